"""How the cost of an ASX 24 book update varies with instruments and with depth.

An update deletes, adds or changes an order, and is decoded before the timing starts. "Few" updates
fall on five orders picked at random, so the work shows apart from the processor's cache misses.
"Any" fall all over the market. "Read" also builds the book after each of those, as a reader who
keeps up would. Times are the best of several rounds; ratios are to each table's first row.
"""

import argparse
import gc
import random
import time
from decimal import Decimal
from itertools import product
from typing import Any

from fixclient.venues import asx24md
from fixclient.venues.asx24md.books import BookSet
from fixclient.wire.fields import join_fields
from fixclient.wire.framing import build_frame

NEW, CHANGE, DELETE = (asx24md.MDUpdateAction[name] for name in ("NEW", "CHANGE", "DELETE"))


def message(action: asx24md.MDUpdateAction, instrument: int, level: int, size: int) -> Any:
    price = Decimal(1_000_000 - level).scaleb(-2)
    entry = [(279, action.value), (269, 0), (278, f"{instrument}-{level}"), (55, f"S{instrument}")]
    terms = [(270, price), (271, size), (83, level)]
    body = join_fields([(35, "X"), (268, 1), *entry, *terms])
    return asx24md.decode(build_frame(b"FIXT.1.1", body))


def updates(orders: list[tuple[int, int]], count: int) -> list[Any]:
    chance = random.Random(1)
    return [
        message(action, instrument, level, chance.randint(1, 99))
        for instrument, level in chance.choices(orders, k=count // 3)
        for action in (DELETE, NEW, CHANGE)
    ]


def fail(why: str) -> None:
    raise SystemExit(f"the benchmark damaged a book: {why}")


class Case:
    def __init__(self, instruments: int, depth: int, count: int) -> None:
        self.name = f"{instruments:>11,} {depth:>7,}"
        self._books = BookSet(0, aggregated=False, on_damage=fail)
        orders = list(product(range(instruments), range(depth)))
        for instrument, level in orders:
            self._books.apply(message(NEW, instrument, level, 1))
        self._few = updates(random.Random(1).sample(orders, 5), count)
        self._any = updates(orders, count)

    def microseconds(self) -> list[float]:
        reads = self._any[: len(self._any) // 30 * 3]
        return [self._time(self._few), self._time(self._any), self._time(reads, read=True)]

    def _time(self, messages: list[Any], *, read: bool = False) -> float:
        books = self._books
        for symbol in books.by_symbol:
            books.get(symbol, stale=False)
        started = time.process_time()
        for update in messages:
            for symbol in books.apply(update):
                if read:
                    books.get(symbol, stale=False)
        return (time.process_time() - started) / len(messages) * 1e6


def table(shapes: list[tuple[int, int]], count: int, rounds: int) -> None:
    cases = [Case(instruments, depth, count) for instruments, depth in shapes]
    gc.collect()
    gc.freeze()  # or collections would time the size of the benchmark's own heap
    runs = [[case.microseconds() for case in cases] for _ in range(rounds)]
    best = [[min(times) for times in zip(*case, strict=True)] for case in zip(*runs, strict=True)]
    print("instruments  levels", *(f"{name:>7} µs  ratio" for name in ("few", "any", "read")))
    for case, times in zip(cases, best, strict=True):
        pairs = zip(times, best[0], strict=True)
        print(case.name, *(f"{taken:>10.2f} {taken / first:>6.2f}" for taken, first in pairs))
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small run, to see that it works")
    if parser.parse_args().quick:
        table([(1, 5), (100, 5), (1, 500)], 300, 1)
        return
    table([(instruments, 5) for instruments in (1, 100, 2_373, 15_215)], 9_000, 9)
    table([(1, depth) for depth in (10, 100, 1_000, 10_000)], 9_000, 9)


if __name__ == "__main__":
    main()
