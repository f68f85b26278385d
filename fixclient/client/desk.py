"""Turn calls on orders into requests, and the engine's notices into order handles."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakValueDictionary

from fixclient.client.amendments import Amendments
from fixclient.client.forms import OrderForms
from fixclient.client.guard import Guard
from fixclient.client.notices import InDoubt, Placed, Withheld, Written
from fixclient.client.order import PENDING_NEW, Order
from fixclient.client.orders import Orders
from fixclient.client.outbox import Request
from fixclient.client.requests import Requests
from fixclient.client.step import already_used, is_same_order
from fixclient.client.threaded import AnyEngine
from fixclient.errors import FixError, InvalidMessage, NotSent, OutcomeUnknown
from fixclient.journal.base import REPORTS_KEPT
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog
from fixclient.trading.events import (
    OrderAccepted,
    OrderArchived,
    OrderRestored,
    OrderUpdate,
    Outcome,
    unanswered,
)
from fixclient.trading.state import ZERO, Action, Fill, OrderState, OrderStatus, Pending
from fixclient.wire.fields import Frame, mask_secrets, to_text

_NEW = Action.NEW  # bound once, because looking up an enum's member is slow


class Desk:
    def __init__(
        self,
        forms: OrderForms,
        guard: Guard,
        catalog: Catalog,
        requests: Requests,
        check_ready: Callable[[], AnyEngine],
        check_running: Callable[[], None],
    ) -> None:
        self.forms = forms
        self.guard = guard
        self.orders = Orders(guard.follow)
        self.amendments = Amendments(self, requests, check_ready)
        self.check_running = check_running
        self._catalog = catalog
        self._requests = requests
        self._check_ready = check_ready
        self._by_key: dict[int, Order] = {}
        # A caller may still hold the handle when a late report brings the order back.
        self._archived: WeakValueDictionary[int, Order] = WeakValueDictionary()
        self._unsent: dict[Request, Order] = {}
        self._in_doubt: dict[str | None, Order] = {}

    def encode(self, message: Message) -> tuple[Request, str]:
        """The request for a prepared message, with its ClOrdID."""
        forms, fields = self.forms, message.__dict__
        ids, filled_in, cl_ord_id = forms.ids, forms.defaults(message), fields.get("cl_ord_id")
        if cl_ord_id is not None:
            ids.note(cl_ord_id)
        elif "cl_ord_id" in fields:
            while (cl_ord_id := ids.next()) in self.orders._by_cl_ord_id:
                pass
            filled_in["cl_ord_id"] = cl_ord_id
        request = self._requests.encode(message, filled_in)
        request.urgent = forms.is_cancel(message)
        request.to_store = ids.to_store()
        return request, cl_ord_id or ""

    def submit(self, message: Message) -> Order:
        forms = self.forms
        if not (isinstance(message, Message) and forms.is_new_order(message)):
            raise InvalidMessage(f"{type(message).__name__} is not a new order")
        if "cl_ord_id" not in message.__dict__:
            hint = "Use the venue's NewOrderSingle."
            raise InvalidMessage(f"{type(message).__name__} has no `cl_ord_id`", hint=hint)
        chosen_id = message.__dict__["cl_ord_id"]
        earlier = self.orders.get(chosen_id) if chosen_id else None
        engine = None if earlier else self._check_ready()
        message = forms.prepare(message)
        request, cl_ord_id = self.encode(message)
        symbol, side, quantity, price = forms.terms(message)
        account = message.__dict__.get("account") or forms.account
        state = OrderState(
            0, PENDING_NEW, cl_ord_id, symbol, side, quantity, price, account, None, ZERO, None,
            (cl_ord_id,), to_text(mask_secrets(request.body)),
        )  # fmt: skip
        if engine is None:
            if not (earlier and is_same_order(earlier._state, state)):
                raise already_used(cl_ord_id)
            return earlier
        self.guard.check_order(state)
        request.order, request.pending = state, Pending(_NEW, cl_ord_id)
        request.caller_chose_id = chosen_id is not None
        order = self._unsent[request] = Order(self, state, request)
        self.orders._add(order, cl_ord_id)
        engine.submit(request)
        return order

    async def until_sent(self, order: Order) -> None:
        if order._request:
            try:
                await self._requests.follow(order._request)
            except asyncio.CancelledError:
                self.withdraw(order)
                raise

    def withdraw(self, order: Order) -> None:
        if order._request and self._requests.engine:
            self._requests.engine.withdraw(order._request)

    def shown_fill(self, fill: Fill) -> Fill:
        price = self.forms.shown_price(fill.symbol, fill.price)
        return fill if price is fill.price else replace(fill, price=price)

    def read_report(self, frame: bytes) -> Message:
        return self._catalog.read(Frame(frame))

    def on_written(self, notice: Written) -> None:
        order = self._unsent.pop(notice.request, None)
        if order and notice.order_key is not None:
            order._request = None
            self._by_key[notice.order_key] = order

    def on_placed(self, placed: Placed) -> Order:
        request, state = placed
        order = self._by_key[state.key] = self._unsent.pop(request)
        order._state = state
        order._request = order._error = None
        return order

    def on_accepted(self, accepted: OrderAccepted) -> Order:
        """What `on_update` would do, for an order that was open and still is."""
        state, report = accepted
        order = self._by_key[state.key]
        order._state, order._error = state, None
        order._reports = (*order._reports[1 - REPORTS_KEPT :], report)
        self.guard.follow(order, state)
        order._changed.wake()
        return order

    def on_withheld(self, notice: Withheld) -> Order | None:
        order = self._unsent.pop(notice.request, None)
        if order:
            self._never_sent(order, notice.error)
        elif notice.request.pending:
            self.on_outcome(Outcome(notice.request.pending.cl_ord_id, notice.error))
        return order

    def on_in_doubt(self, notice: InDoubt) -> None:
        if order := self._unsent.pop(notice.request, None):
            self._in_doubt[order.cl_ord_id] = order
            self.orders._put(order, order._state._replace(status=OrderStatus.UNKNOWN))
            order._request, order._error = None, notice.error
            order._changed.wake()
        elif notice.request.pending:
            self.on_outcome(Outcome(notice.request.pending.cl_ord_id, notice.error))

    def settle_doubts(self) -> list[Order]:
        """The journal has been read again, and these orders were not in it."""
        orders, self._in_doubt = list(self._in_doubt.values()), {}
        for order in orders:
            self._never_sent(order, NotSent("the journal was lost before it could be sent"))
        return orders

    def on_update(self, update: OrderUpdate) -> Order:
        state, report, fills = update
        order = self._by_key.get(state.key) or self._new_handle(state)
        if order._error and state.status is not order._state.status:
            order._error = None
        self.orders._put(order, state)
        if report:
            order._reports = (*order._reports[1 - REPORTS_KEPT :], report)
        if fills:
            order._fills = order._fills or []
            order._fills += fills
        if state.status is not PENDING_NEW:
            order._changed.wake()
        return order

    def on_restored(self, restored: OrderRestored) -> None:
        state = restored.state
        if state.cl_ord_ids and (doubted := self._in_doubt.pop(state.cl_ord_ids[0], None)):
            self._by_key[state.key] = doubted
        order = self.on_update(OrderUpdate(state))
        order._reports, order._fills = tuple(restored.reports), list(restored.fills)
        for cl_ord_id in state.cl_ord_ids:
            self.forms.ids.note(cl_ord_id)

    def on_archived(self, archived: OrderArchived) -> None:
        if order := self._by_key.pop(archived.state.key, None):
            self.orders._remove(order)
            self._archived[archived.state.key] = order

    def on_outcome(self, outcome: Outcome) -> None:
        if self.amendments.answer(outcome):
            return
        order = self.orders.get(outcome.cl_ord_id)
        if (
            order
            and (outcome.error or order._error)
            and order._state.cl_ord_ids[0] == outcome.cl_ord_id
        ):
            timed_out = isinstance(outcome.error, OutcomeUnknown)
            if not timed_out or order.status is OrderStatus.UNKNOWN:
                order._error = outcome.error
                order._changed.wake()

    def abandon_waiters(self, when: str) -> None:
        """The engine will bring no answer to what it has sent."""
        self.amendments.abandon(when)
        for order in self.orders.open:
            if order.status is OrderStatus.PENDING_NEW:
                order._state = order._state._replace(status=OrderStatus.UNKNOWN)
                order._error = unanswered(order.cl_ord_id or "", when)
            order._turn = order._turn if order._turn and order._turn.locked() else None
            order._changed.wake()

    def _never_sent(self, order: Order, error: FixError) -> None:
        state = order._state._replace(status=OrderStatus.NOT_SENT, reason=error.cause)
        self.orders._put(order, state)
        self.orders._remove(order)
        order._request, order._error = None, error
        order._changed.wake()

    def _new_handle(self, state: OrderState) -> Order:
        order = self._archived.pop(state.key, None) or Order(self, state)
        self._by_key[state.key] = order
        return order
