"""Standard order entry: D, F and G in; ExecutionReports and OrderCancelRejects out.

A venue brings its own rules through the `_refuse_*` hooks.
"""

from collections.abc import Iterable
from decimal import Decimal
from typing import ClassVar, NamedTuple, Unpack

from fixclient.sim.core.engine import Order, opposite
from fixclient.sim.core.market import Number, to_size
from fixclient.sim.core.reporting import Report as Report
from fixclient.sim.core.reporting import ReportingSimulator, working_status
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message

_IOC, _FOK = "3", "4"
_POST_ONLY = "6"


class Refusal(NamedTuple):
    """OrdRejReason(103) or CxlRejReason(102), and Text(58)."""

    code: int
    text: str


class OrderFlowSimulator(ReportingSimulator):
    # The tags an order remembers and its reports repeat, with the value that absence means.
    _TERMS: ClassVar[dict[int, str | None]] = {1: None, 18: None, 40: None, 59: "0", 110: None}
    # Those of them that a replace sets afresh.
    _REPLACED_TERMS: ClassVar[frozenset[int]] = frozenset({18, 40, 59, 110})
    _OTHER_ORDER_REASON: ClassVar[int] = 0
    _OTHER_CANCEL_REASON: ClassVar[int] = 2
    _DUPLICATE_CANCEL_REASON: ClassVar[int] = 2
    _REPLACE_CHANGES_ORDER_ID: ClassVar[bool] = False
    # Whether a ClOrdID is let through again once its order has ended.
    _FORGETS_CL_ORD_IDS: ClassVar[bool] = True
    # The unpriced OrdTypes that take any price.
    _MARKET_TYPES: ClassVar[frozenset[str]] = frozenset("1")

    def __init__(self, host: str = "127.0.0.1", port: int = 0, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        # Every ClOrdID seen, with the order it concerned.
        self._by_cl_ord_id: dict[str, Order | None] = {}
        self._racing_fill: Decimal | None = None

    def fill_during_next_request(self, quantity: Number) -> None:
        """Fill an order while its next cancel or replace is pending."""
        self._racing_fill = to_size(quantity)

    # Hooks

    def _refuse_order(self, order: Order, request: Message) -> Refusal | None:
        if order.symbol not in self._market.instruments:
            return Refusal(1, "Unknown symbol")
        if self._is_closed(order.symbol):
            return Refusal(2, "Exchange closed")
        if order.quantity <= 0:
            return Refusal(self._OTHER_ORDER_REASON, "Incorrect quantity")
        return None

    def _refuse_replace(self, order: Order, request: Message) -> Refusal | None:
        if self._is_closed(order.symbol):
            return Refusal(2, "Exchange closed")
        quantity = Decimal(request.get(38, order.quantity))
        if quantity <= 0 or quantity < order.filled_quantity:
            return Refusal(self._OTHER_CANCEL_REASON, "OrderQty(38) is zero or below CumQty(14)")
        return None

    def _refuse_cancel(self, order: Order, request: Message) -> Refusal | None:
        return None

    def _is_closed(self, symbol: str) -> bool:
        return symbol in self._market.paused

    def _symbol(self, request: Message) -> str:
        return request[55]

    def _find_order(self, request: Message) -> Order | None:
        return self._by_cl_ord_id.get(request[41])

    def _describes(self, order: Order, request: Message) -> bool:
        return (request[54], self._symbol(request)) == (order.side, order.symbol)

    def _on_pending_change(self, order: Order, request: Message) -> None:
        """A cancel or replace has passed its checks, and is yet to take effect."""

    def _on_remainder(self, order: Order) -> None:
        """A market order has taken all there is, and is not yet filled."""
        self._cancel_order(order)

    # Requests

    def _on_message(self, session: Session, message: Message) -> None:
        if message.msg_type not in ("D", "F", "G"):
            self._reject_business(session, message, 3, "Unsupported message type")
        elif (known := self._by_cl_ord_id.get(message[11])) and "Y" in (
            message.get(97),
            message.get(43),
        ):
            self._report_status(known, {11: message[11]})
        elif message.msg_type == "D":
            self._new_order(message)
        else:
            self._change_order(message)

    def _reject_business(self, session: Session, message: Message, code: int, text: str) -> None:
        session.violation(f"Message {message[34]} (35={message.msg_type}) rejected: {text}.")
        reference = [(379, message[11])] if message.get(11) else []
        session.send(
            "j", [(45, message[34]), (372, message.msg_type), *reference, (380, code), (58, text)]
        )

    def _is_duplicate(self, request: Message) -> bool:
        is_seen = request[11] in self._by_cl_ord_id
        if is_seen and "Y" not in (request.get(97), request.get(43)):
            self._record.violation(f"ClOrdID(11) {request[11]} was used twice.")
        known = self._by_cl_ord_id.setdefault(request[11], None)
        return bool(known and known.is_open) if self._FORGETS_CL_ORD_IDS else is_seen

    def _new_order(self, request: Message) -> None:
        duplicate = Refusal(6, "Duplicate ClOrdID") if self._is_duplicate(request) else None
        if duplicate and (known := self._by_cl_ord_id[request[11]]):
            self._report(known, "8", {11: request[11], 103: duplicate.code, 58: duplicate.text})
            return
        quantity, price = Decimal(request.get(38, 0)), Decimal(request.get(44, 0))
        order = Order("NONE", self._symbol(request), request[54], quantity, price, request[11])
        self._set_terms(order, request, self._TERMS)
        self._by_cl_ord_id[order.cl_ord_id] = order
        refusal = duplicate or self._refuse_order(order, request)
        if refusal is None and self._market.reject_next:
            refusal = Refusal(self._OTHER_ORDER_REASON, self._market.reject_next.pop(0))
        if refusal:
            order.is_open, order.status = False, "8"
            self._report(order, "8", {103: refusal.code, 58: refusal.text})
            return
        order.order_id = self._market.new_order_id()
        self._market.add(order)
        self._price_market_order(order)
        self._acknowledge(order)

    def _acknowledge(self, order: Order) -> None:
        order.status = "0"
        self._report(order, "0")
        self._market.fill_if_commanded(order)
        self._work(order)

    def _set_terms(self, order: Order, request: Message, tags: Iterable[int]) -> None:
        for tag in tags:
            order.terms.pop(tag, None)
            if (value := request.get(tag, self._TERMS.get(tag))) is not None:
                order.terms[tag] = value

    def _price_market_order(self, order: Order) -> None:
        """Give an unpriced order the other side's worst price, or else its own side's best."""
        if order.terms.get(40) not in self._UNPRICED_TYPES:
            return
        self._engine.lift(order)
        book = self._engine.books[order.symbol]
        if order.terms[40] in self._MARKET_TYPES:
            levels = book.side(opposite(order.side)).levels()
        else:
            levels = book.side(order.side).levels(1)
        order.price = levels[-1][0] if levels else self._market.instrument(order.symbol).price

    def _work(self, order: Order) -> None:
        """Trade, rest or cancel an accepted order, as its terms ask."""
        if not order.is_open:
            return
        validity, engine = order.terms.get(59), self._engine
        least = order.leaves_quantity if validity == _FOK else Decimal(order.terms.get(110, 0))
        is_post_only = _POST_ONLY in order.terms.get(18, "").split()
        crosses = engine.can_trade(order, min(order.leaves_quantity, Decimal(1)))
        if crosses and (is_post_only or not engine.can_trade(order, least)):
            self._cancel_order(order)
        elif validity in (_IOC, _FOK) or order.terms.get(40) in self._MARKET_TYPES:
            engine.lift(order)
            if order.symbol not in self._market.paused and engine.can_trade(order, least):
                engine.match(order)
            if order.is_open and validity in (_IOC, _FOK):
                self._cancel_order(order)
            elif order.is_open:
                self._on_remainder(order)
        else:
            self._market.enter(order)

    def _change_order(self, request: Message) -> None:
        order = self._find_order(request)
        refusal = self._refuse_change(order, request)
        if order and refusal is None:
            self._on_pending_change(order, request)
        if order and refusal is None and self._racing_fill:
            size, self._racing_fill = min(self._racing_fill, order.leaves_quantity), None
            order.status = "6" if request.msg_type == "F" else "E"
            self._engine.fill(order, size, order.price)
            order.status = working_status(order)
            refusal = self._refuse_for_state(order, request)
        if order is None or refusal:
            self._reject_change(order, request, refusal or Refusal(1, "Unknown order"))
            return
        self._by_cl_ord_id[request[11]] = order
        order.cl_ord_id = request[11]
        if request.msg_type == "F":
            self._cancel_order(order, {41: request[41]})
        else:
            self._replace_order(order, request)

    def _refuse_change(self, order: Order | None, request: Message) -> Refusal | None:
        if self._is_duplicate(request):
            return Refusal(self._DUPLICATE_CANCEL_REASON, "Duplicate ClOrdID")
        if order is None or order.status == "8":
            return Refusal(1, "Unknown order")
        if order.is_open and order.cl_ord_id != request[41]:
            if not self._session.faults.has_struck:
                self._record.violation(f"OrigClOrdID(41) {request[41]} is not the order's latest.")
            return Refusal(1, "OrigClOrdID(41) is not the order's latest ClOrdID")
        if not self._describes(order, request):
            return self._forbid(self._OTHER_CANCEL_REASON, "Side and Symbol must match the order's")
        return self._refuse_for_state(order, request)

    def _refuse_for_state(self, order: Order, request: Message) -> Refusal | None:
        if not order.is_open:
            return Refusal(0, "Too late to cancel")
        if request.msg_type == "F":
            return self._refuse_cancel(order, request)
        return self._refuse_replace(order, request)

    def _forbid(self, code: int, text: str) -> Refusal:
        """A refusal of something the specification forbids."""
        self._record.violation(f"A request was refused: {text}.")
        return Refusal(code, text)

    def _replace_order(self, order: Order, request: Message) -> None:
        quantity = Decimal(request.get(38, order.quantity))
        self._engine.amend(order, quantity, Decimal(request.get(44, order.price)))
        self._set_terms(order, request, self._REPLACED_TERMS)
        self._price_market_order(order)
        if self._REPLACE_CHANGES_ORDER_ID:
            order.order_id = self._market.new_order_id()
            self._market.by_order_id[order.order_id] = order
        if order.filled_quantity:
            order.status = working_status(order)
        else:
            order.status = "5" if order.is_open else "4"
        self._report(order, "5", {41: request[41]})
        self._work(order)

    def _cancel_order(self, order: Order, extra: Report | None = None) -> None:
        self._engine.close(order)
        order.status = "4"
        self._report(order, "4", extra)

    # Reports

    def _reject_change(self, order: Order | None, request: Message, refusal: Refusal) -> None:
        known = order if refusal.code != 1 else None
        body: Report = {
            37: known.order_id if known else "NONE",
            11: request[11],
            41: request[41],
            39: known.status if known else "8",
            434: 1 if request.msg_type == "F" else 2,
            102: refusal.code,
            58: refusal.text,
        }
        self._send_cancel_reject(body)

    def _send_cancel_reject(self, body: Report) -> None:
        self._session.send("9", body.items())

    def _on_unsolicited_cancel(self, order: Order) -> None:
        self._cancel_order(order)
