"""The subscription to trades: each one once, across gaps, reconnects and restarts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from heapq import merge
from itertools import groupby

from fixclient.client.streams import Stream
from fixclient.venues.asx24md.asking import Call
from fixclient.venues.asx24md.enums import MDEntryType
from fixclient.venues.asx24md.lists import Directory
from fixclient.venues.asx24md.market_messages import (
    MarketDataIncrementalRefresh,
    Refresh,
    lacks_entries,
)
from fixclient.venues.asx24md.renewal import FeedContext, RenewedFeed
from fixclient.venues.asx24md.scope import Detail, Scope, market_data_request
from fixclient.venues.asx24md.trades import Mark, Position, Trade, trades_in

_LONG_AGO = datetime.min.replace(tzinfo=UTC)


class TradeStream(Stream[Trade]):
    """A trade counts as read once its reader asks for the next, or finishes without an error."""

    def __init__(self, buffer: int, position: Position, store: Callable[[str], None]) -> None:
        super().__init__(buffer)
        self._position = position
        self._store = store
        self._in_hand: Trade | None = None

    async def __anext__(self) -> Trade:
        self.acknowledge()
        self._in_hand = await super().__anext__()
        return self._in_hand

    def acknowledge(self) -> None:
        if self._in_hand:
            self._position.advance(self._in_hand)
            self._in_hand = None
            self._store(self._position.dump())


@dataclass(frozen=True)
class TradeFilter:
    scope: Scope
    detail: Detail
    symbols: frozenset[str] | None

    @property
    def journal_key(self) -> str:
        kind = "trades by level" if self.detail.aggregated else "trades"
        return " ".join([kind, str(self.scope), *sorted(self.symbols or ())])


def starting_position(now: datetime, replay_after: Mapping[int, int]) -> Position:
    position = Position(now)
    position.marks = {series: Mark(seq_no, now) for series, seq_no in replay_after.items()}
    return position


class TradeFeed(RenewedFeed[Trade]):
    """`position` follows what has been received, which may be ahead of what has been read."""

    def __init__(
        self,
        context: FeedContext,
        chosen: TradeFilter,
        position: Position,
        *,
        replays: bool,
        directory: Directory,
        venue_time: Callable[[], datetime],
    ) -> None:
        super().__init__(context)
        self._filter = chosen
        self._position = position
        self._replays = replays
        self._directory = directory
        self._venue_time = venue_time
        self._points: dict[int, int] = {}
        self._restarted: set[int] = set()
        self._held: list[Trade] | None = None

    async def _load(self) -> None:
        scope = self._filter.scope
        if self._replays:
            # A series that has not traded since we subscribed may have traded while we were away.
            listed = await self._directory.trade_series(scope)
            today = self._directory.business_dates.get(scope.market)
            self._points = self._position.replay_points(listed, self._venue_time(), today)
            self._points |= dict.fromkeys(self._restarted, 0)
        self._replays = True
        request = market_data_request(
            self._asker.new_id("V"),
            scope,
            self._filter.detail,
            [MDEntryType.TRADE],
            replay_after=self._points,
        )
        held = self._held = []
        call = Call(f"the request for {scope}'s trades", request, self._receive)
        await self._subscribe(call, self._asker.until_read)
        self._held = None
        for trade in _in_order(held):
            if not self._pass_on(trade):
                break

    def _receive(self, message: Refresh) -> None:
        if not self._points and not isinstance(message, MarketDataIncrementalRefresh):
            return  # a snapshot's last trades were made before we subscribed
        if lacks_entries(message):
            self._start_again("a message lacks some of its trades")
            return
        for trade in trades_in(message):
            if self._held is not None:
                if not self._has_passed(trade):
                    self._held.append(trade)
            elif not self._pass_on(trade):
                return

    def _has_passed(self, trade: Trade) -> bool:
        return self._position.has_passed(trade, from_start=self._is_from_start(trade))

    def _is_from_start(self, trade: Trade) -> bool:
        return trade.series is not None and self._points.get(trade.series) == 0

    def _pass_on(self, trade: Trade) -> bool:
        """Returns false if the trades from this one on must be asked for again."""
        if self._has_passed(trade):
            return True
        if trade.series is not None and self._position.shows_restart(trade):
            if not self._is_from_start(trade):
                self._restarted.add(trade.series)
                self._start_again(f"the numbers of trade series {trade.series} have restarted")
                return False
            self._restarted.discard(trade.series)
        self._position.advance(trade)
        if self._filter.symbols is None or trade.symbol in self._filter.symbols:
            self.out.put(trade)
        return True

    def _start_again(self, why: str) -> None:
        self._close(self._calls)
        self._on_damage(why)


def _in_order(trades: list[Trade]) -> list[Trade]:
    """By number within each series, whatever order the replay came in, and otherwise by time."""
    numbered = sorted(trades, key=lambda trade: (trade.series or 0, trade.seq_no or 0))
    series = [list(group) for _, group in groupby(numbered, lambda trade: trade.series)]
    return list(merge(*series, key=lambda trade: trade.time or _LONG_AGO))
