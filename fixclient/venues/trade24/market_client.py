"""The Trade24 client's downloads and subscriptions."""

from collections.abc import AsyncIterator, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from decimal import Decimal
from functools import partial
from types import MappingProxyType
from typing import TypeVar

from fixclient.client.guard import midpoint
from fixclient.client.notices import Loaded
from fixclient.client.progress import Progress
from fixclient.client.requests import request_rejected
from fixclient.client.streams import LatestStream, Stream
from fixclient.client.subscriptions import book_stream
from fixclient.client.trading import TradingClient
from fixclient.client.venue import Venue
from fixclient.errors import FixError, NotSent
from fixclient.marketdata.book import Book
from fixclient.messages.base import Message
from fixclient.venues.trade24 import market_messages as m
from fixclient.venues.trade24.asking import Asker, Download
from fixclient.venues.trade24.catalog import CATALOG
from fixclient.venues.trade24.config import Config, rules_for
from fixclient.venues.trade24.enums import FilterType
from fixclient.venues.trade24.feeds import (
    CUSTOM_MARKET,
    ContractBookFeed,
    CustomMarketFeed,
    Filter,
    KeptFeed,
    UpdateFeed,
    market_filter,
)
from fixclient.venues.trade24.forms import Forms
from fixclient.venues.trade24.market import Market, MarketState, contract_symbol
from fixclient.venues.trade24.reference import Reference
from fixclient.venues.trade24.reports import Reports

R = TypeVar("R", bound=m.DownloadRecord)

_BOOK_LIMITS = {m.AtBestRequest: ("at-best", 20), m.DepthRequest: ("depth", 100)}
_SCALES_KEY = "price_scales"


