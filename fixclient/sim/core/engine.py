"""Price-time matching. Each change to a book is announced after it is made."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

BUY, SELL = "1", "2"
ZERO = Decimal(0)


def opposite(side: str) -> str:
    return SELL if side == BUY else BUY


@dataclass(eq=False)
class Order:
    """An order as the venue knows it. Every side but "1" sells."""

    order_id: str
    symbol: str
    side: str
    quantity: Decimal
    price: Decimal
    cl_ord_id: str = ""
    filled_quantity: Decimal = ZERO
    is_open: bool = True
    is_house: bool = False
    filled_value: Decimal = field(default=ZERO, repr=False)
    priority: int = field(default=0, repr=False)
    # The latest OrdStatus(39), and the order's other terms by tag.
    status: str = "0"
    terms: dict[int, str] = field(default_factory=dict, repr=False)

    @property
    def leaves_quantity(self) -> Decimal:
        return self.quantity - self.filled_quantity if self.is_open else ZERO

    @property
    def average_price(self) -> Decimal:
        return self.filled_value / self.filled_quantity if self.filled_quantity else ZERO

    def accepts(self, price: Decimal) -> bool:
        return price <= self.price if self.side == BUY else price >= self.price


class Trade(NamedTuple):
    """`maker` or `taker` is None where a command stood in for the other party."""

    match_id: int
    symbol: str
    quantity: Decimal
    price: Decimal
    maker: Order | None
    taker: Order | None


class Change(Enum):
    ADDED = auto()
    RESIZED = auto()
    REMOVED = auto()


class BookSide:
    def __init__(self, is_bid: bool) -> None:
        self._is_bid = is_bid
        self._prices: list[Decimal] = []
        self._queues: dict[Decimal, dict[Order, None]] = {}

    def __iter__(self) -> Iterator[Order]:
        """The orders, first to trade first."""
        for price in self._prices:
            yield from self._queues[price]

    def __contains__(self, order: Order) -> bool:
        return order in self._queues.get(order.price, ())

    @property
    def first(self) -> Order | None:
        return next(iter(self), None)

    @property
    def best(self) -> Decimal | None:
        return self._prices[0] if self._prices else None

    def levels(self, depth: int | None = None) -> list[tuple[Decimal, Decimal]]:
        """Prices and their sizes, best first."""
        return [
            (price, sum((order.leaves_quantity for order in self._queues[price]), ZERO))
            for price in self._prices[:depth]
        ]

    def add(self, order: Order) -> None:
        if order.price not in self._queues:
            self._queues[order.price] = {}
            insort(self._prices, order.price, key=lambda price: -price if self._is_bid else price)
        self._queues[order.price][order] = None

    def remove(self, order: Order) -> None:
        queue = self._queues[order.price]
        del queue[order]
        if not queue:
            del self._queues[order.price]
            self._prices.remove(order.price)


class Book:
    def __init__(self) -> None:
        self.bids = BookSide(is_bid=True)
        self.asks = BookSide(is_bid=False)

    def side(self, side: str) -> BookSide:
        return self.bids if side == BUY else self.asks


class Engine:
    def __init__(
        self, on_trade: Callable[[Trade], None], on_change: Callable[[Change, Order], None]
    ) -> None:
        self.books: defaultdict[str, Book] = defaultdict(Book)
        self._on_trade = on_trade
        self.on_change = on_change
        self._match_ids = count(1)
        self._priorities = count(1)

    def is_resting(self, order: Order) -> bool:
        return order in self.books[order.symbol].side(order.side)

    def can_trade(self, order: Order, quantity: Decimal) -> bool:
        """Whether this much of the order would trade at once."""
        for resting in self.books[order.symbol].side(opposite(order.side)):
            if quantity <= 0 or not order.accepts(resting.price):
                break
            quantity -= resting.leaves_quantity
        return quantity <= 0

    def match(self, order: Order) -> None:
        """Trade an order that is not in the book against those that are."""
        others = self.books[order.symbol].side(opposite(order.side))
        while order.is_open and (maker := others.first) and order.accepts(maker.price):
            size = min(order.leaves_quantity, maker.leaves_quantity)
            self._trade(order.symbol, size, maker.price, maker, order)

    def rest(self, order: Order) -> None:
        if order.is_open and not self.is_resting(order):
            order.priority = next(self._priorities)
            self.books[order.symbol].side(order.side).add(order)
            self.on_change(Change.ADDED, order)

    def close(self, order: Order) -> None:
        order.is_open = False
        self.lift(order)

    def lift(self, order: Order) -> None:
        """Take an order out of the book, if it is there."""
        if self.is_resting(order):
            self.books[order.symbol].side(order.side).remove(order)
            self.on_change(Change.REMOVED, order)

    def amend(self, order: Order, quantity: Decimal, price: Decimal) -> None:
        """A new price or a larger size lifts the order: the caller then enters it again."""
        if quantity <= order.filled_quantity:
            self.close(order)
        elif price != order.price or quantity > order.quantity:
            self.lift(order)
        order.quantity, order.price = quantity, price
        if self.is_resting(order):
            self.on_change(Change.RESIZED, order)

    def fill(self, order: Order, quantity: Decimal, price: Decimal) -> None:
        """Trade one order against nobody."""
        maker, taker = (order, None) if self.is_resting(order) else (None, order)
        self._trade(order.symbol, quantity, price, maker, taker)

    def uncross(self, symbol: str) -> None:
        """Trade what crossed while matching was off, at the older order's price."""
        book = self.books[symbol]
        while (bid := book.bids.first) and (ask := book.asks.first) and bid.price >= ask.price:
            maker, taker = (bid, ask) if bid.priority < ask.priority else (ask, bid)
            size = min(bid.leaves_quantity, ask.leaves_quantity)
            self._trade(symbol, size, maker.price, maker, taker)

    def _trade(
        self, symbol: str, size: Decimal, price: Decimal, maker: Order | None, taker: Order | None
    ) -> None:
        for order in filter(None, (maker, taker)):
            order.filled_quantity += size
            order.filled_value += size * price
            if order.filled_quantity >= order.quantity:
                self.close(order)
            elif self.is_resting(order):
                self.on_change(Change.RESIZED, order)
        self._on_trade(Trade(next(self._match_ids), symbol, size, price, maker, taker))
