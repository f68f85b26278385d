"""The ASX 24 client's one-off requests. An answer that is cut off raises OutcomeUnknown."""

from typing import Any

from fixclient.client.progress import Progress, report_progress
from fixclient.errors import OutcomeUnknown
from fixclient.marketdata.book import Book
from fixclient.venues.asx24md.asking import Call
from fixclient.venues.asx24md.config import Config
from fixclient.venues.asx24md.enums import Market
from fixclient.venues.asx24md.feeds import Subject, status_call
from fixclient.venues.asx24md.market_messages import Refresh
from fixclient.venues.asx24md.reference import Instrument, MarketList, Segment, market_lists
from fixclient.venues.asx24md.reference_messages import MarketDefinition
from fixclient.venues.asx24md.requests import MarketDefinitionRequest
from fixclient.venues.asx24md.scope import Scope, book_detail, clean_symbol, scope_of
from fixclient.venues.asx24md.session_client import SessionClient
from fixclient.venues.asx24md.statistics import Statistics
from fixclient.venues.asx24md.statuses import InstrumentStatus, StatusSet


class DownloadClient(SessionClient):
    def __init__(self, config: Config, *, progress: Progress | None = None) -> None:
        """`progress` hears of every download that has no callback of its own."""
        super().__init__(config)
        self._progress = progress

    async def download_market_lists(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> list[MarketList]:
        """The market's structure: its lists, each with its segments and their tick rules."""
        scope = self._scope(market, market_list)
        definitions: list[MarketDefinition] = []

        def receive(definition: MarketDefinition) -> None:
            definitions.append(definition)
            report_progress(progress or self._progress, "market definitions", len(definitions))

        request = MarketDefinitionRequest(
            market_req_id=self._asker.new_id("BT"),
            market_id=scope.market,
            market_segment_id=scope.market_list,
        )
        await self._ask_until_quiet(Call(f"the request for {scope}'s structure", request, receive))
        if not definitions:
            raise self._silence(f"{scope}'s structure")
        return market_lists(definitions, scope.market)

    async def download_segments(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> list[Segment]:
        lists = await self.download_market_lists(market, market_list=market_list, progress=progress)
        return [segment for found in lists for segment in found.segments]

    async def download_instruments(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> list[Instrument]:
        """Futures and multi-leg instruments."""
        return await self._download_list(self._scope(market, market_list), progress, options=False)

    async def download_options(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> list[Instrument]:
        return await self._download_list(self._scope(market, market_list), progress, options=True)

    async def download_statuses(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> list[InstrumentStatus]:
        scope, statuses = self._scope(market, market_list), StatusSet()
        for options in (False, True):
            statuses.add(await self._download_list(scope, progress, options=options))
        await self._ask_until_quiet(
            status_call(self._asker, scope, statuses.apply, subscribe=False)
        )
        if statuses.by_symbol and not statuses.count:
            raise self._silence(f"{scope}'s statuses")
        return [found for name in statuses.by_symbol if (found := statuses.get(name, stale=False))]

    async def download_books(
        self,
        market: str,
        *,
        market_list: str | None = None,
        levels: int | None = None,
        aggregated: bool | None = None,
        progress: Progress | None = None,
    ) -> list[Book]:
        detail = book_detail(self.config.profile, levels, aggregated)
        subject = Subject(self._scope(market, market_list), detail, books=True)
        return await self._snapshot(subject, progress)

    async def download_statistics(
        self, market: str, *, market_list: str | None = None, progress: Progress | None = None
    ) -> list[Statistics]:
        return await self._snapshot(self._statistics_of(market, market_list), progress)

    async def find_instrument(self, symbol: str) -> Instrument:
        """Look in both markets' lists. Raises RequestRejected if the symbol is in none."""
        symbol = clean_symbol(symbol)
        self._check_ready()
        return await self._directory.find(symbol, [Scope(market.value) for market in Market])

    def _scope(self, market: str, market_list: str | None) -> Scope:
        scope = scope_of(market, market_list)
        self._check_ready()
        return scope

    def _statistics_of(self, market: str, market_list: str | None) -> Subject:
        detail = book_detail(self.config.profile, None, None)
        return Subject(self._scope(market, market_list), detail, books=False)

    async def _ask_until_quiet(self, call: Call) -> None:
        await self._asker.ask(call, self._asker.until_quiet)

    def _silence(self, what: str) -> OutcomeUnknown:
        cause = f"no answer to the request for {what} in {self.config.quiet_time:g} s"
        return OutcomeUnknown(cause, hint="Check the names, or raise `quiet_time`.")

    async def _download_list(
        self, scope: Scope, progress: Progress | None, *, options: bool
    ) -> list[Instrument]:
        progress = progress or self._progress
        listed = await self._directory.download(scope, options=options, progress=progress)
        return list(listed.values())

    async def _snapshot(self, subject: Subject, progress: Progress | None) -> list[Any]:
        faults: list[str] = []
        values = subject.create(faults.append)

        def receive(message: Refresh) -> None:
            values.apply(message)
            report_progress(progress or self._progress, subject.name, len(values.by_symbol))

        await self._ask_until_quiet(subject.call(self._asker, receive, subscribe=False))
        if faults:
            raise OutcomeUnknown(f"the snapshot is not whole: {faults[0]}", hint="Ask again.")
        return [values.get(symbol, stale=False) for symbol in values.by_symbol]
