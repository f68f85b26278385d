"""An order-by-order market in the layout of ASX 24's feed, and the books that it leads to."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from operator import itemgetter
from random import Random
from typing import NamedTuple

from benchmarks.frames import join, wrap
from benchmarks.traffic import Sample

BID, OFFER = "0", "1"
NEW, CHANGE, DELETE = "0", "1", "2"
ENTRY_TAGS = (279, 269, 278, 55, 48, 22, 461, 270, 271, 272, 273, 290, 1023, 83)
# The feed's last message puts the first order in this book, which stops the clock.
LAST_SYMBOL = "ENDH6"

SYMBOLS = [root + month for root in ("AP", "IR", "YT", "XT", "IB") for month in ("H6", "M6")]
_ENTRIES_PER_SNAPSHOT = 200
_DEPTH_IN_TICKS = 20

Resting = tuple[str, str, str, Decimal, Decimal]  # id, symbol, side, price and size


class Feed(NamedTuple):
    """Bodies from after MDReqID(262), and the orders left once all of them are applied."""

    snapshots: list[bytes]
    refreshes: list[bytes]
    resting: list[Resting]


@dataclass(slots=True, eq=False)
class _Order:
    number: int
    symbol: str
    side: str
    ticks: int
    size: int

    @property
    def entry_id(self) -> str:
        return str(6_200_000_000_000_000_000 + self.number)

    @property
    def price(self) -> Decimal:
        return Decimal(5 * self.ticks).scaleb(-3)


class Market:
    """Orders come, shrink and go, and about `resting` of them are there at any time."""

    def __init__(self, seed: int, resting: int) -> None:
        self._random = Random(seed)
        self._resting = resting
        self._now = datetime(2026, 1, 5, tzinfo=UTC)
        self._number = 0
        self._middles = {symbol: self._random.randrange(18_000, 19_900) for symbol in SYMBOLS}
        self._middles[LAST_SYMBOL] = 19_000
        self._orders: list[_Order] = []
        self._queues: dict[tuple[str, str], dict[int, list[_Order]]] = {
            (symbol, side): {} for symbol in self._middles for side in (BID, OFFER)
        }
        for _ in range(resting):
            self._add(self._random.choice(SYMBOLS))

    def refreshes(self, count: int) -> list[Sample]:
        """Whole 3-entry frames, with the values of their bodies."""
        samples = []
        for _ in range(count):
            entries, day = self._next_entries(), self._now.date()
            header = {35: "X", 49: "ASX", 56: "CLIENT", 34: self._number, 52: self._now}
            head = join((header | {75: day, 262: "BOOKS-1"}).items())
            frame = wrap(b"FIXT.1.1", head + _group(entries))
            samples.append(Sample(frame, (day, "BOOKS-1", [tuple(e.values()) for e in entries])))
        return samples

    def feed(self, count: int) -> Feed:
        snapshots = [body for symbol in SYMBOLS for body in self._snapshots(symbol)]
        refreshes = [_group(self._next_entries()) for _ in range(count)]
        refreshes.append(_group([self._entry(NEW, self._add(LAST_SYMBOL))]))
        resting = ((o.entry_id, o.symbol, o.side, o.price, Decimal(o.size)) for o in self._orders)
        return Feed(snapshots, refreshes, sorted(resting))

    def _snapshots(self, symbol: str) -> Iterable[bytes]:
        entries = [self._entry(NEW, order) for order in self._orders if order.symbol == symbol]
        entries.sort(key=itemgetter(269, 1023, 290))
        for entry in entries:
            for tag in (279, 55, 48, 22, 461):
                del entry[tag]
        instrument = join(_instrument(symbol).items())
        for start in range(0, len(entries), _ENTRIES_PER_SNAPSHOT):
            yield instrument + _group(entries[start : start + _ENTRIES_PER_SNAPSHOT])

    def _next_entries(self) -> list[dict[int, object]]:
        self._now += timedelta(milliseconds=self._random.randint(1, 40))
        return [self._next_entry() for _ in range(3)]

    def _next_entry(self) -> dict[int, object]:
        random, orders = self._random, self._orders
        if random.random() > 0.6 * len(orders) / self._resting:
            return self._entry(NEW, self._add(random.choice(SYMBOLS)))
        at = random.randrange(len(orders))
        order = orders[at]
        if order.size > 1 and random.random() < 1 / 3:
            order.size = random.randrange(1, order.size)
            return self._entry(CHANGE, order)
        entry = self._entry(DELETE, order)
        orders[at] = orders[-1]
        orders.pop()
        queues = self._queues[order.symbol, order.side]
        queues[order.ticks].remove(order)
        if not queues[order.ticks]:
            del queues[order.ticks]
        return entry

    def _add(self, symbol: str) -> _Order:
        random = self._random
        self._middles[symbol] += random.choice((-1, 0, 0, 0, 1))
        side, middle = random.choice((BID, OFFER)), self._middles[symbol]
        away = random.randint(1, _DEPTH_IN_TICKS)
        if side == BID:
            ticks = min([middle, *self._queues[symbol, OFFER]]) - away
        else:
            ticks = max([middle, *self._queues[symbol, BID]]) + away
        self._number += 1
        order = _Order(self._number, symbol, side, ticks, random.randint(1, 500))
        self._orders.append(order)
        self._queues[symbol, side].setdefault(ticks, []).append(order)
        return order

    def _entry(self, action: str, order: _Order) -> dict[int, object]:
        queues = self._queues[order.symbol, order.side]
        return {
            279: action,
            269: order.side,
            278: order.entry_id,
            **_instrument(order.symbol),
            270: order.price,
            271: Decimal(order.size),
            272: self._now.date(),
            273: self._now.timetz(),
            290: queues[order.ticks].index(order) + 1,
            1023: sorted(queues, reverse=order.side == BID).index(order.ticks) + 1,
            83: order.number,
        }


def _instrument(symbol: str) -> dict[int, object]:
    number = 58_000 + [*SYMBOLS, LAST_SYMBOL].index(symbol)
    return {55: symbol, 48: str(number), 22: "8", 461: "FFICSO"}


def _group(entries: list[dict[int, object]]) -> bytes:
    return b"268=%d\x01" % len(entries) + b"".join(join(entry.items()) for entry in entries)
