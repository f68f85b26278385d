"""What has traded in one symbol."""

from dataclasses import dataclass, field
from decimal import Decimal

from fixclient.sim.core.engine import ZERO, Trade


@dataclass
class Tape:
    last: Trade | None = None
    open: Decimal = ZERO
    high: Decimal = ZERO
    low: Decimal = ZERO
    volume: Decimal = ZERO
    # Whether the latest change of price was downward.
    is_falling: bool = False
    unpublished: list[Trade] = field(default_factory=list)

    def note(self, trade: Trade) -> None:
        if self.last is None:
            self.open = self.high = self.low = trade.price
        elif trade.price != self.last.price:
            self.is_falling = trade.price < self.last.price
        self.high, self.low = max(self.high, trade.price), min(self.low, trade.price)
        self.volume += trade.quantity
        self.last = trade
        self.unpublished.append(trade)
