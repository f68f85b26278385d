"""One instrument's prices, built from snapshots and from updates by position. No I/O."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from fixclient.marketdata.book import Book, Level
from fixclient.messages.enums import MDEntryType, MDUpdateAction
from fixclient.trading.state import ZERO
from fixclient.venues.iress.enums import TickDirection
from fixclient.venues.iress.market_messages import (
    IncrementalEntry,
    MarketDataIncrementalRefresh,
    MarketDataSnapshotFullRefresh,
)

_SIDES = (MDEntryType.BID, MDEntryType.OFFER)
_STATISTICS: dict[str | None, str] = {
    MDEntryType.TRADE: "last",
    MDEntryType.OPENING_PRICE: "open",
    MDEntryType.CLOSING_PRICE: "close",
    MDEntryType.HIGH_PRICE: "high",
    MDEntryType.LOW_PRICE: "low",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Statistics:
    """The day's prices. A field is None where IRESS has not said."""

    last: Decimal | None = None
    last_size: Decimal | None = None
    tick_direction: TickDirection | None = None
    open: Decimal | None = None
    close: Decimal | None = None
    high: Decimal | None = None
    low: Decimal | None = None
    total_volume: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Depth(Book):
    """A `Book`, with the day's prices."""

    statistics: Statistics = field(default_factory=Statistics)


@dataclass(frozen=True, slots=True)
class Quote(Depth):
    """The top of a book, with the number of orders at each best price."""

    bid_orders: int | None = None
    ask_orders: int | None = None


class _Row(NamedTuple):
    level: Level
    orders: int | None = None


class Prices:
    """`stale` from the first thing that does not fit, until a snapshot brings the whole book."""

    def __init__(self, symbol: str) -> None:
        self.stale = True
        self._symbol = symbol
        self._rows: tuple[list[_Row], list[_Row]] = ([], [])
        self._statistics = Statistics()
        self._snapshots = 0

    def start_again(self) -> None:
        """The next two snapshots are a pair: the book, then the statistics."""
        self._snapshots = 0

    def depth(self) -> Depth:
        return Depth(self._symbol, *self._levels(), self.stale, self._statistics)

    def quote(self) -> Quote:
        bid_orders, ask_orders = (rows[0].orders if rows else None for rows in self._rows)
        bids, asks = self._levels()
        return Quote(self._symbol, bids, asks, self.stale, self._statistics, bid_orders, ask_orders)

    def take_snapshot(self, snapshot: MarketDataSnapshotFullRefresh) -> None:
        self._snapshots += 1
        kinds = {entry.md_entry_type for entry in snapshot.entries}
        # With no entries it is an empty book, unless it is the second half of the pair.
        if self._snapshots == 1 or kinds & set(_SIDES) or not (kinds or self._snapshots == 2):
            self._load_book(snapshot)
        changes: dict[str, Any] = {}
        for entry in snapshot.entries:
            if name := _STATISTICS.get(entry.md_entry_type):
                changes[name] = entry.md_entry_px
            if name == "last":
                changes["last_size"] = entry.md_entry_size
            if entry.tick_direction or name == "last":
                changes["tick_direction"] = entry.tick_direction
        if snapshot.total_volume_traded is not None:
            changes["total_volume"] = snapshot.total_volume_traded
        before = Statistics() if self._snapshots == 1 else self._statistics
        self._statistics = replace(before, **changes)

    def take_update(self, update: MarketDataIncrementalRefresh) -> None:
        self._snapshots = max(self._snapshots, 2)
        if any(problem.startswith("NoMDEntries") for problem in update.problems):
            self.stale = True
        for entry in update.entries:
            if name := _STATISTICS.get(entry.md_entry_type):
                self._update_statistic(name, entry)
            elif entry.md_entry_type in (*_SIDES, None) and not self.stale:
                self.stale = not self._update_row(entry)

    def _levels(self) -> tuple[tuple[Level, ...], tuple[Level, ...]]:
        # A row of zeros holds a position, but is no order.
        bids, asks = (
            tuple(row.level for row in rows if row.level.price or row.level.size)
            for rows in self._rows
        )
        return bids, asks

    def _load_book(self, snapshot: MarketDataSnapshotFullRefresh) -> None:
        self.stale = any(problem.startswith("NoMDEntries") for problem in snapshot.problems)
        for side, rows in zip(_SIDES, self._rows, strict=True):
            entries = [entry for entry in snapshot.entries if entry.md_entry_type == side]
            if all(entry.md_entry_position_no is not None for entry in entries):
                entries.sort(key=lambda entry: entry.md_entry_position_no or 0)
            rows[:] = [
                _Row(Level(entry.md_entry_px, entry.md_entry_size or ZERO), entry.number_of_orders)
                for entry in entries
                if entry.md_entry_px is not None
            ]
            self.stale |= len(rows) < len(entries)

    def _update_statistic(self, name: str, entry: IncrementalEntry) -> None:
        deleted = entry.md_update_action is MDUpdateAction.DELETE
        changes: dict[str, Any] = {name: None if deleted else entry.md_entry_px}
        if name == "last":  # an update has no field for the tick or the total that it changes
            size = None if deleted else entry.md_entry_size
            changes |= {"last_size": size, "tick_direction": None, "total_volume": None}
        self._statistics = replace(self._statistics, **changes)

    def _update_row(self, entry: IncrementalEntry) -> bool:
        """Whether the entry fitted the book."""
        place = _place(entry)
        if place is None:
            return False
        rows, at, action = self._rows[place[0]], place[1], entry.md_update_action
        price, size = entry.md_entry_px, entry.md_entry_size
        if action is MDUpdateAction.DELETE and at < len(rows):
            del rows[at]
            return True
        if action is MDUpdateAction.CHANGE and at < len(rows):
            if (price is None and entry.get(270)) or (size is None and entry.get(271)):
                return False  # it was sent, and could not be read
            old = rows[at].level
            level = Level(old.price if price is None else price, old.size if size is None else size)
            rows[at] = _Row(level)
            return True
        adds = action in (MDUpdateAction.NEW, MDUpdateAction.CHANGE) and at <= len(rows)
        if not adds or price is None or size is None:
            return False
        rows.insert(at, _Row(Level(price, size)))
        return True


def _place(entry: IncrementalEntry) -> tuple[int, int] | None:
    """The side, 0 for bids, and the position on it from 0."""
    told = _SIDES.index(entry.md_entry_type) if entry.md_entry_type else None
    number = entry.md_entry_id
    if number is None:
        position = entry.md_entry_position_no or 0
        return (told, position - 1) if told is not None and position > 0 else None
    if not (number.isascii() and number.isdigit() and len(number) < 10):
        return None
    position, side = divmod(int(number), 2)
    return (side, position) if told in (None, side) else None
