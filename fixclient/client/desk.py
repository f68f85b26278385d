"""Turn calls on orders into requests, and the engine's notices into order handles."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

from fixclient.client.forms import OrderForms
from fixclient.client.notices import Withheld, Written
from fixclient.client.order import Order
from fixclient.client.orders import Orders
from fixclient.client.outbox import Request
from fixclient.client.requests import Requests
from fixclient.client.step import already_used, is_same_order
from fixclient.errors import FixError, InvalidMessage, NotSent, OutcomeUnknown
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog
from fixclient.trading.state import Action, Fill, OrderState, OrderStatus, Pending
from fixclient.trading.tracker import OrderArchived, OrderRestored, OrderUpdate, Outcome, unanswered
from fixclient.wire.fields import Frame, to_text


class Desk:
    def __init__(
        self,
        forms: OrderForms,
        catalog: Catalog,
        requests: Requests,
        check_ready: Callable[[], None],
        check_running: Callable[[], None],
    ) -> None:
        self.forms = forms
        self.orders = Orders()
        self.check_running = check_running
        self._catalog = catalog
        self._requests = requests
        self._check_ready = check_ready
        self._by_key: dict[int, Order] = {}
        # A caller may still hold the handle when a late report brings the order back.
        self._archived: WeakValueDictionary[int, Order] = WeakValueDictionary()
        self._unsent: dict[Request, Order] = {}
        self._amendments: dict[str, asyncio.Future[FixError | None]] = {}

    def encode(self, message: Message) -> tuple[Request, str]:
        """The request for a prepared message, with its ClOrdID."""
        ids, filled_in = self.forms.ids, self.forms.defaults(message)
        cl_ord_id = message.__dict__.get("cl_ord_id")
        if cl_ord_id is not None:
            ids.note(cl_ord_id)
        elif "cl_ord_id" in message.__dict__:
            cl_ord_id = ids.next()
            while self.orders.get(cl_ord_id):
                cl_ord_id = ids.next()
            filled_in["cl_ord_id"] = cl_ord_id
        request = self._requests.encode(message, filled_in)
        request.urgent = self.forms.is_cancel(message)
        request.to_store = ids.to_store()
        return request, cl_ord_id or ""

    def submit(self, message: Message) -> Order:
        if not (isinstance(message, Message) and self.forms.is_new_order(message)):
            raise InvalidMessage(f"{type(message).__name__} is not a new order")
        chosen_id = message.__dict__["cl_ord_id"]
        earlier = self.orders.get(chosen_id) if chosen_id else None
        if earlier is None:
            self._check_ready()
        message = self.forms.prepare(message)
        request, cl_ord_id = self.encode(message)
        state = OrderState(
            0,
            OrderStatus.PENDING_NEW,
            cl_ord_id,
            *self.forms.terms(message),
            account=message.__dict__.get("account") or self.forms.account,
            cl_ord_ids=(cl_ord_id,),
            terms=to_text(request.body),
        )
        if earlier:
            if not is_same_order(earlier._state, state):
                raise already_used(cl_ord_id)
            return earlier
        request.order, request.pending = state, Pending(Action.NEW, cl_ord_id)
        request.caller_chose_id = chosen_id is not None
        order = self._unsent[request] = Order(self, state)
        order._request = request
        self.orders._put(order, state)
        self._requests.live_engine().submit(request)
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

    async def amend(self, order: Order, changes: Mapping[str, Any] | None) -> None:
        """Replace the order, or with no `changes` cancel it."""
        try:
            if changes is None and order._request:
                self.withdraw(order)
                if order.status is OrderStatus.NOT_SENT:
                    return
            if changes is not None and not changes:
                raise InvalidMessage("a replace needs something to change")
            order._turn = order._turn or asyncio.Lock()
            async with order._turn:
                if order.status is OrderStatus.PENDING_NEW:
                    with suppress(FixError):
                        await order.acknowledged()
                if changes is not None or order.status is not OrderStatus.CANCELLED:
                    await self._amend_in_turn(order, changes)
        except FixError as error:
            order._as_mine(error)
            raise

    async def _amend_in_turn(self, order: Order, changes: Mapping[str, Any] | None) -> None:
        await self._earlier_amendments(order)
        if not order.is_open:
            raise NotSent(f"order {order.cl_ord_id or order.order_id} is already {order.status}")
        self._check_ready()
        state, forms = order._state, self.forms
        message = forms.cancel(state) if changes is None else forms.replace(state, changes)
        if message is None:
            return
        request, cl_ord_id = self.encode(message)
        if self.orders.get(cl_ord_id):
            raise already_used(cl_ord_id)
        request.order, request.pending = state, Pending(Action.CANCEL, cl_ord_id)
        if changes is not None:
            quantity, price = message.__dict__.get("order_qty"), message.__dict__.get("price")
            body = to_text(request.body)
            request.pending = Pending(Action.REPLACE, cl_ord_id, 0, 0, quantity, price, body)
        engine = self._requests.live_engine()
        answer = self._amendments[cl_ord_id] = asyncio.get_running_loop().create_future()
        engine.submit(request)
        try:
            error = await asyncio.shield(answer)
        except asyncio.CancelledError:
            engine.withdraw(request)
            raise
        if error:
            raise error

    async def _earlier_amendments(self, order: Order) -> None:
        """A caller that was cancelled gives up its turn while its request is still out."""
        for request in order._state.pending:
            if answer := self._amendments.get(request.cl_ord_id):
                await asyncio.shield(answer)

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

    def on_withheld(self, notice: Withheld) -> Order | None:
        order = self._unsent.pop(notice.request, None)
        if order:
            self.orders._remove(order)
            reason = notice.error.cause
            order._state = order._state._replace(status=OrderStatus.NOT_SENT, reason=reason)
            order._request, order._error = None, notice.error
            order._changed.wake()
        elif notice.request.pending:
            self.on_outcome(Outcome(notice.request.pending.cl_ord_id, notice.error))
        return order

    def on_update(self, update: OrderUpdate) -> Order:
        order = self._handle(update.state)
        if order._error and update.state.status is not order._state.status:
            order._error = None
        self.orders._put(order, update.state)
        if update.report:
            order._add_report(update.report)
        order._fills += update.fills
        if update.state.status is not OrderStatus.PENDING_NEW:
            order._changed.wake()
        return order

    def on_restored(self, restored: OrderRestored) -> None:
        order = self.on_update(OrderUpdate(restored.state))
        order._reports, order._fills = list(restored.reports), list(restored.fills)
        for cl_ord_id in restored.state.cl_ord_ids:
            self.forms.ids.note(cl_ord_id)

    def on_archived(self, archived: OrderArchived) -> None:
        if order := self._by_key.pop(archived.state.key, None):
            self.orders._remove(order)
            self._archived[archived.state.key] = order

    def on_outcome(self, outcome: Outcome) -> None:
        if answer := self._amendments.pop(outcome.cl_ord_id, None):
            answer.set_result(outcome.error)
            return
        order = self.orders.get(outcome.cl_ord_id)
        if order and order._state.cl_ord_ids[0] == outcome.cl_ord_id:
            timed_out = isinstance(outcome.error, OutcomeUnknown)
            if not timed_out or order.status is OrderStatus.UNKNOWN:
                order._error = outcome.error
                order._changed.wake()

    def abandon_waiters(self, when: str) -> None:
        """The engine will bring no answer to what it has sent."""
        for cl_ord_id in list(self._amendments):
            self.on_outcome(Outcome(cl_ord_id, unanswered(cl_ord_id, when)))
        for order in self.orders.open:
            if order.status is OrderStatus.PENDING_NEW:
                order._state = order._state._replace(status=OrderStatus.UNKNOWN)
                order._error = unanswered(order.cl_ord_id or "", when)
            order._turn = order._turn if order._turn and order._turn.locked() else None
            order._changed.wake()

    def _handle(self, state: OrderState) -> Order:
        order = self._by_key.get(state.key)
        if order is None:
            order = self._archived.pop(state.key, None) or Order(self, state)
            self._by_key[state.key] = order
        return order
