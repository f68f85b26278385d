"""Depth and trade subscriptions, one instrument each."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from fixclient.client.requests import Requests, request_rejected
from fixclient.client.subscriptions import BookFeed, Feed
from fixclient.errors import NotSent, OutcomeUnknown, RequestRejected
from fixclient.marketdata.book import Book
from fixclient.marketdata.entries import BookSide, Entry, UnplacedEntry
from fixclient.messages.base import Message
from fixclient.messages.enums import MDEntryType, MDUpdateAction, SubscriptionRequestType
from fixclient.venues.standard.market_messages import (
    IncrementalEntry,
    MarketDataRequest,
    MarketDataRequestReject,
    SnapshotEntry,
)

# Keeps a venue whose updates never fit from being asked for snapshots in a tight loop.
_RESUBSCRIBE_PAUSE = 1.0


@dataclass(frozen=True, slots=True)
class Trade:
    """A trade in the market, by anyone. `time` is None where the venue gives none."""

    symbol: str
    price: Decimal
    size: Decimal | None
    time: datetime | None
    entry: SnapshotEntry | IncrementalEntry


class Channel:
    """One request at the venue. Each start takes a new MDReqID, so late data is told apart."""

    def __init__(
        self, requests: Requests, next_id: Callable[[], str], request: MarketDataRequest
    ) -> None:
        self.request = request
        self.instrument = request.related_sym[0]
        self.md_req_id: str | None = None
        self._requests = requests
        self._next_id = next_id

    async def open(self) -> None:
        self.md_req_id = md_req_id = self._next_id()

        def is_answer(message: Message) -> bool:
            return message.msg_type in ("W", "X", "Y") and message.get(262) == md_req_id

        request = self.request.model_copy(update={"md_req_id": md_req_id})
        async with self._requests.ask(request, is_answer) as asked:
            self._requests.start_round_trip(asked)  # an empty market may send nothing
            answer = await asked.reply_or_round_trip()
        if answer and answer.msg_type == MarketDataRequestReject.msg_type:
            raise rejection(self, answer)

    async def close(self) -> None:
        md_req_id, self.md_req_id = self.md_req_id, None
        if md_req_id:
            unsubscribe = SubscriptionRequestType.UNSUBSCRIBE
            changes = {"md_req_id": md_req_id, "subscription_request_type": unsubscribe}
            async with self._requests.ask(self.request.model_copy(update=changes)):
                pass


def rejection(channel: Channel, reject: Message) -> RequestRejected:
    name = f"the subscription to {channel.instrument.symbol}"
    return request_rejected(name, reject.get(281), reject.get(58))


class DepthFeed(BookFeed):
    def __init__(
        self,
        channel: Channel,
        on_anomaly: Callable[[str], None],
        on_rejected: Callable[[RequestRejected], None],
    ) -> None:
        super().__init__()
        self.channel = channel
        self._on_anomaly = on_anomaly
        self._on_rejected = on_rejected
        self._bids, self._asks = BookSide(is_bid=True), BookSide(is_bid=False)
        self._sides: dict[Any, BookSide] = {
            MDEntryType.BID: self._bids,
            MDEntryType.OFFER: self._asks,
        }
        self._in_step = False
        self._resubscribing: asyncio.Task[None] | None = None

    async def start(self) -> None:
        self._clear()
        self._in_step = True
        await self.channel.open()

    async def stop(self) -> None:
        self._stop_resubscribing()
        await self.channel.close()

    def link_down(self) -> None:
        self._stop_resubscribing()
        self.channel.md_req_id, self._in_step = None, False
        super().link_down()

    def missed_updates(self) -> None:
        """Mark the book stale, and get a new snapshot."""
        if self._in_step:
            self._in_step = False
            super().link_down()
            self._stop_resubscribing()
            self._resubscribing = asyncio.create_task(self._resubscribe())

    def on_snapshot(self, entries: Sequence[SnapshotEntry]) -> None:
        kinds = {entry.md_entry_type for entry in entries}
        if kinds and kinds.isdisjoint((*self._sides, MDEntryType.EMPTY_BOOK)) and self.book:
            return  # statistics, which some venues send apart from the book
        self._clear()
        self._apply(entries, self._load)

    def on_update(self, entries: Sequence[IncrementalEntry]) -> None:
        self._apply(entries, self._update)

    def _apply(self, entries: Sequence[Any], apply_one: Callable[[Any], None]) -> None:
        if not self._in_step:
            return
        symbol, limit = self.channel.instrument.symbol, self.channel.request.market_depth
        try:
            for entry in entries:
                apply_one(entry)
        except UnplacedEntry:
            self._on_anomaly(f"market data for {symbol} does not fit its book: resubscribing")
            self.missed_updates()
            return
        self.show(Book(symbol, self._bids.levels(limit), self._asks.levels(limit)))

    def _load(self, entry: SnapshotEntry) -> None:
        if (side := self._sides.get(entry.md_entry_type)) is not None:
            side.load(_terms(entry))

    def _update(self, entry: IncrementalEntry) -> None:
        if entry.md_entry_type is MDEntryType.EMPTY_BOOK:
            self._clear()
        elif (side := self._side_of(entry)) is None:
            return
        elif entry.md_update_action is MDUpdateAction.NEW:
            side.add(_terms(entry))
        elif entry.md_update_action in (MDUpdateAction.CHANGE, MDUpdateAction.OVERLAY):
            side.change(_terms(entry, entry.md_entry_ref_id))
        elif entry.md_update_action is MDUpdateAction.DELETE:
            side.delete(_terms(entry))
        else:
            raise UnplacedEntry

    def _side_of(self, entry: IncrementalEntry) -> BookSide | None:
        if entry.md_entry_type is not None:
            return self._sides.get(entry.md_entry_type)
        named = entry.md_entry_ref_id or entry.md_entry_id
        sides = [side for side in self._sides.values() if named in side]
        if len(sides) == 1:
            return sides[0]
        if sides or entry.md_update_action is not MDUpdateAction.DELETE:
            raise UnplacedEntry
        for side in self._sides.values():
            side.delete(Entry(entry_id=named))  # raises if it could be an entry that has no ID
        return None

    def _clear(self) -> None:
        self._bids.clear()
        self._asks.clear()

    async def _resubscribe(self) -> None:
        try:
            with suppress(NotSent, OutcomeUnknown):  # the next logon subscribes again
                await self.channel.close()
                await asyncio.sleep(_RESUBSCRIBE_PAUSE)
                await self.start()
        except RequestRejected as error:
            self._on_rejected(error)

    def _stop_resubscribing(self) -> None:
        if self._resubscribing:
            self._resubscribing.cancel()
        self._resubscribing = None


class TradeFeed(Feed[Trade]):
    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self.channel = channel
        self._heard = False

    async def start(self) -> None:
        self._heard = False
        await self.channel.open()

    async def stop(self) -> None:
        await self.channel.close()

    def link_down(self) -> None:
        self.channel.md_req_id = None

    def on_snapshot(self, entries: Sequence[SnapshotEntry]) -> None:
        # The snapshot that opens a subscription tells of trades from before it.
        self._show(entries if self._heard else ())

    def on_update(self, entries: Sequence[IncrementalEntry]) -> None:
        self._show([entry for entry in entries if entry.md_update_action is MDUpdateAction.NEW])

    def _show(self, entries: Sequence[SnapshotEntry | IncrementalEntry]) -> None:
        self._heard = True
        symbol = self.channel.instrument.symbol
        for entry in entries:
            if entry.md_entry_type is MDEntryType.TRADE and (px := entry.md_entry_px) is not None:
                self.out.put(Trade(symbol, px, entry.md_entry_size, _time(entry), entry))


def _terms(entry: SnapshotEntry | IncrementalEntry, earlier_id: str | None = None) -> Entry:
    price, size = entry.md_entry_px, entry.md_entry_size
    if (price is None and entry.get(270)) or (size is None and entry.get(271)):
        raise UnplacedEntry  # it could not be read
    position = entry.md_price_level or entry.md_entry_position_no
    return Entry(price, size, entry.md_entry_id, earlier_id, position)


def _time(entry: SnapshotEntry | IncrementalEntry) -> datetime | None:
    if entry.md_entry_time is None:
        return None
    # With no date it is today's, or yesterday's if that would be well ahead of now.
    soon = datetime.now(UTC) + timedelta(hours=1)
    moment = datetime.combine(entry.md_entry_date or soon.date(), entry.md_entry_time)
    return moment - timedelta(days=1) if moment > soon and not entry.md_entry_date else moment
