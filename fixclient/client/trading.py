"""The client of a venue that takes orders."""

import asyncio
from decimal import Decimal
from typing import Any, NamedTuple

from fixclient.client import notices
from fixclient.client.base import ConfigT
from fixclient.client.driver import KILL_SWITCH_KEY
from fixclient.client.forms import Number, OrderForms
from fixclient.client.order import Order
from fixclient.client.outbox import Request
from fixclient.client.tracking import TrackingClient
from fixclient.client.venue import Venue
from fixclient.errors import ConfigError, printable
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.trading.state import OrderStatus
from fixclient.wire.fields import Frame, to_text
from fixclient.wire.values import format_decimal, parse_decimal


class KillResult(NamedTuple):
    cancelled: list[Order]
    still_open: dict[Order, BaseException]


class TradingClient(TrackingClient[ConfigT]):
    def __init__(self, config: ConfigT, venue: Venue, forms: OrderForms) -> None:
        super().__init__(config, venue, forms)
        # True from engaging the kill switch until the journal is known to have it.
        self._kill_is_unstored = False
        self._times_engaged = 0
        self._storing_kill = asyncio.Lock()
        self._killing: set[asyncio.Task[KillResult]] = set()

    async def buy(self, symbol: str, quantity: Number, price: Number, **fields: Any) -> Order:
        """Place a day limit order. `fields` are other fields of the venue's new order."""
        return await self.place(self._limit_order(Side.BUY, symbol, quantity, price, fields))

    async def sell(self, symbol: str, quantity: Number, price: Number, **fields: Any) -> Order:
        """Place a day limit order. `fields` are other fields of the venue's new order."""
        return await self.place(self._limit_order(Side.SELL, symbol, quantity, price, fields))

    async def place(self, order: Message) -> Order:
        """Send an order, and return it once the venue has accepted it.

        Raises OrderRejected, NotSent or OutcomeUnknown. Cancelling withdraws an order that has
        no sequence number yet; after that it only stops the wait.
        """
        handle = self.submit(order)
        try:
            return await handle.acknowledged()
        except asyncio.CancelledError:
            self._desk.withdraw(handle)
            raise

    def submit(self, order: Message) -> Order:
        """As `place`, without waiting. Repeating a ClOrdID returns the order that has it."""
        return self._desk.submit(order)

    async def send(self, message: Message) -> None:
        """Send any application message, and return once it is journalled and written.

        ClOrdID and TransactTime are filled in, and an order or replace is tracked like any other.
        """
        forms = self._desk.forms
        if isinstance(message, Message) and forms.is_new_order(message):
            await self._desk.until_sent(self.submit(message))
            return
        self._check_ready()
        request, _ = self._desk.encode(forms.prepare(message))
        if self._guard.is_active:
            self._check_as_given(request, type(message).__name__)
        if message.msg_type == "G" and self._desk.amendments.submit_as_given(request):
            await self._requests.follow(request)
            return
        async with self._requests.ask(request, name=type(message).__name__):
            pass

    async def cancel_all(self) -> list[Order]:
        """Cancel each of our open orders, and return those that were cancelled.

        Every order is tried. If any is still open after that, the first such error is raised.
        """
        result = await self._cancel(self._withdraw_ours())
        for error in result.still_open.values():
            raise error
        return result.cancelled

    def set_reference_price(self, symbol: str, price: Number | None) -> None:
        """The price that limits measure from. None goes back to the market's."""
        if price is None:
            self._guard.reference_prices.pop(symbol, None)
            return
        try:
            self._guard.reference_prices[symbol] = parse_decimal(
                format_decimal(Decimal(str(price)))
            )
        except (ValueError, ArithmeticError):
            raise ConfigError(f"{price!r:.40} is not a price") from None

    @property
    def kill_switch(self) -> str | None:
        """The reason that it was engaged with, or None while it is not."""
        return self._guard.kill_reason

    async def engage_kill_switch(self, reason: str = "no reason given") -> KillResult:
        """Refuse new orders until it is lifted, restarts included, and cancel the open ones.

        If the journal cannot store that, this raises JournalError, and the switch stays engaged.
        Cancelling only stops the wait.
        """
        reason = self._guard.kill_reason = str(reason) or "no reason given"
        self._times_engaged += 1
        self._log.warning("kill_switch_engaged", reason=printable(reason))
        self._keep_kill_switch()
        orders = self._withdraw_ours()
        task = asyncio.create_task(self._finish_engaging(orders))
        self._killing.add(task)
        task.add_done_callback(self._on_engaged)
        return await asyncio.shield(task)

    async def lift_kill_switch(self) -> None:
        """If this raises, or the switch is engaged again meanwhile, it stays engaged."""
        times_engaged = self._times_engaged
        async with self._storing_kill:
            if times_engaged != self._times_engaged:
                return
            try:
                await self._commit_kill_switch("")
            except BaseException:
                self._keep_kill_switch()
                raise
            if times_engaged == self._times_engaged:
                self._guard.kill_reason, self._kill_is_unstored = None, False
                self._log.warning("kill_switch_lifted")

    async def _finish_engaging(self, orders: list[Order]) -> KillResult:
        if self._requests.engine:
            result = await self._cancel(orders)
            await self._confirm_kill_switch()
            return result
        await self._confirm_kill_switch()  # which also reads the open orders
        return await self._cancel(self._withdraw_ours())

    def _on_engaged(self, task: "asyncio.Task[KillResult]") -> None:
        self._killing.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._report_anomaly(f"the kill switch is engaged, but not journalled: {error}")

    def _keep_kill_switch(self) -> None:
        """If it is engaged, have the journal say so at its next commit, or once it is open."""
        if reason := self._guard.kill_reason:
            self._kill_is_unstored = True
            if self._requests.engine:
                self._requests.engine.store({KILL_SWITCH_KEY: reason})

    async def _confirm_kill_switch(self) -> None:
        async with self._storing_kill:
            times_engaged = self._times_engaged
            if reason := self._guard.kill_reason:  # unless it was lifted meanwhile
                await self._commit_kill_switch(reason)
                self._kill_is_unstored = times_engaged != self._times_engaged

    async def _commit_kill_switch(self, reason: str) -> None:
        if self._requests.engine and not self._closing:
            await self._requests.engine.commit({KILL_SWITCH_KEY: reason})
        else:
            async with self._offline_engine() as engine:
                await engine.commit({KILL_SWITCH_KEY: reason})

    def _on_loaded(self, loaded: notices.Loaded) -> None:
        super()._on_loaded(loaded)
        if self._kill_is_unstored:
            self._keep_kill_switch()
        else:
            self._guard.kill_reason = loaded.values.get(KILL_SWITCH_KEY) or None

    def _check_as_given(self, request: Request, name: str) -> None:
        """Go by the bytes: a venue may have an order whose MsgType alone does not say so."""
        frame = Frame(b"8=FIX\x019=0\x0135=%b\x01%b" % (request.msg_type.encode(), request.body))
        if self._desk.forms.is_new_order(self._venue.catalog.read(frame)):
            self._guard.refuse_unread(name)
        elif request.msg_type == "G":
            self._guard.check_terms(to_text(request.body))

    def _withdraw_ours(self) -> list[Order]:
        self._desk.amendments.withdraw_replaces()
        orders = [order for order in self.orders.open if order.cl_ord_id]
        for order in orders:
            self._desk.withdraw(order)
        return orders

    async def _cancel(self, orders: list[Order]) -> KillResult:
        working = [order for order in orders if order.is_open]
        results = await asyncio.gather(*(o.cancel() for o in working), return_exceptions=True)
        ended = (OrderStatus.CANCELLED, OrderStatus.NOT_SENT)
        return KillResult(
            [order for order in orders if order.status in ended],
            {
                order: error
                for order, error in zip(working, results, strict=True)
                if error and order.is_open
            },
        )

    def _limit_order(
        self, side: Side, symbol: str, quantity: Number, price: Number, fields: dict[str, Any]
    ) -> Message:
        terms = {"symbol": symbol, "side": side, "order_qty": quantity, "price": price}
        return self._desk.forms.limit_order(fields | terms)
