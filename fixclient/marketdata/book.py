"""An order book at one moment."""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from fixclient.accelerator import quick, quick_and_acyclic
from fixclient.display import html_table


@quick_and_acyclic
class BookEntry(NamedTuple):
    """One order in a book. The lower `priority` trades first."""

    entry_id: str | None
    price: Decimal
    size: Decimal
    priority: int | None = None
    implied: bool = False
    order_count: int | None = 1  # more, where a venue gives a price's orders as one entry


@quick_and_acyclic
@dataclass(frozen=True, slots=True)
class Level:
    """`implied` is true where the venue says that all of the size comes from other books.

    The other details are there where the venue gives them, and play no part in equality.
    `orders` is in time priority.
    """

    price: Decimal
    size: Decimal
    implied: bool = False
    implied_size: Decimal | None = field(default=None, compare=False, repr=False)
    order_count: int | None = field(default=None, compare=False, repr=False)
    orders: tuple[BookEntry, ...] = field(default=(), compare=False, repr=False)


@quick
@dataclass(frozen=True, slots=True)
class Book:
    """Best prices come first. A `stale` book may have missed updates: do not trade on it."""

    symbol: str
    bids: tuple[Level, ...] = ()
    asks: tuple[Level, ...] = ()
    stale: bool = False

    def _repr_html_(self) -> str:
        rows = (
            (bid and bid.size, bid and bid.price, ask and ask.price, ask and ask.size)
            for bid, ask in zip_longest(self.bids, self.asks)
        )
        title = self.symbol + (" (stale)" if self.stale else "")
        return html_table(title, ("size", "bid", "ask", "size"), rows)

    @property
    def best_bid(self) -> Level | None:
        return self.bids[0] if self.bids else None

    @property
    def best_ask(self) -> Level | None:
        return self.asks[0] if self.asks else None
