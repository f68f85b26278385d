"""The subscriptions to books, statistics, instruments, statuses and RFQs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from fixclient.client.progress import Progress
from fixclient.client.subscriptions import Feed
from fixclient.errors import NotSent, RequestRejected
from fixclient.messages.enums import SubscriptionRequestType
from fixclient.venues.asx24md.asking import Asker, Call, DataLost
from fixclient.venues.asx24md.books import BookSet
from fixclient.venues.asx24md.enums import MDEntryType
from fixclient.venues.asx24md.lists import Listing
from fixclient.venues.asx24md.market_messages import QuoteRequest
from fixclient.venues.asx24md.reference import Instrument
from fixclient.venues.asx24md.renewal import FeedContext
from fixclient.venues.asx24md.requests import (
    ExecutionVenue,
    RFQRequest,
    TradingSessionStatusRequest,
)
from fixclient.venues.asx24md.scope import Detail, Scope, market_data_request
from fixclient.venues.asx24md.statistics import STATISTIC_TYPES, StatisticSet
from fixclient.venues.asx24md.statuses import InstrumentStatus, StatusSet
from fixclient.venues.asx24md.views import Values, ViewFeed

T = TypeVar("T")


class Subject:
    """What a MarketDataRequest asks for, and what is built from its answers."""

    def __init__(self, scope: Scope, detail: Detail, *, books: bool) -> None:
        self.name = "books" if books else "statistics"
        self.key = (self.name, scope, detail)
        self.scope = scope
        self._detail = detail
        self._books = books

    def create(self, on_damage: Callable[[str], None]) -> BookSet | StatisticSet:
        if not self._books:
            return StatisticSet(on_damage)
        detail = self._detail
        return BookSet(detail.levels, aggregated=detail.aggregated, on_damage=on_damage)

    def call(self, asker: Asker, receive: Callable[[Any], object], *, subscribe: bool) -> Call:
        quotes = (MDEntryType.BID, MDEntryType.OFFER)
        types: Sequence[MDEntryType] = quotes if self._books else STATISTIC_TYPES
        request = market_data_request(
            asker.new_id("V"), self.scope, self._detail, types, subscribe=subscribe
        )
        return Call(f"the request for {self.scope}'s {self.name}", request, receive)


class MarketDataFeed(ViewFeed[Any]):
    def __init__(self, context: FeedContext, subject: Subject) -> None:
        super().__init__(context)
        self._subject = subject

    def include(self, symbol: str) -> None:
        if isinstance(self._values, BookSet | StatisticSet):
            self._values.include(symbol)
            self._show(self._values, [symbol])

    async def _fetch(self) -> Values[Any]:
        def on_damage(why: str) -> None:
            # The subscription that is being replaced has no say in whether the new one is sound.
            if call is self._calls[-1]:
                self._on_damage(why)

        values = self._subject.create(on_damage)
        show, apply = self._show, values.apply
        call = self._subject.call(self._asker, lambda m: show(values, apply(m)), subscribe=True)
        await self._subscribe(call, self._asker.until_settled(lambda: len(values.by_symbol)))
        for symbol in self.symbols():  # a snapshot may pass over a book that has emptied
            values.include(symbol)
        return values


class _InstrumentSet:
    def __init__(self) -> None:
        self.by_symbol: dict[str, Instrument] = {}

    def add(self, instruments: list[Instrument]) -> list[str]:
        self.by_symbol.update((instrument.symbol, instrument) for instrument in instruments)
        return [instrument.symbol for instrument in instruments]

    def get(self, symbol: str, *, stale: bool) -> Instrument | None:
        found = self.by_symbol.get(symbol)
        return replace(found, stale=True) if found and stale else found


class _ListingFeed(ViewFeed[T]):
    def __init__(self, context: FeedContext, scope: Scope, progress: Progress | None) -> None:
        super().__init__(context)
        self._scope = scope
        self._progress = progress

    async def _list(self, values: Values[T], add: Callable[..., list[str]], options: bool) -> None:
        listing = Listing(
            self._asker,
            self._scope,
            lambda instruments: self._show(values, add(instruments)),
            options=options,
            subscribe=True,
            progress=self._progress,
        )
        await self._subscribe(listing.call, listing.until_whole)


class InstrumentFeed(_ListingFeed[Instrument]):
    _options = False

    async def _fetch(self) -> Values[Instrument]:
        values = _InstrumentSet()
        await self._list(values, values.add, self._options)
        return values


class OptionFeed(InstrumentFeed):
    _options = True


class StatusFeed(_ListingFeed[InstrumentStatus]):
    """It follows the lists too, because only they say which segment an instrument is in."""

    async def _fetch(self) -> Values[InstrumentStatus]:
        values = StatusSet()
        for options in (False, True):
            await self._list(values, values.add, options)
        call = status_call(
            self._asker, self._scope, lambda m: self._show(values, values.apply(m)), subscribe=True
        )
        await self._subscribe(call, self._asker.until_settled(lambda: values.count))
        return values


def status_call(
    asker: Asker, scope: Scope, receive: Callable[[Any], object], *, subscribe: bool
) -> Call:
    kinds = SubscriptionRequestType
    request = TradingSessionStatusRequest(
        trad_ses_req_id=asker.new_id("g"),
        market_id=scope.market,
        market_segment_id=scope.market_list,
        subscription_request_type=kinds.SUBSCRIBE if subscribe else kinds.SNAPSHOT,
    )
    return Call(f"the request for {scope}'s statuses", request, receive)


class RfqFeed(Feed[QuoteRequest]):
    """There is no unsubscribing, so `asked` holds the markets that this link has asked for."""

    def __init__(self, asker: Asker, market: str, asked: set[str]) -> None:
        super().__init__()
        self._asker = asker
        self._market = market
        self._asked = asked

    async def start(self) -> None:
        if self._market in self._asked:
            return
        parties = (ExecutionVenue(party_id=self._market),)
        request = RFQRequest(rfq_req_id=self._asker.new_id("AH"), parties=parties)
        call = Call(f"the request for {self._market}'s RFQs", request, lambda _: None)
        self._asked.add(self._market)
        try:
            with suppress(DataLost):  # a gap does not end the subscription
                await self._asker.ask(call, self._asker.until_read)
        except (NotSent, RequestRejected):
            self._asked.discard(self._market)
            raise

    async def stop(self) -> None:
        pass
