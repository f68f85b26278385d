"""The client of a venue that takes orders."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any

from fixclient.client import notices
from fixclient.client.base import BaseClient, ConfigT
from fixclient.client.desk import Desk
from fixclient.client.events import OrderChanged
from fixclient.client.fill_stream import FillFeed
from fixclient.client.forms import Number, OrderForms
from fixclient.client.order import Order
from fixclient.client.orders import Orders, Positions
from fixclient.client.venue import Venue
from fixclient.errors import ClientClosed, FixError, JournalError
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.trading import tracker
from fixclient.trading.state import EXACT, Fill, OrderStatus


class TrackingClient(BaseClient[ConfigT]):
    """Follows orders, fills and positions, whoever placed the orders."""

    def __init__(self, config: ConfigT, venue: Venue, forms: OrderForms) -> None:
        super().__init__(config, venue)
        self._desk = desk = Desk(
            forms, venue.catalog, self._requests, self._check_ready, self._check_running
        )
        self._positions = Positions()
        self._fill_feed = FillFeed(self._read_fills)
        self._handlers |= {
            notices.Loaded: self._on_loaded,
            notices.Written: self._on_written,
            notices.Withheld: self._on_withheld,
            tracker.OrderUpdate: self._on_order_update,
            tracker.OrderRestored: desk.on_restored,
            tracker.OrderArchived: desk.on_archived,
            tracker.Outcome: desk.on_outcome,
        }

    @property
    def orders(self) -> Orders:
        return self._desk.orders

    @property
    def positions(self) -> Positions:
        return self._positions

    def fills(self, *, after: int | None = None) -> AsyncIterator[Fill]:
        """Every fill after this cursor, then each new one, until the client closes.

        With no cursor it starts from now; `after=0` starts from the journal's first fill.
        """
        return self._fill_feed.follow(after, self._desk.shown_fill)

    async def _read_fills(self, after: int, limit: int) -> list[str]:
        if self._requests.engine is None:
            raise ClientClosed("the client is closed")
        return await self._requests.engine.read_fills(after, limit)

    def _on_loaded(self, loaded: notices.Loaded) -> None:
        self._positions._held = loaded.positions
        self._desk.forms.ids.restore(loaded.values)
        self._fill_feed.loaded(loaded.last_fill_cursor)

    def _on_ready(self) -> None:
        super()._on_ready()
        self._fill_feed.open()

    def _on_written(self, notice: notices.Written) -> None:
        self._requests.on_written(notice)
        self._desk.on_written(notice)

    def _on_withheld(self, notice: notices.Withheld) -> None:
        self._requests.on_withheld(notice)
        if order := self._desk.on_withheld(notice):
            self._events.put(OrderChanged(order, order.status, ()))

    def _on_order_update(self, update: tracker.OrderUpdate) -> None:
        order = self._desk.on_update(update)
        for fill in update.fills:
            held = self._positions[fill.symbol]
            self._positions._held[fill.symbol] = EXACT.add(held, fill.position_change)
            self._fill_feed.add(fill)
        if self._events:
            fills = tuple(map(self._desk.shown_fill, update.fills))
            self._events.put(OrderChanged(order, order.status, fills))

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        if isinstance(error, JournalError):
            self._desk.abandon_waiters("before the journal failed")

    def _on_closed(self) -> None:
        super()._on_closed()
        self._desk.abandon_waiters("before the client stopped")
        self._fill_feed.close(self._failure)


class TradingClient(TrackingClient[ConfigT]):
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

        ClOrdID and TransactTime are filled in, and a new order is tracked like any other.
        """
        forms = self._desk.forms
        if isinstance(message, Message) and forms.is_new_order(message):
            await self._desk.until_sent(self.submit(message))
            return
        self._check_ready()
        request, _ = self._desk.encode(forms.prepare(message))
        async with self._requests.ask(request, name=type(message).__name__):
            pass

    async def cancel_all(self) -> list[Order]:
        """Cancel each of our open orders, and return those that were cancelled.

        Every order is tried. If any is still open after that, the first such error is raised.
        """
        return await self._cancel_each(order for order in self.orders.open if order.cl_ord_id)

    async def _cancel_each(self, chosen: Iterable[Order]) -> list[Order]:
        orders = list(chosen)
        for order in orders:
            self._desk.withdraw(order)
        working = [order for order in orders if order.is_open]
        results = await asyncio.gather(*(o.cancel() for o in working), return_exceptions=True)
        for order, result in zip(working, results, strict=True):
            if isinstance(result, BaseException) and order.is_open:
                raise result
        ended = (OrderStatus.CANCELLED, OrderStatus.NOT_SENT)
        return [order for order in orders if order.status in ended]

    def _limit_order(
        self, side: Side, symbol: str, quantity: Number, price: Number, fields: dict[str, Any]
    ) -> Message:
        terms = {"symbol": symbol, "side": side, "order_qty": quantity, "price": price}
        return self._desk.forms.limit_order(fields | terms)
