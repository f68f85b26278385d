"""A book built from standard market data entries, however the venue names them.

An entry is known by its MDEntryID if it has one, or else by its price, or else by its position.
Snapshots before FIX 5 carry no IDs, so an update's unknown ID falls back on the price.
"""

from decimal import Decimal
from typing import NamedTuple

from fixclient.marketdata.book import Level

_ZERO = Decimal(0)


class Entry(NamedTuple):
    """`position` counts price levels from 1. `earlier_id` is the ID that a change replaces."""

    price: Decimal | None = None
    size: Decimal | None = None
    entry_id: str | None = None
    earlier_id: str | None = None
    position: int | None = None


class UnplacedEntry(Exception):
    """An update does not say which entry it concerns, so the book can no longer be trusted."""


class BookSide:
    def __init__(self, *, is_bid: bool) -> None:
        self._is_bid = is_bid
        # An entry with no ID is kept under its price.
        self._entries: dict[str | Decimal, Level] = {}
        self._levels: tuple[Level, ...] | None = ()

    def __contains__(self, entry_id: object) -> bool:
        return entry_id in self._entries

    def clear(self) -> None:
        self._entries.clear()
        self._levels = ()

    def load(self, entry: Entry) -> None:
        """Take an entry of a snapshot, in which several may share a price."""
        if entry.price is None or entry.size == 0:
            return
        key = entry.entry_id or entry.price
        size, held = entry.size or _ZERO, self._entries.get(key)
        if held and held.price != entry.price:  # some venues give all entries one ID
            key, held = entry.price, self._entries.get(entry.price)
        self._put(key, entry.price, size + held.size if held else size)

    def add(self, entry: Entry) -> None:
        if entry.price is not None:  # market orders, in an auction, have no place in a book
            self._put(entry.entry_id or entry.price, entry.price, entry.size)

    def change(self, entry: Entry) -> None:
        key = self._find(entry)
        if key is None and entry.price is None:
            raise UnplacedEntry
        held = Level(entry.price or _ZERO, _ZERO) if key is None else self._entries.pop(key)
        price = held.price if entry.price is None else entry.price
        size = held.size or None if entry.size is None else entry.size
        self._put(entry.entry_id or (key if isinstance(key, str) else price), price, size)

    def delete(self, entry: Entry) -> None:
        key = self._find(entry)
        if key is not None:
            del self._entries[key]
            self._levels = None
        elif self._may_hold(entry):
            raise UnplacedEntry

    def levels(self, limit: int | None = None) -> tuple[Level, ...]:
        """Best first. Entries past `limit` are forgotten, as the venue stops updating them."""
        if self._levels is None:
            by_price: dict[Decimal, Level] = {}
            for level in self._entries.values():
                held = by_price.get(level.price)
                by_price[level.price] = Level(held.price, held.size + level.size) if held else level
            self._levels = tuple([by_price[p] for p in sorted(by_price, reverse=self._is_bid)])
        if limit and len(self._levels) > limit:
            self._levels = self._levels[:limit]
            shown = {level.price for level in self._levels}
            self._entries = {k: level for k, level in self._entries.items() if level.price in shown}
        return self._levels

    def _put(self, key: str | Decimal, price: Decimal, size: Decimal | None) -> None:
        if size == 0:
            self._entries.pop(key, None)
        else:
            self._entries[key] = Level(price, size or _ZERO)
        self._levels = None

    def _find(self, entry: Entry) -> str | Decimal | None:
        for key in (entry.earlier_id, entry.entry_id, entry.price):
            if key in self._entries:
                return key
        named = entry.entry_id or entry.earlier_id
        levels = self.levels() if entry.position else ()
        price = entry.price
        if entry.position and 0 < entry.position <= len(levels):
            price = levels[entry.position - 1].price
        if price is None or named:
            return price if price in self._entries else None
        keys = [key for key, level in self._entries.items() if level.price == price]
        if len(keys) > 1:
            raise UnplacedEntry
        return keys[0] if keys else None

    def _may_hold(self, entry: Entry) -> bool:
        """Whether a delete that matched nothing could still mean one of our entries."""
        if entry.price is not None or entry.position:
            return False
        return any(entry.entry_id is None or isinstance(key, Decimal) for key in self._entries)
