"""Replaces and cancels: one at a time on each order, each with its own answer."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from fixclient.client.order import Order
from fixclient.client.outbox import Request
from fixclient.client.requests import Requests
from fixclient.client.step import already_used
from fixclient.errors import FixError, InvalidMessage, NotSent
from fixclient.messages.base import Message
from fixclient.trading.events import Outcome, unanswered
from fixclient.trading.state import Action, OrderStatus, Pending
from fixclient.wire.fields import Frame, mask_secrets, to_text
from fixclient.wire.values import parse_decimal

if TYPE_CHECKING:
    from fixclient.client.desk import Desk


class _Awaited(NamedTuple):
    order: Order
    answer: "asyncio.Future[FixError | None]"
    request: Request


class Amendments:
    def __init__(self, desk: "Desk", requests: Requests, check_ready: Callable[[], object]) -> None:
        self._desk = desk
        self._requests = requests
        self._check_ready = check_ready
        self._awaited: dict[str, _Awaited] = {}
        self._latest: dict[Order, asyncio.Future[FixError | None]] = {}

    async def make(self, order: Order, changes: Mapping[str, Any] | None) -> None:
        """Replace the order, or with no `changes` cancel it."""
        cancelling, was_unsent = changes is None, order._request is not None
        try:
            if cancelling:
                self._desk.withdraw(order)
            elif not changes:
                raise InvalidMessage("a replace needs something to change")
            order._turn = order._turn or asyncio.Lock()
            async with order._turn:
                await self._earlier_requests(order)
                withdrawn = was_unsent and order.status is OrderStatus.NOT_SENT
                if not (cancelling and (withdrawn or order.status is OrderStatus.CANCELLED)):
                    await self._make_in_turn(order, changes)
        except FixError as error:
            order._as_mine(error)
            raise

    def submit_as_given(self, request: Request) -> bool:
        """Track a replace that the caller wrote. False if it names no order that we know."""
        fields = Frame(b"\x01" + request.body)
        orders, order_id = self._desk.orders, fields.get(37)
        order = orders.get(fields.get(41) or "") or next(
            (known for known in orders.open if order_id and known.order_id == order_id), None
        )
        cl_ord_id = fields.get(11)
        if order is None or order._request or cl_ord_id is None:
            return False
        self._submit(order, request, _replace(request, cl_ord_id), other_changes=True)
        return True

    def answer(self, outcome: Outcome) -> bool:
        awaited = self._awaited.pop(outcome.cl_ord_id, None)
        if awaited is None:
            return False
        order, answer, _ = awaited
        if self._latest.get(order) is answer:
            del self._latest[order]
            self._desk.guard.expect_replace(order, order._state, None)
        answer.set_result(outcome.error)
        return True

    def withdraw_replaces(self) -> None:
        """Take back those that have no sequence number yet."""
        for _, _, request in list(self._awaited.values()):
            if self._requests.engine and not request.urgent:
                self._requests.engine.withdraw(request)

    def abandon(self, when: str) -> None:
        for cl_ord_id in list(self._awaited):
            self.answer(Outcome(cl_ord_id, unanswered(cl_ord_id, when)))

    async def _earlier_requests(self, order: Order) -> None:
        if order.status is OrderStatus.PENDING_NEW:
            # An order that another client placed has no timeout of its own.
            with suppress(FixError, TimeoutError):
                await asyncio.wait_for(order.acknowledged(), 2 * self._requests.timeout)
        # A caller that was cancelled gives up its turn while its request is still out.
        if answer := self._latest.get(order):
            await asyncio.shield(answer)

    async def _make_in_turn(self, order: Order, changes: Mapping[str, Any] | None) -> None:
        if not order.is_open:
            raise NotSent(f"order {order.cl_ord_id or order.order_id} is already {order.status}")
        self._check_ready()
        forms, state = self._desk.forms, order._state
        message: Message | None
        message = forms.cancel(state) if changes is None else forms.replace(state, changes)
        if message is None:
            return
        request, cl_ord_id = self._desk.encode(message)
        pending = _replace(request, cl_ord_id) if changes else Pending(Action.CANCEL, cl_ord_id)
        others = bool(changes and changes.keys() - {"order_qty", "price"})
        answer = self._submit(order, request, pending, other_changes=others)
        try:
            error = await asyncio.shield(answer)
        except asyncio.CancelledError:
            if self._requests.engine:
                self._requests.engine.withdraw(request)
            raise
        if error:
            raise error

    def _submit(
        self, order: Order, request: Request, pending: Pending, *, other_changes: bool
    ) -> "asyncio.Future[FixError | None]":
        if self._desk.orders.get(pending.cl_ord_id) or pending.cl_ord_id in self._awaited:
            raise already_used(pending.cl_ord_id)
        engine, guard, state = self._requests.live_engine(), self._desk.guard, order._state
        if pending.action is Action.REPLACE:
            kept = pending.price is None and self._desk.forms.replace_keeps_price
            price = state.price if kept else pending.price
            quantity = state.quantity if pending.quantity is None else pending.quantity
            after = state._replace(quantity=quantity, price=price)
            guard.check_replace(state, after, other_changes=other_changes)
            guard.expect_replace(order, state, quantity)
        request.order, request.pending = state, pending
        answer = self._latest[order] = asyncio.get_running_loop().create_future()
        self._awaited[pending.cl_ord_id] = _Awaited(order, answer, request)
        engine.submit(request)
        return answer


def _replace(request: Request, cl_ord_id: str) -> Pending:
    """Read from the bytes, so that the limits see what the venue will, whatever the model."""
    fields = Frame(b"\x01" + request.body)

    def number(tag: int) -> Decimal | None:
        text = fields.get(tag)
        try:
            return None if text is None else parse_decimal(text)
        except ValueError as error:
            raise InvalidMessage(f"tag {tag} of the replace is {error}") from None

    terms = to_text(mask_secrets(request.body))
    return Pending(Action.REPLACE, cl_ord_id, 0, 0, number(38), number(44), terms)
