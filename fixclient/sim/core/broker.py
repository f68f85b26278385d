"""A counterparty that speaks standard FIX in the version its session names."""

from collections.abc import Callable
from typing import Any, Unpack

from fixclient.sim.core.engine import BUY, ZERO, Order, Trade
from fixclient.sim.core.lifecycle import LifecycleSimulator
from fixclient.sim.core.orderflow import Report
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message
from fixclient.sim.core.versions import (
    VERSIONS,
    convert_cancel_reject,
    convert_report,
    known_to,
    return_route,
)

_UNSUPPORTED_MESSAGE = 3
_UNKNOWN_ORDER = 5


class BrokerSimulator(LifecycleSimulator):
    """Answers go back the way their request came, and an order's reports the way it came."""

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._begin_string = self._session.dialect.rules.begin_string
        self._version = VERSIONS[self._begin_string]
        self._dont_knows: list[Message] = []
        self._handlers: dict[str, Callable[[Message], None]] = {
            "H": self._answer_status_request,
            "Q": self._dont_knows.append,
            "j": lambda message: None,
        }

    @property
    def settings(self) -> dict[str, Any]:
        return {**super().settings, "begin_string": self._begin_string}

    @property
    def dont_knows(self) -> list[Message]:
        """The client's Don't Know Trade messages, each a dict by tag. They change nothing."""
        return list(self._dont_knows)

    def _on_message(self, session: Session, message: Message) -> None:
        if message.msg_type in self._handlers:
            self._handlers[message.msg_type](message)
        elif message.msg_type in ("D", "F", "G"):
            super()._on_message(session, message)
        else:
            self._decline(message, _UNSUPPORTED_MESSAGE, "Unsupported message type")

    def _send(self, msg_type: str, body: Fields, route: Fields) -> None:
        self._session.send(msg_type, route + known_to(self._version, body))

    def _decline(self, message: Message, code: int, text: str, ref_id: str | None = None) -> None:
        """Send a business reject. Before FIX 4.2 a session Reject has to do."""
        reference: Fields = [(379, ref_id)] if ref_id else []
        body = [(45, message[34]), (372, message.msg_type), *reference, (380, code), (58, text)]
        self._send("3" if self._version < 42 else "j", body, return_route(message))

    def _answer_status_request(self, request: Message) -> None:
        order = self._market.by_order_id.get(request.get(37, ""))
        order = order or self._by_cl_ord_id.get(request[11])
        extra: Report = {790: request[790]} if 790 in request else {}
        if order is not None:
            earlier: Report = {41: request[11]} if request[11] != order.cl_ord_id else {}
            self._report_status(order, extra | earlier)
            return
        symbol, side = request.get(55, "[N/A]"), request.get(54, BUY)
        unknown = Order("NONE", symbol, side, ZERO, ZERO, request[11], is_open=False, status="8")
        self._report_status(unknown, {**extra, 103: _UNKNOWN_ORDER, 58: "Unknown order"})

    def _acknowledge(self, order: Order) -> None:
        if self.pending_reports and order.status != "A":
            self._report(order, "A", {39: "A"})
        super()._acknowledge(order)

    def _report_status(self, order: Order, extra: Report | None = None) -> None:
        super()._report_status(order, {17: "0", **(extra or {})})

    def _shape_report(self, report: Report, order: Order, trade: Trade | None) -> None:
        if 40 not in order.terms:  # an unknown order has no terms
            del report[44]
        convert_report(report, self._version)

    def _send_report(self, report: Report, order: Order) -> None:
        self._send("8", list(report.items()), self._routes.get(order, self._route_back))

    def _send_cancel_reject(self, body: Report) -> None:
        convert_cancel_reject(body, self._version)
        self._send("9", list(body.items()), self._route_back)
