"""What open orders could still add to each position."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import NamedTuple

from fixclient.trading.state import EXACT, LIVE, ZERO, OrderState, OrderStatus


class Leg(NamedTuple):
    """`ratio` is the signed change in position for each unit of the order; 0 if either way."""

    symbol: str
    ratio: int
    price: Decimal | None


def most_left(order: OrderState, also_asked: Decimal | None = None) -> Decimal:
    """The most that the order could still trade, were its unanswered replaces accepted."""
    if order.status not in LIVE:
        if also_asked is None or order.status is not OrderStatus.FILLED:
            return ZERO
        return max(EXACT.subtract(also_asked, order.filled_quantity), ZERO)  # it would reopen
    asked = [request.quantity or ZERO for request in order.pending]
    quantity = max(order.quantity, also_asked or ZERO, *asked)
    return max(EXACT.subtract(quantity, order.filled_quantity), ZERO)


class Exposure:
    """Kept up as orders change, so that a check costs the same however many are open."""

    def __init__(self) -> None:
        self.buying: defaultdict[str, Decimal] = defaultdict(Decimal)
        self.selling: defaultdict[str, Decimal] = defaultdict(Decimal)
        self.open_orders: Counter[str | None] = Counter()  # None counts them all
        self._counted: dict[Hashable, tuple[str, Sequence[Leg], Decimal]] = {}

    def set(self, order: Hashable, name: str, legs: Sequence[Leg], left: Decimal) -> None:
        """`name` is the order's own symbol, which on a spread is that of no leg."""
        if before := self._counted.pop(order, None):
            self._add(*before, -1)
        if left:
            self._counted[order] = name, legs, left
            self._add(name, legs, left, 1)

    def _add(self, name: str, legs: Sequence[Leg], left: Decimal, sign: int) -> None:
        self.open_orders[None] += sign
        self.open_orders[name] += sign
        for symbol, ratio, _ in legs:
            if symbol != name:
                self.open_orders[symbol] += sign
            size = EXACT.multiply(left, sign * (abs(ratio) or 1))
            if ratio >= 0:
                self.buying[symbol] = EXACT.add(self.buying[symbol], size)
            if ratio <= 0:
                self.selling[symbol] = EXACT.add(self.selling[symbol], size)
