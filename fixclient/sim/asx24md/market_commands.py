"""The commands that move the market, and the truth to compare a client with."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

from fixclient.sim.asx24md import statistics
from fixclient.sim.asx24md.activity import Activity
from fixclient.sim.asx24md.entries import BID, CHANGE, DELETE, Quote
from fixclient.sim.asx24md.exchange import CANCEL, BookOrder, Exchange, Level, PublicTrade
from fixclient.sim.asx24md.feed import Feed
from fixclient.sim.asx24md.listings import Listing, plain
from fixclient.sim.core.engine import BUY, SELL, ZERO, Order
from fixclient.sim.core.market import Number, to_decimal, to_size

_SIDES = {BUY: BUY, SELL: SELL, "buy": BUY, "sell": SELL}
_Row = TypeVar("_Row")


class Sides(NamedTuple, Generic[_Row]):
    """Each side is best first."""

    bids: list[_Row]
    asks: list[_Row]


def to_side(side: str) -> str:
    if side not in _SIDES:
        raise ValueError(f'side must be "1" or "buy", or "2" or "sell", not {side!r}')
    return _SIDES[side]


class MarketCommands:
    """A side is "buy" or "1", or "sell" or "2". A number is a Decimal, an int or a string."""

    _exchange: Exchange
    _feed: Feed
    _activity: Activity
    _active: list[Listing]
    _is_batching = False

    # The truth

    @property
    def trades(self) -> list[PublicTrade]:
        """Every trade and cancellation, oldest first, including those before a restart.

        Each has `symbol`, `price`, `size`, `series`, `number` (TradeSeqNo), `entry_id`,
        `conditions`, `match_type`, `trade_date` and `is_cancel`.
        """
        return list(self._exchange.history)

    def book(self, symbol: str, depth: int = 0) -> Sides[BookOrder]:
        """The orders at the best `depth` prices (0 for all), as `bids` and `asks` in priority.

        Each has `entry_id`, `price`, `size`, `priority` (RptSeq) and `is_implied`.
        """
        bids, asks = (
            [order for level in side for order in level.orders]
            for side in self.levels(symbol, depth)
        )
        return Sides(bids, asks)

    def levels(self, symbol: str, depth: int = 0) -> Sides[Level]:
        """The best `depth` levels (0 for all), each with `price`, `size` and its `orders`.

        An aggregated subscription sees at most five.
        """
        exchange, listing = self._exchange, self._exchange.catalogue[symbol]
        return Sides(exchange.levels(listing, BUY, depth), exchange.levels(listing, SELL, depth))

    def best(self, symbol: str) -> tuple[Decimal | None, Decimal | None]:
        """The best bid and ask."""
        bids, asks = self.levels(symbol, 1)
        return bids[0].price if bids else None, asks[0].price if asks else None

    def statistics(self, symbol: str) -> dict[str, Decimal]:
        """The statistics that have a value, named as in `set_statistic`, and `auction_volume`."""
        values = {}
        for each in self._exchange.statistics.of(self._exchange.catalogue[symbol]):
            values[statistics.NAMES[each.entry_type]] = each.value
            if each.entry_type == statistics.AUCTION:
                values["auction_volume"] = each.matched_volume
        return values

    # Orders

    def add_order(
        self, symbol: str, side: str, quantity: Number, price: Number, *, implied: bool = False
    ) -> str:
        """Enter an order, and return its MDEntryID. In an open market it trades if it crosses."""
        listing = self._exchange.catalogue[symbol]
        order = self._exchange.add(
            listing, to_side(side), to_size(quantity), to_decimal(price), implied
        )
        self._publish()
        return order.order_id

    def change_order(
        self, entry_id: str, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Set what is left of an order, or its price. It keeps its MDEntryID.

        A new price or a larger size gives it a new RptSeq, at the back of the queue.
        """
        order = self._resting(entry_id)
        size = order.leaves_quantity if quantity is None else to_size(quantity)
        self._exchange.change(order, size, order.price if price is None else to_decimal(price))
        self._publish()

    def delete_order(self, entry_id: str) -> None:
        self._exchange.engine.close(self._resting(entry_id))
        self._publish()

    def seed_book(
        self,
        symbol: str,
        bids: Iterable[tuple[Number, Number]] = (),
        asks: Iterable[tuple[Number, Number]] = (),
    ) -> None:
        """Delete every order and enter these (price, size) pairs. Any that cross will trade."""
        exchange, listing = self._exchange, self._exchange.catalogue[symbol]
        wanted = [
            (side, to_size(size), to_decimal(price))
            for side, pairs in ((BUY, bids), (SELL, asks))
            for price, size in pairs
        ]
        for order in exchange.orders_of(listing):
            exchange.engine.close(order)
        for side, size, price in wanted:
            exchange.add(listing, side, size, price)
        self._publish()

    def empty_book(self, symbol: str) -> None:
        """Remove every order, and say so with one entry (269=J) in place of deletes."""
        self._exchange.empty(self._exchange.catalogue[symbol])
        self._publish()

    def send_unknown_entry(self, symbol: str, *, delete: bool = False) -> None:
        """Send a change, or a delete, for a bid that never existed. The true book is untouched."""
        listing, entry_id = self._exchange.catalogue[symbol], self._exchange.new_id()
        priority, at = None if delete else 1, statistics.timestamp()
        quote = Quote(BID, entry_id, listing.price, Decimal(1), False, priority, None, at, 1, 1)
        self._feed.send_stray(listing, quote, DELETE if delete else CHANGE)

    # Trades

    def trade(self, symbol: str, side: str, quantity: Number, price: Number) -> Decimal:
        """Send an order that does not rest. Returns the quantity it traded; see also `trades`."""
        listing = self._exchange.catalogue[symbol]
        traded = self._exchange.take(listing, to_side(side), to_size(quantity), to_decimal(price))
        self._publish()
        return traded

    def report_trade(
        self,
        symbol: str,
        quantity: Number,
        price: Number | None,
        *,
        conditions: Sequence[str] = (),
        match_type: str = "4",
    ) -> PublicTrade:
        """Publish one trade without touching the book. With no price it is volume only (277=a).

        `conditions` are further TradeCondition(277) values, and `match_type` is MatchType(574).
        """
        if CANCEL in conditions:
            raise ValueError("use cancel_trade to cancel a trade")
        listing = self._exchange.catalogue[symbol]
        value = None if price is None else to_decimal(price)
        trade = self._exchange.report(listing, to_size(quantity), value, match_type, conditions)
        self._publish()
        return trade

    def cancel_trade(self, trade: PublicTrade | str | None = None) -> PublicTrade:
        """Cancel a trade, given itself or its MDEntryID; by default the latest that stands.

        The cancellation is a new entry with 277=0, the trade's MDEntryID, price and size, and a
        TradeSeqNo of its own. It lowers the day's volume and leaves the other statistics.
        """
        standing = self._exchange.cancellable
        entry_id = trade.entry_id if isinstance(trade, PublicTrade) else trade
        entry_id = entry_id or next(reversed(standing), "")
        if entry_id not in standing:
            raise ValueError("no such trade stands since the matching engine started")
        cancel = self._exchange.cancel_trade(entry_id)
        self._publish()
        return cancel

    # Statistics

    def set_statistic(
        self,
        symbol: str,
        name: str,
        value: Number | None,
        *,
        auction_volume: Number = 0,
        delta: Number | None = None,
        volatility: Number | None = None,
    ) -> None:
        """Publish a statistic, given its MDEntryType(269) or its name.

        The names are open, high, low, close, settlement, prior_settlement, volume, open_interest,
        auction_price, imbalance (negative for more sellers), and aot_ or etr_ followed by
        reference, upper or lower. Zero means none, but is a price for a combination. `None` sends
        a delete (279=2), which only open, high, low, close, volume and open_interest have.
        Trades and pre-open orders set their own statistics.
        """
        listing, code = self._exchange.catalogue[symbol], statistics.entry_type(name)
        if value is not None:
            greeks = ((811, delta), (1188, volatility))
            trailer = tuple((tag, plain(to_decimal(x))) for tag, x in greeks if x is not None)
            matched = to_decimal(auction_volume) if code == statistics.AUCTION else ZERO
            statistic = statistics.Statistic(
                code, to_decimal(value), statistics.timestamp(), matched, trailer=trailer
            )
            self._exchange.statistics.put(listing, statistic)
        elif code in statistics.DELETABLE:
            self._exchange.statistics.delete(listing, code)
        else:
            raise ValueError(f"ASX never deletes {name!r}: set it to zero")
        self._publish()

    # Many at once

    def step(self, count: int = 1, symbols: Iterable[str] | None = None) -> None:
        """Run `count` random events, the same ones for the same `seed` and commands.

        Orders (some implied) are added, changed and deleted, trades are made and cancelled, and
        open interest moves. By default they fall on the instruments that had an opening book.
        """
        catalogue = self._exchange.catalogue
        listings = self._active if symbols is None else [catalogue[each] for each in symbols]
        if not listings:
            raise ValueError("symbols must name at least one instrument")
        for _ in range(count):
            self._activity.act(listings)
            self._publish()

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Publish the net effect of a block of commands together. The block must not await."""
        was_batching, self._is_batching = self._is_batching, True
        try:
            yield
        finally:
            self._is_batching = was_batching
            self._publish()

    def _publish(self) -> None:
        if not self._is_batching:
            self._feed.publish(self._exchange.take_changes())

    def _resting(self, entry_id: str) -> Order:
        if entry_id not in self._exchange.resting:
            raise ValueError(f"no order with MDEntryID {entry_id!r} is in a book")
        return self._exchange.resting[entry_id]
