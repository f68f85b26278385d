"""The ASX 24 market data client."""

from collections.abc import AsyncIterator, Callable, Hashable, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial
from typing import Any, TypeVar

from fixclient.client.progress import Progress
from fixclient.client.streams import DEFAULT_BUFFER, Broadcast, Stream
from fixclient.errors import FixError, InvalidMessage
from fixclient.marketdata.book import Book
from fixclient.messages.base import Message
from fixclient.venues.asx24md.config import Config
from fixclient.venues.asx24md.downloads import DownloadClient
from fixclient.venues.asx24md.feeds import (
    InstrumentFeed,
    MarketDataFeed,
    OptionFeed,
    RfqFeed,
    StatusFeed,
    Subject,
)
from fixclient.venues.asx24md.market_messages import (
    MarketDataIncrementalRefresh,
    News,
    QuoteRequest,
)
from fixclient.venues.asx24md.reference import Instrument
from fixclient.venues.asx24md.renewal import FeedContext
from fixclient.venues.asx24md.scope import Scope, Symbols, book_detail, symbol_set, trade_detail
from fixclient.venues.asx24md.statistics import Statistics
from fixclient.venues.asx24md.statuses import InstrumentStatus
from fixclient.venues.asx24md.trade_feed import (
    TradeFeed,
    TradeFilter,
    TradeStream,
    starting_position,
)
from fixclient.venues.asx24md.trades import Position, Trade
from fixclient.venues.asx24md.views import LiveView, ViewFeed

T = TypeVar("T")
_Opened = AbstractAsyncContextManager[LiveView[T]]


