"""What a venue may do to an order unasked: bust its trades, restate it, or end its day."""

import time
from collections.abc import Iterable
from decimal import Decimal
from typing import ClassVar, Unpack

from fixclient.sim.core.engine import Change, Order
from fixclient.sim.core.market import Fill, Number, to_decimal, to_size
from fixclient.sim.core.orderflow import Refusal, Report
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message
from fixclient.sim.core.triggers import TriggerSimulator
from fixclient.sim.core.versions import return_route

_GOOD_TILL_DATE = "6"
# ExecRestatementReason(378)
_RENEWAL, _REPRICING, _BROKER_OPTION = 1, 3, 4


class LifecycleSimulator(TriggerSimulator):
    """While `pending_reports` is true, a pending report precedes each acceptance."""

    _FORGETS_CL_ORD_IDS = False
    # The TimeInForce(59) values that outlive the day.
    _LASTING: ClassVar[frozenset[str]] = frozenset("16")

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self.pending_reports = False
        self._reject_next_change: list[str] = []
        self._routes: dict[Order, Fields] = {}
        # The way back to the sender of the latest request.
        self._route_back: Fields = []

    def reject_next_change(self, text: str = "Rejected on command") -> None:
        """Answer the next cancel or replace of a live order with an OrderCancelReject."""
        self._reject_next_change.append(text)

    def bust(self, exec_id: str | int, *, reopen: bool = False) -> None:
        """Cancel one of `fills`, named by its `exec_id` or its `match_id`.

        A live order has that much more left to trade. A filled one ends as cancelled, unless
        `reopen` puts it back on the market.
        """
        fill, order = self._standing_fill(exec_id)
        was_open = order.is_open
        self._bust(fill, order, reopen)
        if not was_open:
            self._work(order)
        self._publish()

    def restate(
        self, order_id: str | int, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Restate an order, perhaps on new terms. One that was done for the day is live again."""
        order = self._market.by_order_id.get(str(order_id))
        if order is None or order.status != "3":
            order = self._market.open_order(order_id)
        size = order.quantity if quantity is None else to_size(quantity)
        limit = order.price if price is None else to_decimal(price)
        if size <= order.filled_quantity:
            raise ValueError(f"order {order_id} has already traded {order.filled_quantity}")
        order.is_open, order.status = True, _live_status(order)
        self._engine.amend(order, size, limit)
        reason = _RENEWAL if quantity is None else _BROKER_OPTION
        self._report(order, "D", {378: reason if price is None else _REPRICING})
        self._work(order)
        self._publish()

    def expire(self, order_id: str | int) -> None:
        """End an order as Expired."""
        self._end_order(self._market.open_order(order_id), "C")

    def done_for_day(self, order_id: str | int) -> None:
        """End an order as Done for Day. `restate` brings it back."""
        self._end_order(self._market.open_order(order_id), "3")

    def end_of_day(self) -> None:
        """Expire every order that is not good beyond today."""
        for order in self._market.orders:
            if order.is_open and not self._outlives_today(order):
                self._end_order(order, "C")

    def _handle(self, session: Session, message: Message) -> None:
        self._route_back = return_route(message)
        super()._handle(session, message)

    def _set_terms(self, order: Order, request: Message, tags: Iterable[int]) -> None:
        super()._set_terms(order, request, tags)
        self._routes[order] = return_route(request)

    def _today(self) -> str:
        return time.strftime("%Y%m%d", time.gmtime(time.time()))

    def _outlives_today(self, order: Order) -> bool:
        if order.terms.get(59) == _GOOD_TILL_DATE:
            return order.terms.get(432, order.terms.get(126, ""))[:8] > self._today()
        return order.terms.get(59) in self._LASTING

    def _end_order(self, order: Order, status: str) -> None:
        self._engine.close(order)
        order.status = status
        self._report(order, status)
        self._publish()

    def _refuse_change(self, order: Order | None, request: Message) -> Refusal | None:
        refusal = super()._refuse_change(order, request)
        if refusal is None and self._reject_next_change:
            return Refusal(self._OTHER_CANCEL_REASON, self._reject_next_change.pop(0))
        return refusal

    def _on_pending_change(self, order: Order, request: Message) -> None:
        if self.pending_reports:
            status = "6" if request.msg_type == "F" else "E"
            self._report(order, status, {11: request[11], 41: request[41], 39: status})

    def _standing_fill(self, exec_id: str | int) -> tuple[Fill, Order]:
        for fill in self.fills:
            if str(exec_id) in (fill.exec_id, fill.match_id):
                return fill, self._market.by_order_id[fill.order_id]
        raise ValueError(f"the client has no fill {exec_id!r} that stands; see `fills`")

    def _bust(self, fill: Fill, order: Order, reopen: bool) -> None:
        self._market.bust_fill(fill)
        self._adjust(order, -fill.quantity, -fill.quantity * fill.price, reopen)
        self._report(order, order.status, {20: "1", **self._refer_to(fill)})

    def _refer_to(self, fill: Fill) -> Report:
        return {19: fill.exec_id, 32: fill.quantity, 31: self._format_price(fill.price)}

    def _adjust(self, order: Order, quantity: Decimal, value: Decimal, reopen: bool) -> None:
        """Add to what an order has traded, and settle its status."""
        order.filled_quantity += quantity
        order.filled_value += value
        if not order.is_open and order.status != "2":
            return
        if order.filled_quantity >= order.quantity:
            self._engine.close(order)
            order.status = "2"
        elif order.is_open or reopen:
            order.is_open, order.status = True, _live_status(order)
            if self._engine.is_resting(order):
                self._book_changed(Change.RESIZED, order)
        else:
            order.status = "4"


def _live_status(order: Order) -> str:
    return "1" if order.filled_quantity else "0"
