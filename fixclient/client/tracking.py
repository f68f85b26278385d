"""The part of a client that follows orders, fills and positions."""

import asyncio
import time
from collections.abc import AsyncIterator
from dataclasses import replace
from decimal import Decimal

from fixclient.client import notices
from fixclient.client.base import BaseClient, ConfigT
from fixclient.client.desk import Desk
from fixclient.client.events import OrderChanged
from fixclient.client.fill_stream import FillFeed
from fixclient.client.forms import OrderForms
from fixclient.client.guard import Guard, midpoint
from fixclient.client.health import Health
from fixclient.client.orders import Orders, Positions
from fixclient.client.venue import Venue
from fixclient.errors import ClientClosed, FixError, JournalError, OrderRejected
from fixclient.journal.base import JournalUnreachable
from fixclient.trading import events as tracked
from fixclient.trading.index import references_of
from fixclient.trading.state import EXACT, Fill

_READ_RETRY_SECONDS = 0.5


class TrackingClient(BaseClient[ConfigT]):
    """Follows orders, fills and positions, whoever placed the orders."""

    def __init__(self, config: ConfigT, venue: Venue, forms: OrderForms) -> None:
        super().__init__(config, venue)
        self._positions = Positions()
        self._guard = Guard(config.limits, forms, self._positions, self._market_price)
        self._requests.screen = self._guard.screen
        self._desk = desk = Desk(
            forms,
            self._guard,
            venue.catalog,
            self._requests,
            self._check_ready,
            self._check_running,
        )
        self._timed: tuple[str, float] | None = None  # the request whose round trip is measured
        self._fill_feed = FillFeed(self._read_fills)
        self._handlers |= {
            notices.Written: self._on_written,
            notices.Placed: self._on_placed,
            tracked.OrderAccepted: self._on_accepted,
            notices.Withheld: self._on_withheld,
            tracked.OrderUpdate: self._on_order_update,
            tracked.OrderRestored: desk.on_restored,
            tracked.OrderArchived: desk.on_archived,
            tracked.Outcome: self._on_outcome,
            notices.InDoubt: self._on_in_doubt,
            notices.Loaded: self._on_loaded,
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

    def health(self) -> Health:
        """A snapshot that does no I/O, and can be taken from any thread."""
        killed = self._guard.kill_reason is not None
        return replace(super().health(), open_orders=len(self.orders._open), kill_switch=killed)

    def _market_price(self, symbol: str) -> Decimal | None:
        """The price that limits measure from, unless the user has given one."""
        for feed in self._subscriptions.feeds.values():
            book = feed.book
            if book and book.symbol == symbol and book.bids and book.asks and not book.stale:
                return midpoint(book.bids[0].price, book.asks[0].price)
        return None

    def _remembered_orders(self) -> list[str]:
        return [name for order in self.orders.open for name in references_of(order._state)[:1]]

    async def _read_fills(self, after: int, limit: int) -> list[str]:
        while engine := self._requests.engine:
            try:
                return await engine.read_fills(after, limit)
            except JournalUnreachable:
                await asyncio.sleep(_READ_RETRY_SECONDS)
        raise ClientClosed("the client is closed")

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
        if self._timed is None and notice.request.pending and notice.number:
            self._timed = notice.request.pending.cl_ord_id, time.perf_counter()

    def _on_placed(self, placed: notices.Placed) -> None:
        order = self._desk.on_placed(placed)
        if self._timed is None:
            self._timed = placed.state.cl_ord_ids[0], time.perf_counter()
        if self._requests.conversations:
            number = placed.state.pending[0].number
            self._requests.on_written(notices.Written(placed.request, number, placed.state.key))
        if self._events.streams:
            self._events.put(OrderChanged(order, order.status, ()))

    def _on_accepted(self, accepted: tracked.OrderAccepted) -> None:
        order = self._desk.on_accepted(accepted)
        if self._timed and self._timed[0] == accepted.state.cl_ord_id:
            self._monitor.round_trip, self._timed = time.perf_counter() - self._timed[1], None
        if self._events.streams:
            self._events.put(OrderChanged(order, order.status, ()))

    def _on_outcome(self, outcome: tracked.Outcome) -> None:
        self._desk.on_outcome(outcome)
        rejected = isinstance(outcome.error, OrderRejected)
        if self._timed and self._timed[0] == outcome.cl_ord_id:
            if rejected or outcome.error is None:
                self._monitor.round_trip = time.perf_counter() - self._timed[1]
            self._timed = None
        if rejected:
            self._monitor.counts["rejects"] += 1

    def _on_refused(self, notice: notices.Refused) -> None:
        if notice.names_an_order:  # counted by its outcome
            self._requests.on_refused(notice)
        else:
            super()._on_refused(notice)

    def _on_in_doubt(self, notice: notices.InDoubt) -> None:
        self._requests.on_withheld(notice)
        self._desk.on_in_doubt(notice)

    def _on_connecting(self, notice: notices.Connecting) -> None:
        super()._on_connecting(notice)
        self._timed = None
        for order in self._desk.settle_doubts():
            self._events.put(OrderChanged(order, order.status, ()))

    def _on_withheld(self, notice: notices.Withheld) -> None:
        self._requests.on_withheld(notice)
        if order := self._desk.on_withheld(notice):
            self._events.put(OrderChanged(order, order.status, ()))

    def _on_order_update(self, update: tracked.OrderUpdate) -> None:
        order = self._desk.on_update(update)
        for fill in update.fills:
            held = self._positions[fill.symbol]
            self._positions._held[fill.symbol] = EXACT.add(held, fill.position_change)
            self._fill_feed.add(fill)
        if self._events.streams:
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
