"""Market orders, which go to an exchange, and client orders, which a broker manages."""

from collections.abc import Collection
from decimal import Decimal
from typing import ClassVar, Unpack

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.engine import ZERO, Order, Trade
from fixclient.sim.core.market import Number, to_decimal, to_size
from fixclient.sim.core.orderflow import Refusal, Report
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message
from fixclient.sim.iress.listings import ORDER_TYPES, SECURITIES, security_code
from fixclient.wire.values import format_decimal

_MANUAL = "3"
_AT_BEST = "P"
_PRICED_TYPES = frozenset("2478BF")
# The OrdTypes that the broker sends straight on to the market.
_SELF_WORKING_TYPES = frozenset("127P")
_PENDING_NEW = "A"
_ALREADY_PENDING = 3
_IDENTITY = (21, 55, 48, 22, 109, 126, 167, 200, 201, 202, 205)
_CHANGEABLE = (1, 18, 40, 59, 111, 432)


class IressOrders(BrokerSimulator):
    _TERMS: ClassVar[dict[int, str | None]] = {**dict.fromkeys(_IDENTITY + _CHANGEABLE), 59: "0"}
    # A replace that leaves out the Account keeps it.
    _REPLACED_TERMS = frozenset(_CHANGEABLE) - {1}
    _MARKET_TYPES = frozenset("13569ACDEGHI")
    _UNPRICED_TYPES = _MARKET_TYPES | {_AT_BEST}

    _mode: str
    _accounts: Collection[str] | None
    _default_account: str | None

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._orders_to_hold = 0
        # What each restated order had traded before today: its quantity and its value.
        self._before_today: dict[Order, tuple[Decimal, Decimal]] = {}

    def hold_next_order(self) -> None:
        """Leave the next order Pending New, as if it broke a limit, until `authorise`."""
        self._orders_to_hold += 1

    def authorise(self, order_id: str | int, *, reject: str | None = None) -> None:
        """Let a held order go to market, or else reject it with the text in `reject`."""
        order = self._market.open_order(order_id)
        if order.status != _PENDING_NEW:
            raise ValueError(f"order {order_id} is not held for authorisation")
        if reject is None:
            super()._acknowledge(order)
        else:
            order.is_open, order.status = False, "8"
            self._report(order, "8", {58: reject})
        self._publish()

    def correct(
        self, exec_id: str | int, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Change one of `fills` the only way IRESS can: a trade cancel, and then a new trade.

        If that leaves a filled order short, the rest of it is cancelled.
        """
        fill, order = self._standing_fill(exec_id)
        size = fill.quantity if quantity is None else to_size(quantity)
        limit = fill.price if price is None else to_decimal(price)
        if size - fill.quantity > order.quantity - order.filled_quantity:
            raise ValueError(f"{size} would overfill order {order.order_id}")
        was_open = order.is_open
        self._bust(fill, order, reopen=True)
        self._engine.fill(order, size, limit)
        if order.is_open and not was_open:
            self._cancel_order(order)
        self._publish()

    def done_for_day(self, order_id: str | int) -> None:
        """Close a client order. Market orders are never Done for Day."""
        if self._market.open_order(order_id).terms[21] != _MANUAL:
            raise ValueError(f"order {order_id} is a market order, so cannot be done for the day")
        super().done_for_day(order_id)

    def restate(
        self, order_id: str | int, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Renew a GTC or GTD order for a new day. IRESS never restates its quantity or price."""
        if quantity is not None or price is not None:
            raise ValueError("IRESS restates an order only to renew it, on the same terms")
        if order := self._market.by_order_id.get(str(order_id)):
            if order.terms[59] not in self._LASTING:
                raise ValueError(f"order {order_id} is neither GTC nor GTD")
            self._before_today[order] = (order.filled_quantity, order.filled_value)
        super().restate(order_id)

    # Requests

    def _symbol(self, request: Message) -> str:
        return security_code(request)

    def _find_order(self, request: Message) -> Order | None:
        if 37 in request:
            return self._market.by_order_id.get(request[37])
        return super()._find_order(request)

    def _refuse_order(self, order: Order, request: Message) -> Refusal | None:
        if self._mode != "combined" and (request[21] == _MANUAL) != (self._mode == "client"):
            return self._forbid(0, f"HandlInst(21) {request[21]} is not for {self._mode} orders")
        if request.get(59) == "6" and 432 not in request and 126 not in request:
            return self._forbid(0, "a GTD order needs ExpireDate(432) or ExpireTime(126)")
        if self._accounts is not None and request.get(1) not in self._accounts:
            order.terms.pop(1, None)
            if self._default_account is None:
                return Refusal(0, "Unknown account")
        if self._default_account:
            order.terms.setdefault(1, self._default_account)
        return self._refuse_terms(request, 0) or super()._refuse_order(order, request)

    def _refuse_replace(self, order: Order, request: Message) -> Refusal | None:
        code = self._OTHER_CANCEL_REASON
        if order.status == _PENDING_NEW:
            return Refusal(_ALREADY_PENDING, "The order awaits authorisation")
        if (request[21] == _MANUAL) != (order.terms[21] == _MANUAL):
            return self._forbid(code, "HandlInst(21) cannot move between market and client orders")
        if request.get(59) == "6" and 432 not in request and 126 not in order.terms:
            return self._forbid(code, "a GTD order needs ExpireDate(432)")
        if 1 in request and self._accounts is not None and request[1] not in self._accounts:
            return Refusal(code, "Unknown account")
        if refusal := self._refuse_terms(request, code):
            return refusal
        if request[21] == _MANUAL and Decimal(request[38]) == order.filled_quantity:
            return None
        return super()._refuse_replace(order, request)

    def _refuse_cancel(self, order: Order, request: Message) -> Refusal | None:
        if order.terms[21] == _MANUAL:
            text = "a client order cannot be cancelled, only amended down to CumQty(14)"
            return self._forbid(self._OTHER_CANCEL_REASON, text)
        return None

    def _refuse_terms(self, request: Message, code: int) -> Refusal | None:
        ord_type, security = request[40], SECURITIES.get(security_code(request))
        if security is None or not security.matches(request):
            return Refusal(code, "Unknown security or exchange")
        is_market_order = request[21] != _MANUAL
        if is_market_order and ord_type not in ORDER_TYPES[security.exchange]:
            return self._forbid(code, f"{security.exchange} has no OrdType(40) {ord_type}")
        if (18 in request) != (ord_type == _AT_BEST) and (is_market_order or 18 in request):
            return self._forbid(code, "At Best needs both OrdType(40) P and ExecInst(18) R")
        if ord_type in _PRICED_TYPES and 44 not in request:
            return self._forbid(code, f"OrdType(40) {ord_type} needs Price(44)")
        if ord_type in _PRICED_TYPES and Decimal(request[44]) <= 0:
            return Refusal(code, "Invalid price")
        if 48 in request and 22 not in request:
            return self._forbid(code, "SecurityID(48) needs IDSource(22)")
        if Decimal(request.get(111, 0)) < 0:
            return self._forbid(code, "MaxFloor(111) cannot be negative")
        return None

    def _replace_order(self, order: Order, request: Message) -> None:
        if 1 in request:
            order.terms[1] = request[1]
        super()._replace_order(order, request)

    def _acknowledge(self, order: Order) -> None:
        if not self._orders_to_hold:
            super()._acknowledge(order)
            return
        self._orders_to_hold -= 1
        order.status = _PENDING_NEW
        self._report(order, _PENDING_NEW)

    def _has_trigger(self, order: Order) -> bool:
        return order.terms[40] not in _SELF_WORKING_TYPES

    # Reports

    def _new_exec_id(self) -> str:
        return f"{self._today()}{next(self._exec_ids):06d}"

    def _shape_report(self, report: Report, order: Order, trade: Trade | None) -> None:
        report.pop(103, None)
        if security := SECURITIES.get(order.symbol):
            report.update({167: security.kind, 207: security.exchange, 15: security.currency})
        if trade:
            report[198] = trade.match_id
        if order in self._before_today:
            quantity, value = self._before_today[order]
            today = max(order.filled_quantity - quantity, ZERO)
            average = round((order.filled_value - value) / today, 8).normalize() if today else ZERO
            report.update({424: order.quantity - quantity, 425: today})
            report[426] = format_decimal(average)
        super()._shape_report(report, order, trade)
