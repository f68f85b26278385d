"""One side of a book. An update takes constant time: sorting and summing wait for a reader."""

from bisect import bisect_left
from collections.abc import Hashable, Iterable, Mapping
from decimal import Context, Decimal
from math import inf

from fixclient.marketdata.book import BookEntry, Level

_add = Context(prec=200).add  # the caller's own context might round
_ZERO = Decimal(0)
_SPARE_CHANGES = 64


class Ladder:
    __slots__ = ("_bids", "_by_price", "_changed", "_levels", "_prices", "_shows_orders", "entries")

    def __init__(self, *, bids: bool, shows_orders: bool = True) -> None:
        self.entries: dict[Hashable, BookEntry] = {}
        self._bids = bids
        self._shows_orders = shows_orders
        self._by_price: dict[Decimal, dict[Hashable, BookEntry]] = {}
        # The side as it was last read, lowest price first, and the prices changed since.
        # With `_changed` None, the next read starts afresh.
        self._prices: list[Decimal] = []
        self._levels: list[Level] = []
        self._changed: set[Decimal] | None = None

    @property
    def depth(self) -> int:
        return len(self._by_price)

    def at(self, price: Decimal) -> Mapping[Hashable, BookEntry]:
        return self._by_price.get(price, {})

    def put(self, key: Hashable, entry: BookEntry) -> None:
        """Add the entry, or replace the one that has this key."""
        price = entry.price
        old = self.entries.get(key)
        if old is not None and old.price != price:
            self.remove(key)
        self.entries[key] = entry
        queue = self._by_price.get(price)
        if queue is None:
            self._by_price[price] = {key: entry}
        else:
            queue[key] = entry
        if self._changed is not None:
            self._changed.add(price)

    def remove(self, key: Hashable) -> bool:
        """Returns whether there was such an entry."""
        entry = self.entries.pop(key, None)
        if entry is None:
            return False
        price = entry.price
        queue = self._by_price[price]
        del queue[key]
        if self._changed is not None:
            self._changed.add(price)
        if not queue:
            del self._by_price[price]
            if len(self._changed or ()) > len(self._by_price) + _SPARE_CHANGES:
                self._changed = None  # or it would grow for ever if no one reads again
        return True

    def clear(self) -> None:
        self.entries.clear()
        self._by_price.clear()
        self._changed = None

    def trim(self, depth: int) -> list[Hashable]:
        """Keep the best `depth` prices. Returns the keys of the entries that went."""
        self._catch_up()
        worst = self._prices[:-depth] if self._bids else self._prices[depth:]
        keys = [key for price in worst for key in self._by_price[price]]
        for key in keys:
            self.remove(key)
        return keys

    def levels(self) -> tuple[Level, ...]:
        """Best price first."""
        self._catch_up()
        return tuple(self._levels[::-1] if self._bids else self._levels)

    def _catch_up(self) -> None:
        if self._changed is None:
            self._prices = sorted(self._by_price)
            self._levels = [self._level(price) for price in self._prices]
            self._changed = set()
        prices, levels = self._prices, self._levels
        for price in self._changed:
            at = bisect_left(prices, price)
            end = at + (at < len(prices) and prices[at] == price)
            present = price in self._by_price
            prices[at:end] = [price] if present else []
            levels[at:end] = [self._level(price)] if present else []
        self._changed.clear()

    def _level(self, price: Decimal) -> Level:
        entries = self._by_price[price].values()
        size = implied_size = _ZERO
        count: int | None = 0
        for entry in entries:
            size = _add(size, entry.size)
            if entry.implied:
                implied_size = _add(implied_size, entry.size)
            if count is not None:
                count = None if entry.order_count is None else count + entry.order_count
        orders = _in_priority(entries) if self._shows_orders else ()
        return Level(price, size, implied_size == size, implied_size, count, orders)


def _in_priority(entries: Iterable[BookEntry]) -> tuple[BookEntry, ...]:
    return tuple(sorted(entries, key=lambda e: inf if e.priority is None else e.priority))
