"""The IRESS client's quotes, depth and trading session status."""

import asyncio
from collections.abc import Hashable
from contextlib import AbstractAsyncContextManager
from functools import partial
from typing import Any

from fixclient.client.status import StatusClient
from fixclient.client.streams import DEFAULT_BUFFER, LatestStream, Stream
from fixclient.client.venue import Venue
from fixclient.errors import FixError, InvalidMessage, NotSent, RequestRejected
from fixclient.messages.base import Message
from fixclient.messages.enums import SubscriptionRequestType
from fixclient.session import batch
from fixclient.venues.iress.asking import Asker, accepted
from fixclient.venues.iress.catalog import CATALOG
from fixclient.venues.iress.config import Config, rules_for
from fixclient.venues.iress.enums import IdSource, MarketDepth
from fixclient.venues.iress.feeds import PriceFeed, RequestFeed, SessionStatusFeed, request_id_of
from fixclient.venues.iress.forms import Forms
from fixclient.venues.iress.market_messages import RelatedSymbol, TradingSessionStatus
from fixclient.venues.iress.prices import Depth, Quote
from fixclient.venues.iress.reports import Reports

# Between two fresh starts of one feed, lest data that never fits become a flood of requests.
_REPAIR_PAUSE = 1.0


class MarketClient(StatusClient[Config]):
    def __init__(self, config: Config) -> None:
        venue = Venue(
            rules=rules_for(config),
            catalog=CATALOG,
            reports=Reports(),
            sends_credentials=config.raw_data is not None,
        )
        self._forms = Forms(config)
        super().__init__(config, venue, self._forms, settles=config.settle_by_status)
        self._asker = Asker(self._requests, self._desk)
        self._routes: dict[str, RequestFeed[Any]] = {}
        self._repairs: dict[Hashable, asyncio.Task[None]] = {}

    async def quote(
        self,
        symbol: str,
        *,
        exchange: str | None = None,
        security_id: str | None = None,
        id_source: IdSource | None = None,
    ) -> Quote:
        """The best prices and the day's statistics, once. Cancelling only stops the wait."""
        instrument = self._instrument(symbol, exchange, security_id, id_source)
        feed = PriceFeed(self._asker, self._routes, instrument, MarketDepth.TOP_OF_BOOK)
        await self._fetch_once(feed)
        return feed.prices.quote()

    def quotes(
        self,
        symbol: str,
        *,
        exchange: str | None = None,
        security_id: str | None = None,
        id_source: IdSource | None = None,
    ) -> AbstractAsyncContextManager[Stream[Quote]]:
        """The quote, then each change. A slow reader skips to the latest."""
        instrument = self._instrument(symbol, exchange, security_id, id_source)
        return self._prices(instrument, MarketDepth.TOP_OF_BOOK, None)

    def depth(
        self,
        symbol: str,
        *,
        exchange: str | None = None,
        security_id: str | None = None,
        id_source: IdSource | None = None,
        aggregated: bool | None = True,
    ) -> AbstractAsyncContextManager[Stream[Depth]]:
        """The whole book, then each change. A slow reader skips to the latest.

        `aggregated` asks for one level a price, or with False one an order; None leaves it open.
        """
        instrument = self._instrument(symbol, exchange, security_id, id_source)
        return self._prices(instrument, MarketDepth.FULL_BOOK, aggregated)

    async def session_status(self, exchange: str | None = None) -> TradingSessionStatus:
        """Whether an exchange, by default the Config's, is open. Cancelling only stops the wait."""
        exchange = exchange or self.config.exchange
        if exchange is None:
            raise InvalidMessage("name an exchange, such as 'ASX', here or in the Config")
        feed = SessionStatusFeed(self._asker, self._routes, exchange)
        await self._fetch_once(feed)
        return next(iter(feed.current()))

    def session_statuses(
        self,
        exchange: str | None = None,
        *,
        buffer: int = DEFAULT_BUFFER,
        drop_oldest: bool = False,
    ) -> AbstractAsyncContextManager[Stream[TradingSessionStatus]]:
        """An exchange's status, then each change. With none named, IRESS chooses which."""
        create = partial(SessionStatusFeed, self._asker, self._routes, exchange)
        stream: Stream[TradingSessionStatus] = Stream(buffer, drop_oldest=drop_oldest)
        return self._subscriptions.open((SessionStatusFeed, exchange), create, stream)

    def _instrument(
        self, symbol: str, exchange: str | None, security_id: str | None, source: IdSource | None
    ) -> RelatedSymbol:
        if security_id and not source:
            raise InvalidMessage("SecurityID(48) needs IDSource(22)")
        return RelatedSymbol(
            symbol=symbol,
            security_id=security_id,
            id_source=source,
            security_exchange=exchange or self.config.exchange,
        )

    def _prices(
        self, instrument: RelatedSymbol, depth: MarketDepth, aggregated: bool | None
    ) -> AbstractAsyncContextManager[Stream[Any]]:
        key = (instrument, depth, aggregated)
        create = partial(PriceFeed, self._asker, self._routes, *key)
        return self._subscriptions.open(key, create, LatestStream(lambda _: None))

    async def _fetch_once(self, feed: RequestFeed[Any]) -> None:
        self._check_ready()
        try:
            await feed.fetch(SubscriptionRequestType.SNAPSHOT)
        finally:
            feed.forget()

    def _on_message(self, message: Message) -> None:
        request_id = request_id_of(message)
        if request_id is None and isinstance(message, TradingSessionStatus):
            for feed in list(self._routes.values()):
                wanted = (None, message.trading_session_id)
                if isinstance(feed, SessionStatusFeed) and feed.exchange in wanted:
                    self._give(feed, message)
        elif request_id in self._routes:
            self._give(self._routes[request_id], message)

    def _give(self, feed: RequestFeed[Any], message: Message) -> None:
        try:
            feed.receive(accepted("the subscription", message))
        except RequestRejected as error:
            feed.forget()
            self._subscriptions.fail(self._key_of(feed), error)
            return
        if feed.is_broken:
            self._start_repair(feed)

    def _on_gap_filled(self, notice: batch.GapFilled) -> None:
        """What IRESS skipped may have been updates, and those go by position."""
        super()._on_gap_filled(notice)
        for feed in list(self._routes.values()):
            if self._key_of(feed) is not None:
                feed.mark_stale()
                self._start_repair(feed)

    def _key_of(self, feed: RequestFeed[Any]) -> Hashable:
        feeds = self._subscriptions.feeds
        return next((key for key, open_feed in feeds.items() if open_feed is feed), None)

    def _start_repair(self, feed: RequestFeed[Any]) -> None:
        key = self._key_of(feed)
        if key is not None and (feed not in self._repairs or self._repairs[feed].done()):
            self._report_anomaly("market data was missed or did not fit: subscribing again")
            self._repairs[feed] = asyncio.create_task(self._repair(key, feed))

    async def _repair(self, key: Hashable, feed: RequestFeed[Any]) -> None:
        try:
            while self._subscriptions.feeds.get(key) is feed:
                if not await self._subscriptions.restart(key):
                    return
                await asyncio.sleep(_REPAIR_PAUSE)
                if not feed.is_broken:
                    return
        except NotSent:
            pass  # the link is down, and the next logon renews it
        except FixError as error:
            self._subscriptions.fail(key, error)
        finally:
            self._repairs.pop(feed, None)

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        self._stop_repairs()

    def _on_closed(self) -> None:
        super()._on_closed()
        self._stop_repairs()
        for feed in list(self._routes.values()):
            feed.forget()

    def _stop_repairs(self) -> None:
        while self._repairs:
            self._repairs.popitem()[1].cancel()
