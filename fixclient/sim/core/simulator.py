"""A venue: an acceptor, a market, and the commands that move the market."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from ssl import SSLContext
from typing import NotRequired, TypedDict

from fixclient.sim.core.acceptor import Acceptor
from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.engine import BUY, SELL, Change, Order, Trade
from fixclient.sim.core.market import Fill, Instrument, Market, Number, to_decimal, to_size
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message

_BACKGROUND_STEP = 0.25


class Setup(TypedDict):
    """`Simulator`'s keyword arguments, for the classes that only pass them on."""

    dialects: Sequence[Dialect]
    instruments: Iterable[Instrument]
    seed: NotRequired[int | None]
    background: NotRequired[bool]
    ssl: NotRequired[SSLContext | None]


class Simulator(Acceptor):
    """What every venue's simulator offers.

    Commands are synchronous, and belong on the simulator's event loop. Those that move the
    market also work while the client is away. With `background`, the house trades by itself,
    in the same way for the same `seed`.
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        seed: int | None = None,
        background: bool = False,
        ssl: SSLContext | None = None,
        dialects: Sequence[Dialect],
        instruments: Iterable[Instrument],
    ) -> None:
        super().__init__(host, port, dialects, ssl)
        self._background = background
        self._changed: dict[str, None] = {}
        self._market = Market(instruments, seed, self._traded, self._book_changed)
        self._engine = self._market.engine

    @property
    def symbols(self) -> list[str]:
        return list(self._market.instruments)

    @property
    def orders(self) -> list[Order]:
        """The client's accepted orders, oldest first."""
        return list(self._market.orders)

    @property
    def fills(self) -> list[Fill]:
        """The client's fills that stand, oldest first."""
        return [fill for fill in self._market.fills if not fill.is_busted]

    @property
    def positions(self) -> dict[str, Decimal]:
        """The client's net quantity in each symbol it has traded."""
        return dict(self._market.positions)

    def best(self, symbol: str) -> tuple[Decimal | None, Decimal | None]:
        """The best bid and ask, the client's own included."""
        book = self._engine.books[self._market.instrument(symbol).symbol]
        return book.bids.best, book.asks.best

    def seed_book(
        self,
        symbol: str,
        bids: Iterable[tuple[Number, Number]] = (),
        asks: Iterable[tuple[Number, Number]] = (),
    ) -> None:
        """Replace the house's orders with these (price, size) pairs. Any that cross will trade."""
        levels = [
            (side, to_decimal(price), to_size(size))
            for side, pairs in ((BUY, bids), (SELL, asks))
            for price, size in pairs
        ]
        self._market.replace_house_orders(symbol, levels)
        self._publish()

    def trade(self, symbol: str, side: str, quantity: Number, price: Number) -> Decimal:
        """Send an outsider's order, which does not rest. Returns the quantity it traded."""
        self._market.instrument(symbol)
        if side not in (BUY, SELL):
            raise ValueError(f'side must be "1" (buy) or "2" (sell), not {side!r}')
        order = self._market.house_order(symbol, side, to_size(quantity), to_decimal(price))
        self._engine.match(order)
        self._publish()
        return order.filled_quantity

    def fill(
        self, order_id: str | int, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Fill a client's order: by default all that is left, at its own price."""
        order = self._market.open_order(order_id)
        size = order.leaves_quantity if quantity is None else to_size(quantity)
        if size > order.leaves_quantity:
            raise ValueError(f"order {order_id} has only {order.leaves_quantity} left")
        self._engine.fill(order, size, order.price if price is None else to_decimal(price))
        self._publish()

    def cancel(self, order_id: str | int) -> None:
        """Cancel a client's order unasked."""
        order = self._market.open_order(order_id)
        self._engine.close(order)
        self._on_unsolicited_cancel(order)
        self._publish()

    def fill_next_order(self) -> None:
        """Fill the next accepted order whole, at its own price."""
        self._market.fill_next += 1

    def reject_next_order(self, text: str = "Rejected on command") -> None:
        self._market.reject_next.append(text)

    # Hooks

    def _on_fill(self, order: Order, trade: Trade) -> None:
        """A client's order traded: book the fill and report it."""

    def _on_unsolicited_cancel(self, order: Order) -> None:
        """A client's order was closed on command: report it."""

    def _on_trade(self, trade: Trade) -> None:
        """Any two orders traded."""

    def _on_book_change(self, change: Change, order: Order) -> None:
        """Any order entered a book, changed size in it, or left it."""

    def _on_market_change(self, symbol: str) -> None:
        """A message or command that touched this symbol is complete."""

    def _publish(self) -> None:
        changed, self._changed = self._changed, {}
        for symbol in changed:
            self._on_market_change(symbol)

    def _handle(self, session: Session, message: Message) -> None:
        super()._handle(session, message)
        self._publish()

    def _on_start(self) -> None:
        if self._background:
            self._timers.start(_BACKGROUND_STEP, self._move_market)

    def _move_market(self) -> None:
        self._market.move()
        self._publish()
        self._timers.start(_BACKGROUND_STEP, self._move_market)

    def _traded(self, trade: Trade) -> None:
        self._changed[trade.symbol] = None
        self._on_trade(trade)
        for order in (trade.taker, trade.maker):
            if order is not None and not order.is_house:
                self._on_fill(order, trade)

    def _book_changed(self, change: Change, order: Order) -> None:
        self._changed[order.symbol] = None
        self._on_book_change(change, order)
