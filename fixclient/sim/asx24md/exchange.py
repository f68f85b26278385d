"""The market itself. It notes what has changed, and the feed then tells the subscribers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count, groupby, islice
from random import Random
from typing import NamedTuple

from fixclient.sim.asx24md.listings import Catalogue, Listing
from fixclient.sim.asx24md.statistics import (
    AUCTION,
    IMBALANCE,
    VOLUME,
    Statistic,
    Statistics,
    timestamp,
)
from fixclient.sim.core.engine import ZERO, BookSide, Change, Engine, Order, Trade

OPEN, PRE_OPEN = 2, 4
# The TradSesStatus(340) that a SecurityTradingStatus(326) acts as. The others stop matching.
_ACTS_AS = {3: OPEN, 17: OPEN, 21: PRE_OPEN}
_FIRST_ENTRY_ID = 6_209_517_731_138_519_041
CANCEL = "0"


class BookOrder(NamedTuple):
    """`priority` is RptSeq(83)."""

    entry_id: str
    price: Decimal
    size: Decimal
    priority: int
    is_implied: bool
    at: str


class Level(NamedTuple):
    """`is_implied` holds only if all its orders are."""

    price: Decimal
    size: Decimal
    orders: tuple[BookOrder, ...]
    is_implied: bool


class PublicTrade(NamedTuple):
    """A trade, or the cancellation of the trade with the same `entry_id`."""

    symbol: str
    price: Decimal | None
    size: Decimal
    series: int
    number: int
    entry_id: str
    conditions: tuple[str, ...]
    match_type: str
    trade_date: date
    at: str
    # Trades that one order or auction caused share this, and may be aggregated.
    cause: str

    @property
    def is_cancel(self) -> bool:
        return CANCEL in self.conditions


class InstrumentStatus(NamedTuple):
    code: int
    halt_reason: int | None = None


@dataclass
class Changes:
    books: dict[Listing, None] = field(default_factory=dict)
    emptied: set[Listing] = field(default_factory=set)
    trades: list[PublicTrade] = field(default_factory=list)
    statistics: dict[tuple[Listing, str], Statistic] = field(default_factory=dict)


class Exchange:
    def __init__(self, catalogue: Catalogue, trade_date: date, seed: int | None) -> None:
        self.catalogue = catalogue
        self.trade_date = trade_date
        self.engine = Engine(self._traded, self._book_changed)
        self.statistics = Statistics()
        self.resting: dict[str, Order] = {}
        self.history: list[PublicTrade] = []
        # The trades since the engine started that have not been cancelled.
        self.cancellable: dict[str, PublicTrade] = {}
        self.segment_statuses: dict[str, int] = {}
        self.instrument_statuses: dict[Listing, InstrumentStatus] = {}
        self._started_at = 0
        self._numbers: dict[int, int] = {}
        self._holes = Random(seed)
        self._entry_ids = count(_FIRST_ENTRY_ID, 4_194_304)
        self._auction: tuple[Decimal, str] | None = None
        self._changes = Changes()

    def new_id(self) -> str:
        return str(next(self._entry_ids))

    def take_changes(self) -> Changes:
        for listing in self._changes.books:
            if self.state(listing) == PRE_OPEN:
                self._indicate(listing, *self._equilibrium(listing))
        changes, self._changes = self._changes, Changes()
        changes.statistics, self.statistics.changes = self.statistics.changes, {}
        return changes

    # Books

    def levels(self, listing: Listing, side: str, depth: int = 0) -> list[Level]:
        book = self.engine.books.get(listing.symbol)
        return _levels(book.side(side), depth) if book else []

    def orders_of(self, listing: Listing) -> list[Order]:
        book = self.engine.books.get(listing.symbol)
        return [*book.bids, *book.asks] if book else []

    def add(
        self, listing: Listing, side: str, size: Decimal, price: Decimal, is_implied: bool = False
    ) -> Order:
        order = Order(self.new_id(), listing.symbol, side, size, price)
        if is_implied:
            order.terms[276] = "K"
        self._enter(order)
        return order

    def change(self, order: Order, size: Decimal, price: Decimal) -> None:
        if (size, price) != (order.leaves_quantity, order.price):
            self.engine.amend(order, order.filled_quantity + size, price)
            if not self.engine.is_resting(order):
                self._enter(order)

    def take(self, listing: Listing, side: str, size: Decimal, price: Decimal) -> Decimal:
        order = Order(self.new_id(), listing.symbol, side, size, price)
        if self.state(listing) == OPEN:
            self.engine.match(order)
        return order.filled_quantity

    def empty(self, listing: Listing) -> None:
        for order in self.orders_of(listing):
            self.engine.close(order)
        self._changes.books[listing] = None
        self._changes.emptied.add(listing)

    def _enter(self, order: Order) -> None:
        if self.state(self.catalogue[order.symbol]) == OPEN:
            self.engine.match(order)
        self.engine.rest(order)

    def _book_changed(self, change: Change, order: Order) -> None:
        self._changes.books[self.catalogue[order.symbol]] = None
        order.terms[60] = timestamp()
        if change is Change.REMOVED:
            del self.resting[order.order_id]
        else:
            self.resting[order.order_id] = order

    # Trades

    @property
    def replayable(self) -> list[PublicTrade]:
        return self.history[self._started_at :]

    def restart(self) -> None:
        self._started_at = len(self.history)
        self._numbers.clear()
        self.cancellable.clear()

    def report(
        self,
        listing: Listing,
        size: Decimal,
        price: Decimal | None,
        match_type: str,
        conditions: Sequence[str] = (),
        cause: str = "",
    ) -> PublicTrade:
        # As at ASX, an order's first trade goes under the order's own MDEntryID(278).
        cause = cause or self.new_id()
        is_first = not self.history or self.history[-1].cause != cause
        series = listing.product.series
        trade = PublicTrade(
            listing.symbol, price, size, series, self._next_number(series),
            cause if is_first else self.new_id(), (), match_type, self.trade_date, timestamp(),
            cause,
        )  # fmt: skip
        self._add_volume(listing, size, trade)
        earned = ["a"] if price is None else ["U", *self.statistics.note_price(listing, price)]
        trade = trade._replace(conditions=tuple(dict.fromkeys([*earned, *conditions])))
        self.cancellable[trade.entry_id] = trade
        return self._record(trade)

    def cancel_trade(self, entry_id: str) -> PublicTrade:
        trade = self.cancellable.pop(entry_id)
        cancel = trade._replace(
            number=self._next_number(trade.series),
            conditions=(CANCEL,),
            trade_date=self.trade_date,
            at=timestamp(),
            cause=self.new_id(),
        )
        if trade.trade_date == self.trade_date:
            self._add_volume(self.catalogue[trade.symbol], -trade.size, cancel)
        return self._record(cancel)

    def _traded(self, trade: Trade) -> None:
        listing = self.catalogue[trade.symbol]
        if self._auction:
            self.report(listing, trade.quantity, self._auction[0], "5", cause=self._auction[1])
        elif taker := trade.taker:
            kind = "4" if not listing.legs else "A" if listing.price_method == 4 else "R"
            # An order that has traded before cannot lend its MDEntryID(278) again.
            is_fresh = taker.filled_quantity == trade.quantity
            if is_fresh or self.history[-1].cause != taker.terms.get(880):
                taker.terms[880] = taker.order_id if is_fresh else self.new_id()
            self.report(listing, trade.quantity, trade.price, kind, cause=taker.terms[880])

    def _next_number(self, series: int) -> int:
        self._numbers[series] = self._numbers.get(series, 0) + self._holes.choice((1, 1, 2, 5))
        return self._numbers[series]

    def _record(self, trade: PublicTrade) -> PublicTrade:
        self.history.append(trade)
        self._changes.trades.append(trade)
        return trade

    def _add_volume(self, listing: Listing, size: Decimal, trade: PublicTrade) -> None:
        volume = max(ZERO, (self.statistics.value(listing, VOLUME) or ZERO) + size)
        trailer = ((7555, trade.series), (7554, trade.number))
        self.statistics.put(
            listing, Statistic(VOLUME, volume, trade.at, entry_id=trade.entry_id, trailer=trailer)
        )

    # States and auctions

    def state(self, listing: Listing) -> int:
        if own := self.instrument_statuses.get(listing):
            return _ACTS_AS.get(own.code, 0)
        return self.segment_statuses.get(listing.segment.name, OPEN)

    def follow_state(self, listing: Listing) -> None:
        """Show, hold or withdraw the auction that the instrument's state now calls for."""
        if listing.symbol not in self.engine.books:
            return
        price, matched, imbalance = self._equilibrium(listing)
        if self.state(listing) == PRE_OPEN:
            self._indicate(listing, price, matched, imbalance)
            return
        self._indicate(listing, ZERO, ZERO, ZERO)
        if matched and self.state(listing) == OPEN:
            self._auction = price, self.new_id()
            self.engine.uncross(listing.symbol)
            self._auction = None

    def _equilibrium(self, listing: Listing) -> tuple[Decimal, Decimal, Decimal]:
        """The price that trades most and leaves least, its volume, and the buyers' surplus."""
        book = self.engine.books[listing.symbol]
        bids, asks = book.bids.levels(), book.asks.levels()
        outcomes = [(ZERO, ZERO, ZERO)]
        for price, _ in (*bids, *asks):
            demand = sum((size for bid, size in bids if bid >= price), ZERO)
            supply = sum((size for ask, size in asks if ask <= price), ZERO)
            outcomes.append((price, min(demand, supply), demand - supply))
        return max(outcomes, key=lambda outcome: (outcome[1], -abs(outcome[2])))

    def _indicate(
        self, listing: Listing, price: Decimal, matched: Decimal, imbalance: Decimal
    ) -> None:
        statistics = self.statistics
        old = statistics.get(listing, AUCTION)
        shown = (old.value, old.matched_volume) if old else (ZERO, ZERO)
        if (*shown, statistics.value(listing, IMBALANCE) or ZERO) != (price, matched, imbalance):
            statistics.set(listing, IMBALANCE, imbalance)
            statistics.put(listing, Statistic(AUCTION, price, timestamp(), matched))


def _levels(side: BookSide, depth: int) -> list[Level]:
    levels = []
    for price, queue in islice(groupby(side, key=lambda order: order.price), depth or None):
        orders = tuple(
            BookOrder(x.order_id, price, x.leaves_quantity, x.priority, 276 in x.terms, x.terms[60])
            for x in queue
        )
        size = sum((order.size for order in orders), ZERO)
        levels.append(Level(price, size, orders, all(order.is_implied for order in orders)))
    return levels
