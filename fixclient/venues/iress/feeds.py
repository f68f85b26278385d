"""IRESS's subscriptions. Each start has a new request ID, so late data for an old one is inert."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, TypeVar

from fixclient.client.subscriptions import Feed
from fixclient.errors import NotSent, RequestRejected
from fixclient.messages.base import Message
from fixclient.messages.enums import MDUpdateType, SubscriptionRequestType
from fixclient.venues.iress.asking import Asker, accepted
from fixclient.venues.iress.enums import MarketDepth
from fixclient.venues.iress.market_messages import (
    MarketDataIncrementalRefresh,
    MarketDataRequest,
    MarketDataSnapshotFullRefresh,
    RelatedSymbol,
    TradingSessionStatus,
    TradingSessionStatusRequest,
)
from fixclient.venues.iress.prices import Prices

T = TypeVar("T")


def request_id_of(message: Message) -> str | None:
    fields = message.__dict__
    return fields.get("md_req_id") or fields.get("trad_ses_req_id")


class RequestFeed(Feed[T]):
    """`routes` finds the feed by the ID of its present request."""

    def __init__(self, asker: Asker, routes: dict[str, "RequestFeed[Any]"]) -> None:
        super().__init__()
        self.request_id = ""
        self.answered = False
        self._asker = asker
        self._routes = routes

    @property
    def is_broken(self) -> bool:
        """Whether only a new snapshot can put it right."""
        return False

    async def start(self) -> None:
        await self.fetch(SubscriptionRequestType.SUBSCRIBE)

    async def stop(self) -> None:
        request_id = self.request_id
        self.forget()
        if request_id:
            await self._asker.tell(self._request(request_id, SubscriptionRequestType.UNSUBSCRIBE))

    async def fetch(self, kind: SubscriptionRequestType) -> None:
        self.forget()
        request_id = self.request_id = self._asker.next_id()
        self._routes[request_id] = self
        request = self._request(request_id, kind)
        try:
            async with self._asker.ask(request, lambda m: request_id_of(m) == request_id) as asked:
                first = accepted(asked.name, await asked.reply())
                if isinstance(
                    first, MarketDataSnapshotFullRefresh
                ) and not await asked.reply_within(0):
                    await self._asker.reply_if_any(asked)  # the second of the pair
        except (NotSent, RequestRejected):
            self.forget()
            raise
        self.answered = True

    def forget(self) -> None:
        self._routes.pop(self.request_id, None)
        self.request_id, self.answered = "", False

    def link_down(self) -> None:
        self.forget()
        self.mark_stale()

    def mark_stale(self) -> None:
        """Data may have been missed."""

    @abstractmethod
    def receive(self, message: Message) -> None: ...

    @abstractmethod
    def _request(self, request_id: str, kind: SubscriptionRequestType) -> Message: ...


class PriceFeed(RequestFeed[Any]):
    """Yields Quotes for the top of the book, and Depths for the whole of it."""

    def __init__(
        self,
        asker: Asker,
        routes: dict[str, RequestFeed[Any]],
        instrument: RelatedSymbol,
        depth: MarketDepth,
        aggregated: bool | None = None,
    ) -> None:
        super().__init__(asker, routes)
        self.prices = Prices(instrument.symbol)
        self._instrument = instrument
        self._depth = depth
        self._aggregated = aggregated
        self._latest: list[Any] = []

    @property
    def is_broken(self) -> bool:
        return self.answered and self.prices.stale

    async def fetch(self, kind: SubscriptionRequestType) -> None:
        self.prices.start_again()
        await super().fetch(kind)

    def current(self) -> Iterable[Any]:
        return self._latest

    def mark_stale(self) -> None:
        if not self.prices.stale:
            self.prices.stale = True
            self._show()

    def receive(self, message: Message) -> None:
        if isinstance(message, MarketDataSnapshotFullRefresh):
            self.prices.take_snapshot(message)
        elif isinstance(message, MarketDataIncrementalRefresh):
            self.prices.take_update(message)
        self._show()

    def _show(self) -> None:
        top = self._depth is MarketDepth.TOP_OF_BOOK
        self._latest = [self.prices.quote() if top else self.prices.depth()]
        self.book = None if top else self._latest[0]
        self.out.put(self._latest[0])

    def _request(self, request_id: str, kind: SubscriptionRequestType) -> Message:
        # Full refresh is the one MDUpdateType(265) that IRESS lists, and is for quotes alone.
        refreshes = (
            self._depth is MarketDepth.TOP_OF_BOOK and kind is SubscriptionRequestType.SUBSCRIBE
        )
        return MarketDataRequest(
            md_req_id=request_id,
            subscription_request_type=kind,
            market_depth=self._depth,
            md_update_type=MDUpdateType.FULL_REFRESH if refreshes else None,
            aggregated_book=self._aggregated,
            related_sym=(self._instrument,),
        )


class SessionStatusFeed(RequestFeed[TradingSessionStatus]):
    def __init__(
        self, asker: Asker, routes: dict[str, RequestFeed[Any]], exchange: str | None
    ) -> None:
        super().__init__(asker, routes)
        self.exchange = exchange
        self._latest: dict[str, TradingSessionStatus] = {}

    def current(self) -> Iterable[TradingSessionStatus]:
        return self._latest.values()

    def receive(self, message: Message) -> None:
        if isinstance(message, TradingSessionStatus):
            self._latest[message.trading_session_id] = message
            self.out.put(message)

    def _request(self, request_id: str, kind: SubscriptionRequestType) -> Message:
        return TradingSessionStatusRequest(
            trad_ses_req_id=request_id,
            trading_session_id=self.exchange,
            subscription_request_type=kind,
        )
