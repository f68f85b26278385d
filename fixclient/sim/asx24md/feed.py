"""MarketDataRequest in; snapshots (W) and increments (X) out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

from fixclient.sim.asx24md import entries
from fixclient.sim.asx24md.entries import BID, OFFER, TRADE, Entry, Quote, View
from fixclient.sim.asx24md.exchange import Changes, Exchange, PublicTrade
from fixclient.sim.asx24md.listings import Listing
from fixclient.sim.asx24md.requests import (
    SUBSCRIBE,
    UNSUBSCRIBE,
    Incomplete,
    Refused,
    Scope,
    Subscriptions,
    chunks,
    covers,
    read_scope,
)
from fixclient.sim.asx24md.statistics import NAMES, Statistic
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.wire.values import format_date

_SIDES = frozenset({BID, OFFER})
_ENTRY_TYPES = frozenset({BID, OFFER, TRADE, *NAMES})
_NEVER_IN_SNAPSHOTS = frozenset("uvwxyz")
_AGGREGATED_LEVELS = 5


@dataclass(frozen=True)
class FeedOptions:
    profile: str
    opening_image: str
    marks_empty_books: bool
    replays_unasked: bool
    entries_per_message: int


@dataclass
class _Request:
    request_id: str
    scopes: list[Scope]
    types: frozenset[str]
    depth: int
    is_aggregated: bool
    is_incremental: bool
    # The last TradeSeqNo(7554) that the client has, by series.
    seen: dict[int, int]
    views: dict[Listing, View] = field(default_factory=dict)

    def covers(self, listing: Listing) -> bool:
        return covers(self.scopes, listing.segment)


class Feed:
    def __init__(self, session: Session, exchange: Exchange, options: FeedOptions) -> None:
        self.subscriptions: Subscriptions[_Request] = Subscriptions("MDReqID")
        self._session = session
        self._exchange = exchange
        self._options = options

    def request(self, message: Message) -> None:
        request = self._read(message)
        if message[263] == UNSUBSCRIBE:
            self.subscriptions.remove(request.request_id)
            return
        is_subscription = message[263] == SUBSCRIBE
        if is_subscription:
            self.subscriptions.add(request.request_id, request)
        if request.types != {TRADE}:
            for listing in filter(request.covers, self._exchange.catalogue.listings.values()):
                self._send_image(request, listing, is_subscription)
        wanted = [
            trade
            for trade in self._exchange.replayable
            if trade.series in request.seen or self._options.replays_unasked
        ]
        self._send_trades(request, wanted, self._options.entries_per_message)

    def publish(self, changes: Changes) -> None:
        for request in self.subscriptions.live.values():
            if request.types & _SIDES:
                self._send_book_changes(request, changes)
            self._send_trades(request, changes.trades, len(changes.trades))
            self._send(
                request,
                [
                    entries.statistic_entry(listing, statistic)
                    for (listing, _), statistic in changes.statistics.items()
                    if request.covers(listing)
                    and _wants(request, statistic, request.is_incremental)
                ],
            )

    def announce(self, listing: Listing) -> None:
        for request in self.subscriptions.live.values():
            if request.covers(listing):
                self._send_image(request, listing, is_subscription=True)

    def send_stray(self, listing: Listing, quote: Quote, action: str) -> None:
        for request in self.subscriptions.live.values():
            if (
                request.is_incremental
                and request.covers(listing)
                and quote.entry_type in request.types
            ):
                shaped = quote._replace(priority=None, orders=1) if request.is_aggregated else quote
                self._send(request, [entries.quote_entry(listing, shaped, action)])

    # Requests

    def _read(self, message: Message) -> _Request:
        types = frozenset(entry[269] for entry in message.entries(267, (269,)))
        depth, is_aggregated = int(message[264]), message.get(266) == "Y"
        is_light, update_type = self._options.profile == "light", int(message.get(265, 1))
        is_order_depth = bool(types & _SIDES) and depth != 1
        for is_broken, code, text in (
            (message[263] not in "012", 4, "Unsupported SubscriptionRequestType"),
            (depth < 0, 5, "Unsupported MarketDepth"),
            (update_type not in (0, 1), 6, "Unsupported MDUpdateType"),
            (not types <= _ENTRY_TYPES, 8, "Unsupported MDEntryType"),
            (message[55] != "[N/A]", 0, "Symbol must be [N/A]"),
            (
                is_light and not is_aggregated and (is_order_depth or TRADE in types),
                3,
                "FIX Light needs AggregatedBook(266) for depth and trades",
            ),
        ):
            if is_broken:
                raise Refused(text, code, is_violation=True)
        places = message.entries(1310, (1301, 1300))
        if not places:
            raise Incomplete("NoMarketSegments(1310)")
        if is_aggregated:
            depth = min(depth or _AGGREGATED_LEVELS, _AGGREGATED_LEVELS)
        return _Request(
            message[262],
            [read_scope(self._exchange.catalogue, place) for place in places],
            types,
            depth,
            is_aggregated,
            update_type == 1,
            {int(each[7555]): int(each[7554]) for each in message.entries(7565, (7555, 7554))},
        )

    # Answers

    def _view(self, request: _Request, listing: Listing) -> View:
        request.views[listing] = entries.view(
            self._exchange, listing, request.types, request.depth, request.is_aggregated
        )
        return request.views[listing]

    def _send_image(self, request: _Request, listing: Listing, is_subscription: bool) -> None:
        options = self._options
        book = [
            entries.quote_entry(listing, each) for each in self._view(request, listing).values()
        ]
        if not book and request.types & _SIDES and options.marks_empty_books:
            book = [entries.empty_book_entry(listing)]
        as_increment = request.is_incremental and options.opening_image == "X"
        # Where each W replaces the last, a book in pieces could not be put together.
        is_whole = is_subscription and not request.is_incremental
        for piece in chunks(book, len(book) + 1 if is_whole else options.entries_per_message):
            self._send(request, piece, as_snapshot=not as_increment)
        statistics = self._exchange.statistics.of(listing)
        first = [each for each in statistics if _wants(request, each, as_increment)]
        rest = [
            x for x in statistics if x not in first and _wants(request, x, request.is_incremental)
        ]
        for batch, as_snapshot in ((first, not as_increment), (rest, False)):
            self._send(request, [entries.statistic_entry(listing, x) for x in batch], as_snapshot)

    def _send_book_changes(self, request: _Request, changes: Changes) -> None:
        batch: list[Entry] = []
        for listing in filter(request.covers, changes.books):
            old, new = request.views.get(listing, {}), self._view(request, listing)
            is_emptied = listing in changes.emptied
            changed = list(entries.differences(listing, {} if is_emptied else old, new))
            if request.is_incremental:
                batch += [entries.empty_book_entry(listing), *changed] if is_emptied else changed
            elif changed or is_emptied:
                whole = [entries.quote_entry(listing, quote) for quote in new.values()]
                batch += whole or [entries.empty_book_entry(listing)]
        self._send(request, batch)

    def _send_trades(self, request: _Request, trades: Sequence[PublicTrade], size: int) -> None:
        if TRADE not in request.types or not trades:
            return
        catalogue = self._exchange.catalogue
        wanted: Iterable[PublicTrade] = (
            trade
            for trade in trades
            if trade.number > request.seen.get(trade.series, -1)
            and request.covers(catalogue[trade.symbol])
        )
        if request.is_aggregated:
            wanted = entries.by_level(wanted)
        for day, group in groupby(wanted, key=lambda trade: trade.trade_date):
            batch = [entries.trade_entry(catalogue[trade.symbol], trade) for trade in group]
            for piece in chunks(batch, size):
                self._send(request, piece, day=day)

    def _send(
        self,
        request: _Request,
        batch: Sequence[Entry],
        as_snapshot: bool = False,
        day: date | None = None,
    ) -> None:
        if not batch:
            return
        head: Fields = [
            (75, format_date(day or self._exchange.trade_date)),
            (262, request.request_id),
        ]
        if request.is_incremental and not as_snapshot:
            fields = [each for entry in batch for each in entry.in_increment()]
            self._session.send("X", [*head, (268, len(batch)), *fields])
            return
        for listing, group in groupby(batch, key=lambda entry: entry.listing):
            rows = [entry.in_snapshot() for entry in group]
            name = [*listing.name, (461, listing.cfi_code), (268, len(rows))]
            self._session.send("W", [*head, *name, *(each for row in rows for each in row)])


def _wants(request: _Request, statistic: Statistic, in_increment: bool) -> bool:
    if statistic.entry_type not in request.types:
        return False
    return in_increment or not (statistic.is_deleted or statistic.entry_type in _NEVER_IN_SNAPSHOTS)
