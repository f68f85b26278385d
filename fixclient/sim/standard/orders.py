"""Market, limit, stop and stop-limit orders."""

from decimal import Decimal
from typing import ClassVar

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.engine import BUY, Order
from fixclient.sim.core.market import Fill, Number, to_decimal, to_size
from fixclient.sim.core.orderflow import Refusal
from fixclient.sim.core.tables import Message

# The prices that each OrdType needs.
_PRICES = {"1": (), "2": (44,), "3": (99,), "4": (44, 99)}
_NAMES = {44: "Price", 99: "StopPx"}
_UNSUPPORTED = 11
_CHANGEABLE = (18, 40, 59, 99, 110, 111, 126, 432)


class StandardOrders(BrokerSimulator):
    _TERMS: ClassVar[dict[int, str | None]] = {**dict.fromkeys((1, *_CHANGEABLE)), 59: "0"}
    _REPLACED_TERMS = frozenset(_CHANGEABLE)
    _DUPLICATE_CANCEL_REASON = 6
    _UNPRICED_TYPES = _MARKET_TYPES = frozenset("13")

    def correct(
        self, exec_id: str | int, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Correct one of `fills`, which then goes by the correction's ExecID.

        A filled order that this leaves short ends as cancelled.
        """
        old, order = self._standing_fill(exec_id)
        size = old.quantity if quantity is None else to_size(quantity)
        limit = old.price if price is None else to_decimal(price)
        if size - old.quantity > order.quantity - order.filled_quantity:
            raise ValueError(f"{size} would overfill order {order.order_id}")
        new = Fill(self._new_exec_id(), old.order_id, old.symbol, old.side, size, limit)
        new.match_id = old.match_id
        self._market.bust_fill(old)
        self._market.book_fill(new)
        value = size * limit - old.quantity * old.price
        self._adjust(order, size - old.quantity, value, reopen=False)
        correction = {**self._refer_to(new), 17: new.exec_id, 19: old.exec_id, 20: "2"}
        self._report(order, order.status, correction)
        self._publish()

    def _new_exec_id(self) -> str:
        # FIX 4.0's ExecID is an integer.
        return str(next(self._exec_ids)) if self._version == 40 else super()._new_exec_id()

    def _refuse_order(self, order: Order, request: Message) -> Refusal | None:
        if request[40] not in _PRICES:
            return Refusal(_UNSUPPORTED, "Unsupported OrdType")
        return self._refuse_terms(request, 0) or super()._refuse_order(order, request)

    def _refuse_replace(self, order: Order, request: Message) -> Refusal | None:
        code = self._OTHER_CANCEL_REASON
        if request[40] not in _PRICES:
            return Refusal(code, "Unsupported OrdType")
        return self._refuse_terms(request, code) or super()._refuse_replace(order, request)

    def _refuse_terms(self, request: Message, code: int) -> Refusal | None:
        for tag in _PRICES[request[40]]:
            if tag not in request:
                return self._forbid(code, f"OrdType(40) {request[40]} needs {_NAMES[tag]}({tag})")
            if Decimal(request[tag]) <= 0:
                return Refusal(code, f"{_NAMES[tag]} must be above zero")
        if request.get(59) == "6" and 432 not in request and 126 not in request:
            return self._forbid(code, "a GTD order needs ExpireDate(432) or ExpireTime(126)")
        if any(Decimal(request.get(tag, 0)) < 0 for tag in (110, 111)):
            return self._forbid(code, "MinQty(110) and MaxFloor(111) cannot be negative")
        return None

    def _has_trigger(self, order: Order) -> bool:
        return 99 in _PRICES[order.terms[40]]

    def _is_due(self, order: Order) -> bool:
        last, stop = self._tapes[order.symbol].last, Decimal(order.terms[99])
        if last is None:
            return False
        return last.price >= stop if order.side == BUY else last.price <= stop

    def _on_triggered(self, order: Order) -> None:
        if self._version >= 50:
            self._report(order, "L")
