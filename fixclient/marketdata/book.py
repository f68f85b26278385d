"""An order book at one moment."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class Level:
    """`implied` is true where the venue says that the size comes from other books."""

    price: Decimal
    size: Decimal
    implied: bool = False


@dataclass(frozen=True, slots=True)
class Book:
    """Best prices come first. A `stale` book may have missed updates: do not trade on it."""

    symbol: str
    bids: tuple[Level, ...] = ()
    asks: tuple[Level, ...] = ()
    stale: bool = False

    @property
    def best_bid(self) -> Level | None:
        return self.bids[0] if self.bids else None

    @property
    def best_ask(self) -> Level | None:
        return self.asks[0] if self.asks else None
