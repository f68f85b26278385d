"""The books that one subscription's messages describe. No I/O."""

from collections.abc import Callable, Hashable

from fixclient.marketdata.book import Book, BookEntry
from fixclient.marketdata.ladder import Ladder
from fixclient.messages.enums import MDUpdateAction
from fixclient.venues.asx24md.enums import MDEntryType, QuoteCondition
from fixclient.venues.asx24md.market_messages import (
    MarketDataIncrementalRefresh,
    MarketDataSnapshotFullRefresh,
    MDEntry,
    Refresh,
    lacks_entries,
)

# Looking a member up on its enum costs as much as the comparison it is for.
_BID, _OFFER, _EMPTY_BOOK = MDEntryType.BID, MDEntryType.OFFER, MDEntryType.EMPTY_BOOK
_NEW, _CHANGE, _DELETE = MDUpdateAction.NEW, MDUpdateAction.CHANGE, MDUpdateAction.DELETE
_IMPLIED = QuoteCondition.IMPLIED


class _Sides:
    __slots__ = ("asks", "bids", "damaged", "pushed_out")

    def __init__(self, *, aggregated: bool) -> None:
        self.bids = Ladder(bids=True, shows_orders=not aggregated)
        self.asks = Ladder(bids=False, shows_orders=not aggregated)
        self.damaged = False
        self.pushed_out: list[Hashable] = []

    def clear(self) -> None:
        self.bids.clear()
        self.asks.clear()


class BookSet:
    """`on_damage` is told why a book can no longer be trusted. That book stays stale."""

    def __init__(self, depth: int, *, aggregated: bool, on_damage: Callable[[str], None]) -> None:
        self.by_symbol: dict[str, _Sides] = {}
        self._depth = depth
        self._aggregated = aggregated
        self._on_damage = on_damage
        self._all_damaged = False
        self._snapshot_symbol: str | None = None

    def get(self, symbol: str, *, stale: bool) -> Book | None:
        book = self.by_symbol.get(symbol)
        if book is None:
            return None
        stale = stale or book.damaged or self._all_damaged
        return Book(symbol, book.bids.levels(), book.asks.levels(), stale)

    def include(self, symbol: str) -> _Sides:
        if symbol not in self.by_symbol:
            self.by_symbol[symbol] = _Sides(aggregated=self._aggregated)
        return self.by_symbol[symbol]

    def apply(self, message: Refresh) -> list[str]:
        """Returns the symbols whose books may have changed."""
        if message.problems and lacks_entries(message):
            return self._damage_all("a message lacks some of its entries")
        if isinstance(message, MarketDataIncrementalRefresh):
            changed = self._apply_increments(message)
        else:
            changed = self._apply_snapshot(message)
        if self._depth:
            for symbol in changed:
                self._trim(self.by_symbol[symbol])
        return changed

    def _apply_increments(self, message: MarketDataIncrementalRefresh) -> list[str]:
        self._snapshot_symbol = None
        changed: list[str] = []
        for entry in message.entries:
            # FIX lets an entry leave out the instrument of the one before it.
            if symbol := entry.symbol:
                changed.append(symbol)
                book = self.by_symbol.get(symbol) or self.include(symbol)
            elif not changed:
                return self._damage_all("an entry names no instrument")
            if not self._apply_entry(book, entry.md_update_action, entry):
                self._damage(changed[-1], entry)
        return changed

    def _apply_snapshot(self, message: MarketDataSnapshotFullRefresh) -> list[str]:
        symbol = message.symbol
        if not symbol:
            return self._damage_all("a snapshot names no instrument")
        book = self.include(symbol)
        quotes = [e for e in message.entries if e.md_entry_type in (_BID, _OFFER, _EMPTY_BOOK)]
        if message.entries and not quotes:
            return []
        # One snapshot can span several messages, but it gives each side's best only once.
        continues = bool(quotes) and symbol == self._snapshot_symbol
        if not continues or any(_restates_best(book, entry) for entry in quotes):
            book.clear()
        self._snapshot_symbol = symbol
        for entry in quotes:
            if not self._apply_entry(book, _NEW, entry):
                self._damage(symbol, entry)
        return [symbol]

    def _apply_entry(self, book: _Sides, action: MDUpdateAction, entry: MDEntry) -> bool:
        """Returns false if the entry does not fit the book."""
        kind = entry.md_entry_type
        if kind is _BID:
            side = book.bids
        elif kind is _OFFER:
            side = book.asks
        else:
            if kind is _EMPTY_BOOK:
                book.clear()
            return kind is not None
        key: Hashable = entry.md_entry_id
        count: int | None = 1
        if self._aggregated:
            key, count = _level_key(side, action, entry), entry.number_of_orders
        if action is _DELETE:
            return side.remove(key) or key in book.pushed_out
        price, size, priority = entry.md_entry_px, entry.md_entry_size, entry.rpt_seq
        if action is not _NEW:
            old = side.entries.get(key)
            if old is None or action is not _CHANGE:
                return False
            if priority is None:
                priority = old.priority
        if key is None or price is None or size is None or size.is_signed():
            return False
        if size:
            implied = _IMPLIED in entry.quote_condition
            side.put(key, BookEntry(entry.md_entry_id, price, size, priority, implied, count))
        else:
            side.remove(key)
        return True

    def _trim(self, book: _Sides) -> None:
        """A level that better prices push past the depth gets no more updates."""
        depth = self._depth
        if book.bids.depth > depth or book.asks.depth > depth:
            book.pushed_out = book.bids.trim(depth) + book.asks.trim(depth)

    def _damage(self, symbol: str, entry: MDEntry) -> None:
        book = self.by_symbol[symbol]
        if not book.damaged:
            book.damaged = True
            name = entry.md_entry_id or f"at {entry.md_entry_px}"
            self._on_damage(f"entry {name} of {symbol} is unknown or incomplete")

    def _damage_all(self, why: str) -> list[str]:
        self._all_damaged = True
        self._on_damage(why)
        return list(self.by_symbol)


def _level_key(side: Ladder, action: MDUpdateAction, entry: MDEntry) -> Hashable:
    """An aggregated entry is known by its id or, failing that, by its price."""
    implied = _IMPLIED in entry.quote_condition
    key = entry.md_entry_id or (entry.md_entry_px, implied)
    if entry.md_entry_px is None or (action is not _NEW and key in side.entries):
        return key
    rivals = [k for k, held in side.at(entry.md_entry_px).items() if held.implied == implied]
    if rivals and action is _NEW:
        side.remove(rivals.pop())
    return rivals[0] if rivals else key


def _restates_best(book: _Sides, entry: MDEntry) -> bool:
    side = book.bids if entry.md_entry_type is _BID else book.asks
    if entry.md_price_level != 1 or entry.md_entry_position_no not in (None, 1):
        return entry.md_entry_id in side.entries
    return bool(side.entries)
