"""One market data entry's fields, in the order that ASX sends them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from fixclient.sim.asx24md.exchange import Exchange, PublicTrade
from fixclient.sim.asx24md.listings import Listing, plain
from fixclient.sim.asx24md.statistics import AUCTION, IMBALANCE, SIZES, Statistic, timestamp
from fixclient.sim.core.engine import BUY, SELL, ZERO
from fixclient.sim.core.sender import Fields

BID, OFFER, TRADE, EMPTY_BOOK = "012J"
NEW, CHANGE, DELETE = "012"


class Entry(NamedTuple):
    """In an increment the instrument's name goes between `head` and `tail`."""

    listing: Listing
    head: Fields
    tail: Fields
    action: str = NEW

    def in_snapshot(self) -> Fields:
        return self.head + self.tail

    def in_increment(self) -> Fields:
        listing = self.listing
        return [(279, self.action), *self.head, *listing.name, (461, listing.cfi_code), *self.tail]


class Quote(NamedTuple):
    """An order, which has a `priority`, or a level, which has a count of `orders`."""

    entry_type: str
    entry_id: str
    price: Decimal
    size: Decimal
    is_implied: bool
    priority: int | None
    orders: int | None
    at: str
    level: int
    position: int

    @property
    def content(self) -> tuple[object, ...]:
        """What a subscriber must be told of. A mere shift in place is not announced."""
        return self.price, self.size, self.is_implied, self.priority, self.orders


View = dict[str, Quote]


def view(
    exchange: Exchange, listing: Listing, types: frozenset[str], depth: int, is_aggregated: bool
) -> View:
    """What a subscriber sees of a book, bids first and best first."""
    quotes = []
    for code, side in ((BID, BUY), (OFFER, SELL)):
        levels = exchange.levels(listing, side, depth) if code in types else []
        for rank, (price, size, orders, is_implied) in enumerate(levels, 1):
            if is_aggregated:
                entry_id = f"{listing.security_id}-{code}-{plain(price)}"
                at = max(order.at for order in orders)
                quotes.append(
                    Quote(code, entry_id, price, size, is_implied, None, len(orders), at, rank, 1)
                )
                continue
            quotes += [
                Quote(
                    code, x.entry_id, price, x.size, x.is_implied, x.priority, None, x.at, rank, n
                )
                for n, x in enumerate(orders, 1)
            ]
    return {quote.entry_id: quote for quote in quotes}


def differences(listing: Listing, old: View, new: View) -> Iterator[Entry]:
    """Deletes come first, worst first, so that each one's place is still true when it is read."""
    gone = [quote for quote in reversed(old.values()) if quote.entry_id not in new]
    for quote in sorted(gone, key=lambda quote: quote.entry_type):
        yield quote_entry(listing, quote._replace(priority=None, at=timestamp()), DELETE)
    for entry_id, quote in new.items():
        if entry_id not in old:
            yield quote_entry(listing, quote)
        elif quote.content != old[entry_id].content:
            yield quote_entry(listing, quote, CHANGE)


def quote_entry(listing: Listing, quote: Quote, action: str = NEW) -> Entry:
    tail: Fields = [(270, plain(quote.price)), (271, plain(quote.size)), *_when(quote.at)]
    if quote.is_implied:
        tail.append((276, "K"))
    if quote.orders is not None:
        tail.append((346, quote.orders))
    tail += [(290, quote.position), (1023, quote.level)]
    if quote.priority is not None:
        tail.append((83, quote.priority))
    return Entry(listing, [(269, quote.entry_type), (278, quote.entry_id)], tail, action)


def empty_book_entry(listing: Listing) -> Entry:
    return Entry(listing, [(269, EMPTY_BOOK)], _when(timestamp()))


def trade_entry(listing: Listing, trade: PublicTrade) -> Entry:
    tail: Fields = [] if trade.price is None else [(270, plain(trade.price))]
    tail += [(271, plain(trade.size)), *_when(trade.at), (277, " ".join(trade.conditions))]
    tail += [(828, 0), (574, trade.match_type), (7555, trade.series), (7554, trade.number)]
    return Entry(listing, [(269, TRADE), (278, trade.entry_id)], tail)


def by_level(trades: Iterable[PublicTrade]) -> Iterator[PublicTrade]:
    """One order's trades at one price, as the first of them with the number of the last."""
    for _, group in groupby(trades, key=lambda trade: (trade.cause, trade.price)):
        parts = list(group)
        size = sum((part.size for part in parts), ZERO)
        yield parts[0]._replace(size=size, number=parts[-1].number)


def statistic_entry(listing: Listing, statistic: Statistic) -> Entry:
    code, value = statistic.entry_type, statistic.value
    head: Fields = [(269, code)]
    if statistic.entry_id:
        head.append((278, statistic.entry_id))
    tail: Fields = [(271, plain(abs(value))) if code in SIZES else (270, plain(value))]
    if code == AUCTION:
        tail.append((271, plain(statistic.matched_volume)))
    tail += _when(statistic.at)
    if code == IMBALANCE and value:
        tail.append((277, "P" if value > 0 else "Q"))
    return Entry(
        listing, head, [*tail, *statistic.trailer], DELETE if statistic.is_deleted else NEW
    )


def _when(at: str) -> Fields:
    return [(272, at[:8]), (273, at[9:])]
