"""A small FIX 4.4 venue that shares no code with the client, and remembers what is true."""

from collections import deque
from dataclasses import dataclass

from tests.support.frames import frame


def fields_of(data):
    return dict(piece.split("=", 1) for piece in data.decode().rstrip("\x01").split("\x01"))


@dataclass
class Order:
    first_id: str
    cl_ord_id: str
    side: str
    quantity: int
    filled: int = 0
    cancelled: bool = False

    @property
    def is_open(self):
        return not self.cancelled and self.filled < self.quantity

    @property
    def status(self):
        return "4" if self.cancelled else "2" if not self.is_open else "1" if self.filled else "0"


class ModelVenue:
    """It drops what comes too early, and asks again for every such message."""

    def __init__(self, uses_789):
        self.wire = deque()
        self.orders = {}
        self.trades = {}  # those that stand, by ExecID: (order, quantity)
        self.verdicts = {}  # by ClOrdID: whether the request was accepted
        self.reports = []
        self.logged_on = False
        self.next_in = 1
        self._sent = [None]
        self._uses_789 = uses_789

    @property
    def next_out(self):
        return len(self._sent)

    def send(self, msg_type, text=""):
        self._sent.append((msg_type, text))
        self._write(msg_type, self.next_out - 1, text)

    def resend(self, first, last):
        for number in range(first, min(last or self.next_out, self.next_out - 1) + 1):
            msg_type, text = self._sent[number]
            if msg_type in "89":
                self._write(msg_type, number, f"43=Y|{text}")
            else:
                self._write("4", number, f"43=Y|123=Y|36={number + 1}")

    def receive(self, data):
        message = fields_of(data)
        msg_type, number = message["35"], int(message["34"])
        if msg_type == "A":
            self._log_on(message, number)
        if not self.logged_on:
            return
        if number < self.next_in:
            assert message.get("43") == "Y", f"number {number} was used for two messages"
            return
        if msg_type == "2":
            self.resend(int(message["7"]), int(message["16"]))
        if number == self.next_in:
            self.next_in = int(message.get("36", number + 1))
            self._act(msg_type, message)
        elif not (msg_type == "A" and self._uses_789) and "43" not in message:
            self.send("2", f"7={self.next_in}|16=0")

    def fill(self, order, quantity):
        quantity = min(quantity, order.quantity - order.filled)
        order.filled += quantity
        self.trades[self._report(order, "F", f"32={quantity}|31=10")] = order, quantity

    def bust(self, exec_id):
        order, quantity = self.trades.pop(exec_id)
        order.cancelled = not order.is_open
        order.filled -= quantity
        self._report(order, "H", f"19={exec_id}|32={quantity}|31=10")

    def correct(self, exec_id):
        order, quantity = self.trades.pop(exec_id)
        self.trades[self._report(order, "G", f"19={exec_id}|32={quantity}|31=9")] = order, quantity

    def cancel(self, order, ids=None):
        order.cancelled = True
        self._report(order, "4", ids=ids)

    def _log_on(self, logon, number):
        self.logged_on = True
        expected = self.next_in + (number == self.next_in)
        self.send("A", f"98=0|108=30|789={expected}" if self._uses_789 else "98=0|108=30")
        if self._uses_789 and int(logon["789"]) < self.next_out - 1:
            self.resend(int(logon["789"]), 0)

    def _act(self, msg_type, message):
        if msg_type == "1":
            self.send("0", f"112={message['112']}")
        elif msg_type == "5":
            self.send("5")
            self.logged_on = False
        elif msg_type in "DFG":
            cl_ord_id = message["11"]
            assert cl_ord_id not in self.verdicts, f"request {cl_ord_id} came twice"
            handle = self._new_order if msg_type == "D" else self._amend
            self.verdicts[cl_ord_id] = handle(cl_ord_id, message)

    def _new_order(self, cl_ord_id, message):
        order = Order(cl_ord_id, cl_ord_id, message["54"], int(message["38"]))
        if order.quantity == 13:
            self.send("8", f"37=NONE|11={cl_ord_id}|17=R|150=8|39=8|55=X|54={order.side}|14=0")
            return False
        self.orders[cl_ord_id] = order
        self._report(order, "0")
        return True

    def _amend(self, cl_ord_id, message):
        ids = f"11={cl_ord_id}|41={message['41']}"
        order = next((o for o in self.orders.values() if o.cl_ord_id == message["41"]), None)
        if not (order and order.is_open) or int(message.get("38", 99)) <= order.filled:
            self.send("9", f"37=NONE|{ids}|102=0")
            return False
        if "38" in message:
            order.cl_ord_id, order.quantity = cl_ord_id, int(message["38"])
            self._report(order, "5", ids=ids)
        else:
            self.cancel(order, ids)
        return True

    def _report(self, order, exec_type, more="31=0", ids=None):
        exec_id = f"E{len(self.reports)}"
        self.reports.append(
            f"37=O{order.first_id}|{ids or '11=' + order.cl_ord_id}|17={exec_id}|150={exec_type}|"
            f"39={order.status}|55=X|54={order.side}|38={order.quantity}|14={order.filled}|{more}"
        )
        self.send("8", self.reports[-1])
        return exec_id

    def _write(self, msg_type, number, text):
        if self.logged_on:
            header = f"35={msg_type}|49=THEM|56=US|34={number}|52=20260105-00:00:00"
            self.wire.append(frame(f"{header}|{text}", "FIX.4.4"))