class MarketClient(TradingClient[Config]):
    def __init__(self, config: Config, *, progress: Progress | None = None) -> None:
        """`progress` hears of every download that has no callback of its own."""
        venue = Venue(
            rules=rules_for(config),
            catalog=CATALOG,
            reports=Reports(config.trader_id),
            counterpart=config.trader_id,
            sends_credentials=True,
        )
        self._reference = Reference(scaled=config.scaled_prices)
        super().__init__(config, venue, Forms(config, self._reference))
        self._progress = progress
        self._asker = Asker(self._requests)
        self._market = Market(self._reference)
        self._kept: list[Filter] = []

    @property
    def instruments(self) -> Mapping[str, m.BaseContractRecord]:
        """By commodity code, such as "XT"."""
        return MappingProxyType(self._reference.instruments)

    @property
    def contracts(self) -> Mapping[str, m.ContractParameterRecord]:
        """By commodity for futures ("XT"), and by commodity and month for options ("XTZ6")."""
        return MappingProxyType(self._reference.contracts)

    @property
    def market_state(self) -> Mapping[str, MarketState]:
        """By contract symbol. Stale unless the `markets` setting or a subscription covers it."""
        return MappingProxyType(self._market.states)

    def contract_parameters(self, symbol: str) -> m.ContractParameterRecord | None:
        """The tick size and price scale that apply to a contract."""
        return self._reference.parameters(symbol)

    async def download_instruments(
        self, *, progress: Progress | None = None
    ) -> list[m.BaseContractRecord]:
        request = m.BaseContractDownloadRequest()
        records = await self._download("instruments", request, m.BaseContractRecord, progress)
        self._reference.set_instruments(records)
        return records

    async def download_contracts(
        self, *, progress: Progress | None = None
    ) -> list[m.ContractParameterRecord]:
        request = m.ContractParameterDownloadRequest()
        records = await self._download("contracts", request, m.ContractParameterRecord, progress)
        self._reference.set_contracts(records)
        if self._requests.engine:
            self._requests.engine.store({_SCALES_KEY: self._reference.dump_scales()})
        return records

    async def download_market_state(
        self,
        market: str | None = None,
        *,
        inter_spreads: bool = True,
        progress: Progress | None = None,
    ) -> list[MarketState]:
        """`market` is an exchange such as "SFE", a commodity such as "XT", or None for all."""
        chosen = market_filter(market, self._reference, inter_spreads=inter_spreads)
        try:
            return await self._download_states(chosen, progress)
        finally:
            self._mark_unwatched_stale()

    async def download_custom_market(
        self, *, progress: Progress | None = None
    ) -> list[m.CustomMarketUpdateRecord]:
        kind = Download("custom market", lambda r: isinstance(r, m.CustomMarketUpdateRecord), None)
        request = self._filtered_download(CUSTOM_MARKET)
        records = await self._asker.download(request, kind, progress or self._progress)
        return [record for record in records if isinstance(record, m.CustomMarketUpdateRecord)]

    def depth(self, symbol: str) -> AbstractAsyncContextManager[Stream[Book]]:
        """Up to five price levels a side. A slow reader skips to the latest book."""
        return self._books(m.DepthRequest, symbol)

    def at_best(self, symbol: str) -> AbstractAsyncContextManager[Stream[Book]]:
        """Books with one level for each of up to ten orders at each best price."""
        return self._books(m.AtBestRequest, symbol)

    @asynccontextmanager
    async def market_updates(
        self, market: str | None = None, *, inter_spreads: bool = True
    ) -> AsyncIterator[Stream[MarketState]]:
        """Each contract's state, then its new state on every change. `market` is as above."""
        chosen = market_filter(market, self._reference, inter_spreads=inter_spreads)
        stream: Stream[MarketState] = LatestStream(lambda state: state.symbol)
        try:
            async with self._subscriptions.open(chosen, partial(self._update_feed, chosen), stream):
                yield stream
        finally:
            self._mark_unwatched_stale()

    def custom_market_updates(
        self,
    ) -> AbstractAsyncContextManager[Stream[m.CustomMarketUpdateRecord]]:
        """The custom market's orders, then each change. A volume of 0 removes one."""
        feed = partial(CustomMarketFeed, self._asker, self.download_custom_market)
        return self._subscriptions.open(
            CUSTOM_MARKET, feed, LatestStream(lambda record: record.legs)
        )

    async def _synchronise(self) -> None:
        await self.download_instruments()
        await self.download_contracts()
        markets = [None] if self.config.markets is None else self.config.markets
        self._kept = [market_filter(name, self._reference, inter_spreads=True) for name in markets]
        for chosen in self._kept:
            download = partial(self._download_states, chosen, None)
            await UpdateFeed(self._asker, chosen, download, tuple).start()

    async def _refresh_market_data(self) -> None:
        for chosen in self._kept:
            await self._download_states(chosen, None)
        for key, feed in list(self._subscriptions.feeds.items()):
            if self._subscriptions.feeds.get(key) is feed:
                await self._subscriptions.restart(key)

    def _mark_unwatched_stale(self) -> None:
        watched = self._kept + [key for key in self._subscriptions.feeds if isinstance(key, Filter)]
        self._market.mark_stale(lambda state: any(each.admits(state) for each in watched))

    async def _download(
        self, name: str, request: Message, record: type[R], progress: Progress | None
    ) -> list[R]:
        def is_last(message: Message) -> bool:
            return isinstance(message, record) and message.last_message == 1

        kind = Download(name, lambda message: isinstance(message, record), is_last)
        records = await self._asker.download(request, kind, progress or self._progress)
        return [found for found in records if isinstance(found, record)]

    async def _download_states(
        self, chosen: Filter, progress: Progress | None
    ) -> list[MarketState]:
        everything = chosen.filter_type is FilterType.ALL
        request = m.MarketStateDownloadRequest() if everything else self._filtered_download(chosen)
        records = await self._download("market state", request, m.MarketStateRecord, progress)
        known = self._market.states
        states = [known[symbol] for symbol in map(contract_symbol, records) if symbol in known]
        if everything:
            self._market.keep_only(states)
        return states

    def _filtered_download(self, chosen: Filter) -> Message:
        reference_no = self._asker.next_reference()
        return m.FilteredMarketStateDownloadRequest(reference_no=reference_no, **chosen._asdict())

    def _update_feed(self, chosen: Filter) -> UpdateFeed:
        def current() -> list[MarketState]:
            return list(filter(chosen.admits, self._market.states.values()))

        kept = chosen in self._kept or (Filter(FilterType.ALL) in self._kept and current())
        download = partial(self._download_states, chosen, None)
        return (KeptFeed if kept else UpdateFeed)(self._asker, chosen, download, current)

    @asynccontextmanager
    async def _books(
        self, request: type[m.DepthRequest | m.AtBestRequest], symbol: str
    ) -> AsyncIterator[Stream[Book]]:
        def create() -> ContractBookFeed:
            name, limit = _BOOK_LIMITS[request]
            keys = [key for key in self._subscriptions.feeds if isinstance(key, tuple)]
            if sum(key[0] is request for key in keys) >= limit:
                cause = f"Trade24 allows {limit} {name} subscriptions"
                raise NotSent(cause, hint="Leave one's `async with` block first.")
            return ContractBookFeed(self._asker, self._reference, request, symbol)

        async with self._subscriptions.open((request, symbol), create, book_stream()) as books:
            yield books

    def _on_message(self, message: Message) -> None:
        feeds = self._subscriptions.feeds
        if isinstance(message, m.MarketUpdateRecord):
            self._show(self._market.update(message))
        elif isinstance(message, m.DepthUpdateRecord | m.AtBestUpdateRecord):
            kind = m.DepthRequest if isinstance(message, m.DepthUpdateRecord) else m.AtBestRequest
            if isinstance(feed := feeds.get((kind, message.symbol)), ContractBookFeed):
                feed.receive(message)
        elif isinstance(message, m.MarketStateRecord) and message.symbol and not message.text:
            self._show([self._market.load(message)])
        elif isinstance(message, m.CustomMarketUpdateRecord):
            if isinstance(feed := feeds.get(CUSTOM_MARKET), CustomMarketFeed):
                feed.receive(message)
        elif isinstance(message, m.UserRequestReject):
            self._end_rejected_feed(message)

    def _show(self, states: list[MarketState]) -> None:
        for key, feed in self._subscriptions.feeds.items():
            if isinstance(key, Filter):
                for state in filter(key.admits, states):
                    feed.out.put(state)

    def _end_rejected_feed(self, reject: m.UserRequestReject) -> None:
        for key, feed in list(self._subscriptions.feeds.items()):
            if (
                isinstance(feed, UpdateFeed | ContractBookFeed)
                and feed.switch.reference_no == reject.reference_no
            ):
                self._subscriptions.fail(
                    key, request_rejected("the subscription", None, reject.text)
                )

    def _market_price(self, symbol: str) -> Decimal | None:
        state, from_depth = self._market.states.get(symbol), super()._market_price(symbol)
        if from_depth is not None or state is None or state.stale:
            return from_depth
        if state.bid_price is not None and state.ask_price is not None:
            return midpoint(state.bid_price, state.ask_price)
        prices = (state.last_traded_price, state.settlement_price)
        return next((price for price in prices if price is not None), None)

    def _on_loaded(self, loaded: Loaded) -> None:
        super()._on_loaded(loaded)
        self._reference.load_scales(loaded.values.get(_SCALES_KEY, "{}"))

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        self._show(self._market.mark_stale())
