"""The client of a venue that takes orders."""

import asyncio
from decimal import Decimal
from typing import Any, NamedTuple

from fixclient.client import notices
from fixclient.client.base import ConfigT
from fixclient.client.forms import Number
from fixclient.client.order import Order
from fixclient.client.tracking import TrackingClient
from fixclient.errors import ConfigError, JournalError, printable
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.trading.state import OrderStatus
from fixclient.wire.values import format_decimal, parse_decimal

_KILL_SWITCH_KEY = "kill_switch"


class KillResult(NamedTuple):
    cancelled: list[Order]
    still_open: dict[Order, BaseException]


class TradingClient(TrackingClient[ConfigT]):
    # True from engaging the kill switch until the journal is known to have it.
    _kill_is_unstored = False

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
        if message.msg_type == "G" and self._desk.amendments.submit_as_given(request):
            await self._requests.follow(request)
            return
        async with self._requests.ask(request, name=type(message).__name__):
            pass

    async def cancel_all(self) -> list[Order]:
        """Cancel each of our open orders, and return those that were cancelled.

        Every order is tried. If any is still open after that, the first such error is raised.
        """
        result = await self._cancel_ours()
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
        """
        reason = self._guard.kill_reason = str(reason) or "no reason given"
        self._kill_is_unstored = True
        self._log.warning("kill_switch_engaged", reason=printable(reason))
        if self._requests.engine:
            self._requests.engine.store({_KILL_SWITCH_KEY: reason})
            result = await self._cancel_ours()
            await self._commit_kill_switch(reason)
            return result
        await self._commit_kill_switch(reason)  # which also reads the open orders
        return await self._cancel_ours()

    async def lift_kill_switch(self) -> None:
        try:
            await self._commit_kill_switch("")
        except JournalError:
            if self._requests.engine and self._guard.kill_reason:
                self._requests.engine.store({_KILL_SWITCH_KEY: self._guard.kill_reason})
            raise
        if not self._kill_is_unstored:  # unless it was engaged again meanwhile
            self._guard.kill_reason = None
            self._log.warning("kill_switch_lifted")

    async def _commit_kill_switch(self, reason: str) -> None:
        if not reason:
            self._kill_is_unstored = False
        if self._requests.engine and not self._closing:
            await self._requests.engine.commit({_KILL_SWITCH_KEY: reason})
        else:
            async with self._offline_engine() as engine:
                await engine.commit({_KILL_SWITCH_KEY: reason})
        if reason:
            self._kill_is_unstored = False

    def _on_loaded(self, loaded: notices.Loaded) -> None:
        super()._on_loaded(loaded)
        if not self._kill_is_unstored:
            self._guard.kill_reason = loaded.values.get(_KILL_SWITCH_KEY) or None
        elif self._requests.engine:
            self._requests.engine.store({_KILL_SWITCH_KEY: self._guard.kill_reason or ""})

    async def _cancel_ours(self) -> KillResult:
        orders = [order for order in self.orders.open if order.cl_ord_id]
        for order in orders:
            self._desk.withdraw(order)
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
