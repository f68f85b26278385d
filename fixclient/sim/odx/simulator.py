"""ODX's own rules, on top of standard order entry."""

from collections import deque
from decimal import Decimal
from typing import ClassVar

from fixclient.sim.core.engine import Order, Trade
from fixclient.sim.core.market import Instrument, Number, padded, to_decimal
from fixclient.sim.core.orderflow import OrderFlowSimulator, Refusal, Report
from fixclient.sim.core.record import now
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.sim.odx.tables import RULES, OdxDialect

_LISTINGS = [
    Instrument("7203", Decimal("2500.0"), Decimal("0.5"), 100),
    Instrument("6758", Decimal("3200.0"), Decimal("1.0"), 100),
    Instrument("9984", Decimal("8800.0"), Decimal("1.0"), 100),
    Instrument("130A", Decimal("650.0"), Decimal("0.1"), 100),
]
_MESSAGES_A_SECOND = 200
# One second, less the millisecond that a loop's clock may be out by.
_SECOND = 0.999
_STATUSES = {"halted": "1", "open": "2", "closed": "3"}
_CONNECTION_LOSS = 12
_OTHER = 99


class OdxSimulator(OrderFlowSimulator):
    """ODX PTS.

    A price must lie within `price_band` (a fraction) of the symbol's opening price. An order
    worth more than `max_notional` is refused unless its ExecInst has `x`. A post-only order
    that would trade is accepted and then cancelled.
    """

    _TERMS: ClassVar[dict[int, str | None]] = {
        1: None, 18: None, 40: None, 47: "P", 59: "0", 109: None, 110: None, 544: "1", 8214: None,
    }  # fmt: skip
    _OTHER_ORDER_REASON = _OTHER
    _OTHER_CANCEL_REASON = _OTHER
    _DUPLICATE_CANCEL_REASON = 6
    _REPLACE_CHANGES_ORDER_ID = True

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        seed: int | None = None,
        background: bool = False,
        sender_comp_id: str = "CLIENT",
        target_comp_id: str = "ODX",
        cancel_on_disconnect: bool = False,
        price_band: Number = "0.3",
        max_notional: Number | None = None,
    ) -> None:
        dialect = OdxDialect(RULES, venue_id=target_comp_id, client_id=sender_comp_id)
        super().__init__(
            host, port, seed=seed, background=background, dialects=[dialect], instruments=_LISTINGS
        )
        self._cancel_on_disconnect = cancel_on_disconnect
        self._price_band = to_decimal(price_band)
        self._max_notional = None if max_notional is None else to_decimal(max_notional)
        self._status = _STATUSES["open"]
        self._withdrawn: list[Order] = []
        self._arrivals: deque[float] = deque(maxlen=_MESSAGES_A_SECOND)
        self._is_over_limit = False
        self._connected_at: float | None = None

    def set_status(self, status: str | int) -> None:
        """Set TradSesStatus(340): 1 or "halted", 2 or "open", 3 or "closed"."""
        code = _STATUSES.get(str(status).lower(), str(status))
        if code not in _STATUSES.values():
            raise ValueError(f"status must be 1, 2, 3 or one of {list(_STATUSES)}, not {status!r}")
        self._status = code
        self._market.paused = set() if code == _STATUSES["open"] else set(self.symbols)
        if self.logged_on:
            self._send_status()
        for symbol in self.symbols:
            if symbol not in self._market.paused:
                self._engine.uncross(symbol)

    def cancel(self, order_id: str | int, reason: int = _OTHER) -> None:
        """Cancel a client's order unasked, with this ExecRestatementReason(378)."""
        self._cancel_order(self._market.open_order(order_id), {378: reason})

    def _send_status(self) -> None:
        self._session.send("h", [(336, "DAY"), (339, 1), (340, self._status)])

    def _on_connection(self) -> None:
        last, self._connected_at = self._connected_at, now()
        if last is not None and self._connected_at - last < _SECOND:
            self._record.violation(
                f"Two connection attempts came {self._connected_at - last:.3f} s apart; "
                "at least 1 s is required."
            )

    def _on_arrival(self, session: Session, at: float) -> None:
        arrivals = self._arrivals
        is_over = len(arrivals) == _MESSAGES_A_SECOND and at - arrivals[0] < _SECOND
        if is_over and not self._is_over_limit:
            session.violation(f"More than {_MESSAGES_A_SECOND} messages came in one second.")
        self._is_over_limit = is_over
        arrivals.append(at)

    def _on_logon(self, session: Session) -> None:
        self._send_status()
        withdrawn, self._withdrawn = self._withdrawn, []
        for order in withdrawn:
            self._report(order, "4", {378: _CONNECTION_LOSS})

    def _on_disconnect(self, session: Session) -> None:
        if self._cancel_on_disconnect:
            for order in self._market.orders:
                if order.is_open:
                    self._engine.close(order)
                    order.status = "4"
                    self._withdrawn.append(order)

    def _on_message(self, session: Session, message: Message) -> None:
        if message.msg_type in ("D", "G") and 44 not in message:
            self._reject_business(session, message, 5, "a limit order needs Price(44)")
        elif message.msg_type == "D" and message.get(544) in ("2", "3") and 8214 not in message:
            text = "a margin order needs MarginTransactionType(8214)"
            self._reject_business(session, message, 5, text)
        else:
            super()._on_message(session, message)

    def _refuse_order(self, order: Order, request: Message) -> Refusal | None:
        if 8214 in request and order.terms[544] == "1":
            return self._forbid(11, "MarginTransactionType(8214) is only for margin orders")
        if _has_stray_min_qty(request):
            return self._forbid(11, "MinQty(110) is only for IOC orders")
        if not order.quantity or int(request.get(110, 0)) > order.quantity:
            return Refusal(13, "Incorrect quantity")
        if refusal := super()._refuse_order(order, request):
            return refusal
        if self._is_outside_band(request):
            return Refusal(16, "Price exceeds current price band")
        return Refusal(3, "Order exceeds limit") if self._is_too_large(request) else None

    def _refuse_replace(self, order: Order, request: Message) -> Refusal | None:
        if request.get(47, "P") != order.terms[47]:
            return self._forbid(_OTHER, "Rule80A(47) must match the order's")
        if _has_stray_min_qty(request):
            return self._forbid(_OTHER, "MinQty(110) is only for IOC orders")
        if self._is_outside_band(request):
            return Refusal(8, "Price exceeds current price band")
        if self._is_too_large(request):
            return Refusal(2, "Order exceeds limit")
        return super()._refuse_replace(order, request)

    def _is_outside_band(self, request: Message) -> bool:
        base = self._market.instrument(request[55]).price
        return abs(Decimal(request[44]) - base) > base * self._price_band

    def _is_too_large(self, request: Message) -> bool:
        if self._max_notional is None or "x" in request.get(18, ""):
            return False
        return Decimal(request[44]) * int(request[38]) > self._max_notional

    def _format_price(self, price: Decimal) -> str:
        return padded(price, 1)

    def _shape_report(self, report: Report, order: Order, trade: Trade | None) -> None:
        report.pop(18, None)
        if order.filled_quantity:
            report[6] = f"{order.average_price:.4f}"
        if report[20] == "3":
            report[150] = "I"
        if report[150] in ("8", "I"):
            del report[60]
        if trade:
            report[851] = 1 if order is trade.maker else 2
            report[880] = f"T{trade.match_id}"


def _has_stray_min_qty(request: Message) -> bool:
    return 110 in request and request.get(59) != "3"
