"""Opening books and random trading, the same for the same seed."""

from collections.abc import Sequence
from decimal import Decimal
from random import Random

from fixclient.sim.asx24md.exchange import OPEN, PRE_OPEN, Exchange
from fixclient.sim.asx24md.listings import Listing
from fixclient.sim.asx24md.statistics import OPEN_INTEREST, PRIOR
from fixclient.sim.core.engine import BUY, SELL, Order, opposite

_OPENING_LEVELS = 6
_FEWEST_ORDERS = 6
_MOST_ORDERS = 60
_WEIGHTS = {"add": 45, "change": 22, "delete": 15, "trade": 14, "cancel": 2, "interest": 2}


def open_book(exchange: Exchange, listing: Listing) -> None:
    """Six levels a side, one tick apart. The best has two orders."""
    for side, sign in ((BUY, -1), (SELL, 1)):
        for level in (1, *range(1, _OPENING_LEVELS + 1)):
            price = listing.price + sign * level * listing.tick
            exchange.add(listing, side, Decimal(10 * level), price)
    if not listing.legs:
        exchange.statistics.set(listing, PRIOR, listing.price)
        exchange.statistics.set(listing, OPEN_INTEREST, Decimal(1000))


class Activity:
    def __init__(self, exchange: Exchange, seed: int | None) -> None:
        self._exchange = exchange
        self._random = Random(seed)

    def act(self, listings: Sequence[Listing]) -> None:
        """One event on one of these instruments, unless that one is closed or halted."""
        exchange, random = self._exchange, self._random
        listing = random.choice(listings)
        if exchange.state(listing) not in (OPEN, PRE_OPEN):
            return
        orders, side = exchange.orders_of(listing), random.choice((BUY, SELL))
        size = Decimal(random.randint(1, 25))
        match self._choose(len(orders)):
            case "add":
                price = self._price(listing, side)
                exchange.add(listing, side, size, price, is_implied=random.random() < 0.15)
            case "change":
                self._change(listing, random.choice(orders), size)
            case "delete":
                exchange.engine.close(random.choice(orders))
            case "trade":
                if levels := exchange.levels(listing, opposite(side), 2):
                    exchange.take(listing, side, size, random.choice(levels).price)
            case "cancel":
                self._cancel_recent_trade(listing)
            case "interest":
                exchange.statistics.set(listing, OPEN_INTEREST, 1000 + size)

    def _choose(self, orders: int) -> str:
        if orders < _FEWEST_ORDERS:
            return "add"
        if orders > _MOST_ORDERS:
            return "delete"
        return self._random.choices(list(_WEIGHTS), list(_WEIGHTS.values()))[0]

    def _change(self, listing: Listing, order: Order, size: Decimal) -> None:
        moves = self._random.random() < 0.4
        self._exchange.change(
            order, size, self._price(listing, order.side) if moves else order.price
        )

    def _price(self, listing: Listing, side: str) -> Decimal:
        """Mostly on the order's own side of the opening price, and now and then across it."""
        ticks = self._random.randint(-1, 8)
        return listing.price + (-ticks if side == BUY else ticks) * listing.tick

    def _cancel_recent_trade(self, listing: Listing) -> None:
        for trade in reversed(self._exchange.history[-50:]):
            if trade.symbol == listing.symbol and trade.entry_id in self._exchange.cancellable:
                self._exchange.cancel_trade(trade.entry_id)
                return