class Client(DownloadClient):
    """`market` is "XSFE" or "NZFX". ASX sends whole market lists: `symbols` filters on our side."""

    def __init__(self, config: Config, *, progress: Progress | None = None) -> None:
        super().__init__(config, progress=progress)
        self._news: Broadcast[News] = self._broadcast()
        self._rfq_markets: set[str] = set()
        self._trade_streams: list[TradeStream] = []

    def books(
        self,
        market: str,
        *,
        market_list: str | None = None,
        symbols: Symbols = None,
        levels: int | None = None,
        aggregated: bool | None = None,
    ) -> _Opened[Book]:
        """`levels` counts prices a side. By default, books have all that the profile allows."""
        detail = book_detail(self.config.profile, levels, aggregated)
        subject = Subject(self._scope(market, market_list), detail, books=True)
        return self._market_data(subject, symbols)

    @asynccontextmanager
    async def follow(
        self, symbol: str, *, levels: int | None = None, aggregated: bool | None = None
    ) -> AsyncIterator[LiveView[Book]]:
        """One instrument's books, from whichever market lists it."""
        found = await self.find_instrument(symbol)
        chosen = self.books(
            found.market, symbols=found.symbol, levels=levels, aggregated=aggregated
        )
        async with chosen as books:
            yield books

    def statistics(
        self, market: str, *, market_list: str | None = None, symbols: Symbols = None
    ) -> _Opened[Statistics]:
        return self._market_data(self._statistics_of(market, market_list), symbols)

    def instruments(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> _Opened[Instrument]:
        """The futures and multi-leg instruments, and then each that is listed or changed."""
        return self._listed(InstrumentFeed, self._scope(market, market_list), None, progress)

    def options(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> _Opened[Instrument]:
        return self._listed(OptionFeed, self._scope(market, market_list), None, progress)

    def statuses(
        self,
        market: str,
        *,
        market_list: str | None = None,
        symbols: Symbols = None,
        progress: Progress | None = None,
    ) -> _Opened[InstrumentStatus]:
        return self._listed(StatusFeed, self._scope(market, market_list), symbols, progress)

    @asynccontextmanager
    async def trades(
        self,
        market: str,
        *,
        market_list: str | None = None,
        symbols: Symbols = None,
        aggregated: bool | None = None,
        resume: bool = True,
        replay_after: Mapping[int, int] | None = None,
        buffer: int = DEFAULT_BUFFER,
    ) -> AsyncIterator[Stream[Trade]]:
        """Trades and their cancellations, from where the last such subscription left off.

        The first, or one without `resume`, starts now. `replay_after` gives a TradeSeqNo for
        each series to start after instead.
        """
        detail = trade_detail(self.config.profile, aggregated)
        chosen = TradeFilter(self._scope(market, market_list), detail, symbol_set(symbols))
        for series, seq_no in (replay_after or {}).items():
            if not (type(series) is type(seq_no) is int and seq_no >= 0):
                raise InvalidMessage("`replay_after` maps each series to a whole number from 0")
        for symbol in sorted(chosen.symbols or ()):
            await self._directory.find(symbol, [chosen.scope])
        store = partial(self._store, chosen.journal_key)
        stored = self._stored.get(chosen.journal_key) if resume and not replay_after else None
        start = stored or starting_position(self._venue_time(), replay_after or {}).dump()
        stream = TradeStream(buffer, Position.load(start), store)
        key = object()  # never shared: each reader has its own place
        feed = TradeFeed(
            self._feed_context(key),
            chosen,
            Position.load(start),
            replays=bool(stored or replay_after),
            directory=self._directory,
            venue_time=self._venue_time,
        )
        async with self._subscriptions.open(key, lambda: feed, stream):
            if not stored:
                store(start)
            self._trade_streams.append(stream)
            try:
                yield stream
                stream.acknowledge()
            finally:
                self._trade_streams.remove(stream)

    def rfqs(
        self, market: str, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> AbstractAsyncContextManager[Stream[QuoteRequest]]:
        """Other participants' requests for quotes."""
        name = self._scope(market, None).market
        feed = partial(RfqFeed, self._asker, name, self._rfq_markets)
        stream: Stream[QuoteRequest] = Stream(buffer, drop_oldest=drop_oldest)
        return self._subscriptions.open((RfqFeed, name), feed, stream)

    def news(self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False) -> Stream[News]:
        """News, which comes unasked, from this call until the client closes."""
        return self._news.add(Stream(buffer, drop_oldest=drop_oldest))

    def _market_data(self, subject: Subject, symbols: Symbols) -> _Opened[Any]:
        create = partial(MarketDataFeed, subject=subject)
        return self._view(subject.key, create, subject.scope, symbol_set(symbols))

    def _listed(
        self,
        feed: type[InstrumentFeed | StatusFeed],
        scope: Scope,
        symbols: Symbols,
        progress: Progress | None,
    ) -> _Opened[Any]:
        create = partial(feed, scope=scope, progress=progress or self._progress)
        return self._view((feed, scope), create, scope, symbol_set(symbols))

    @asynccontextmanager
    async def _view(
        self,
        key: Hashable,
        create: Callable[[FeedContext], ViewFeed[Any]],
        scope: Scope,
        symbols: frozenset[str] | None,
    ) -> AsyncIterator[LiveView[Any]]:
        view: LiveView[Any] = LiveView(symbols)
        async with self._subscriptions.open(key, lambda: create(self._feed_context(key)), view):
            for symbol in sorted(symbols or ()):
                if view._feed and view.get(symbol) is None:
                    await self._directory.find(symbol, [scope])  # a typo must not pass for quiet
                    view._feed.include(symbol)
            yield view

    def _on_message(self, message: Message) -> None:
        if type(message) is MarketDataIncrementalRefresh:
            self._asker.route_increments(message)
        elif isinstance(message, News):
            self._news.put(message)
        elif isinstance(message, QuoteRequest):
            for feed in self._subscriptions.feeds.values():
                if isinstance(feed, RfqFeed):
                    feed.out.put(message)
        else:
            self._asker.route(message)

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        self._rfq_markets.clear()

    async def close(self) -> None:
        for stream in self._trade_streams:
            stream.acknowledge()
        await super().close()
