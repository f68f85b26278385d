"""The market around the client: listings, house liquidity, and the client's true holdings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import count
from random import Random

from fixclient.sim.core.engine import BUY, SELL, ZERO, Change, Engine, Order, Trade, opposite
from fixclient.wire.values import format_decimal

Number = Decimal | int | str

_HOUSE_LEVELS = 5
_MAX_DRIFT_TICKS = 10


def to_decimal(number: Number) -> Decimal:
    try:
        value = Decimal(str(number))
        return Decimal(format_decimal(value))
    except (InvalidOperation, ValueError):
        raise ValueError(f"{number!r} is not a finite number") from None


def to_size(number: Number) -> Decimal:
    size = to_decimal(number)
    if size <= 0:
        raise ValueError(f"a quantity must be above zero, not {number!r}")
    return size.to_integral_value() if size == size.to_integral_value() else size


def padded(value: Decimal, decimals: int) -> str:
    """The value with this many decimals, or with more if it needs them."""
    fixed = f"{value:.{decimals}f}"
    return fixed if Decimal(fixed) == value else format_decimal(value)


@dataclass(frozen=True)
class Instrument:
    """House orders start one `tick` either side of `price`, in multiples of `lot`."""

    symbol: str
    price: Decimal
    tick: Decimal
    lot: int

    @property
    def may_be_negative(self) -> bool:
        return False


@dataclass
class Fill:
    exec_id: str
    order_id: str
    symbol: str
    side: str
    quantity: Decimal
    price: Decimal
    is_busted: bool = False
    match_id: str = ""


class Market:
    def __init__(
        self,
        instruments: Iterable[Instrument],
        seed: int | None,
        on_trade: Callable[[Trade], None],
        on_change: Callable[[Change, Order], None],
    ) -> None:
        self.instruments = {instrument.symbol: instrument for instrument in instruments}
        self.orders: list[Order] = []
        self.by_order_id: dict[str, Order] = {}
        self.fills: list[Fill] = []
        self.positions: dict[str, Decimal] = {}
        # Symbols that are not matching, and so have no background trading.
        self.paused: set[str] = set()
        self.fill_next = 0
        self.reject_next: list[str] = []
        self._random = Random(seed)
        self._order_ids = count(1001)
        self._house_ids = count(1)
        self._anchors = {symbol: each.price for symbol, each in self.instruments.items()}
        self._drift = dict.fromkeys(self.instruments, 0)
        # The opening books are nobody's news.
        self.engine = Engine(on_trade, lambda change, order: None)
        for instrument in self.instruments.values():
            self._quote(instrument, instrument.price)
        self.engine.on_change = on_change

    def instrument(self, symbol: str) -> Instrument:
        if symbol not in self.instruments:
            raise ValueError(f"{symbol!r} is not listed; see the simulator's `symbols`")
        return self.instruments[symbol]

    def new_order_id(self) -> str:
        return str(next(self._order_ids))

    def add(self, order: Order) -> None:
        """Accept an order that the client can see."""
        self.orders.append(order)
        self.by_order_id[order.order_id] = order

    def open_order(self, order_id: str | int) -> Order:
        order = self.by_order_id.get(str(order_id))
        if order is None:
            raise ValueError(f"the client has no order with OrderID {order_id!r}")
        if not order.is_open:
            raise ValueError(f"order {order_id} is no longer open")
        return order

    def book_fill(self, fill: Fill) -> None:
        self.fills.append(fill)
        self._move_position(fill, fill.side)

    def bust_fill(self, fill: Fill) -> None:
        fill.is_busted = True
        self._move_position(fill, opposite(fill.side))

    def fill_if_commanded(self, order: Order) -> None:
        if self.fill_next:
            self.fill_next -= 1
            self.engine.fill(order, order.leaves_quantity, order.price)

    def enter(self, order: Order) -> None:
        if order.symbol not in self.paused:
            self.engine.match(order)
        self.engine.rest(order)

    def replace_house_orders(
        self, symbol: str, levels: Iterable[tuple[str, Decimal, Decimal]]
    ) -> None:
        tick = self.instrument(symbol).tick
        for order in self._house_orders(symbol):
            self.engine.close(order)
        for side, price, size in levels:
            self.enter(self.house_order(symbol, side, size, price))
        book = self.engine.books[symbol]
        if touch := [price for price in (book.bids.best, book.asks.best) if price is not None]:
            self._anchors[symbol] = sum(touch, ZERO) / len(touch) // tick * tick
            self._drift[symbol] = 0

    def house_order(self, symbol: str, side: str, size: Decimal, price: Decimal) -> Order:
        return Order(f"H{next(self._house_ids)}", symbol, side, size, price, is_house=True)

    def move(self) -> None:
        """One step of background trading: a random walk, with small orders crossing the spread."""
        for symbol, instrument in self.instruments.items():
            if symbol in self.paused or self._random.random() < 0.5:
                continue
            drift = self._drift[symbol] + self._random.choice((-1, 0, 0, 1))
            self._drift[symbol] = max(-_MAX_DRIFT_TICKS, min(_MAX_DRIFT_TICKS, drift))
            self._quote(instrument, self._anchors[symbol] + self._drift[symbol] * instrument.tick)
            side = self._random.choice((BUY, SELL))
            price = self.engine.books[symbol].side(opposite(side)).best
            if price is not None:
                size = Decimal(self._random.randint(1, 8) * instrument.lot)
                self.engine.match(self.house_order(symbol, side, size, price))

    def _quote(self, instrument: Instrument, middle: Decimal) -> None:
        wanted = {
            (side, middle + sign * level * instrument.tick): Decimal(10 * level * instrument.lot)
            for level in range(1, _HOUSE_LEVELS + 1)
            for side, sign in ((BUY, -1), (SELL, 1))
        }
        for order in self._house_orders(instrument.symbol):
            if wanted.pop((order.side, order.price), None) is None:
                self.engine.close(order)
        for (side, price), size in wanted.items():
            if price > 0 or instrument.may_be_negative:
                self.enter(self.house_order(instrument.symbol, side, size, price))

    def _house_orders(self, symbol: str) -> list[Order]:
        book = self.engine.books[symbol]
        return [order for order in (*book.bids, *book.asks) if order.is_house]

    def _move_position(self, fill: Fill, side: str) -> None:
        change = fill.quantity if side == BUY else -fill.quantity
        self.positions[fill.symbol] = self.positions.get(fill.symbol, ZERO) + change
