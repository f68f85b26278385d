"""Trade24's subscriptions."""

from collections.abc import Awaitable, Callable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from fixclient.client.subscriptions import BookFeed, Feed
from fixclient.marketdata.book import Book, Level
from fixclient.messages.base import Message
from fixclient.venues.trade24.asking import Asker
from fixclient.venues.trade24.enums import ExDestination, FilterType, InstrumentIndicator
from fixclient.venues.trade24.market import MarketState
from fixclient.venues.trade24.market_messages import (
    AtBestRequest,
    AtBestUpdateRecord,
    CustomMarketLeg,
    CustomMarketUpdateRecord,
    DepthRequest,
    DepthUpdateRecord,
    FilteredMarketUpdateRequest,
)
from fixclient.venues.trade24.reference import Reference

_IMPLIED_FIRMS = ("**", "***")


class Filter(NamedTuple):
    filter_type: FilterType
    ex_destination: ExDestination | None = None
    symbol: str | None = None
    inter_spreads_flag: bool | None = None

    def admits(self, state: MarketState) -> bool:
        if self.filter_type is FilterType.EXCHANGE:
            return state.ex_destination is self.ex_destination
        if self.filter_type is not FilterType.INSTRUMENT:
            return self.filter_type is FilterType.ALL
        if state.instrument_indicator is InstrumentIndicator.INTER_SPREAD:
            legs = (state.symbol[:2], state.symbol[4:6])
            return bool(self.inter_spreads_flag) and self.symbol in legs
        return state.symbol[:2] == self.symbol


CUSTOM_MARKET = Filter(FilterType.CUSTOM_MARKET)


def market_filter(market: str | None, reference: Reference, *, inter_spreads: bool) -> Filter:
    """`market` is an exchange, a commodity, or None for everything."""
    if market is None:
        return Filter(FilterType.ALL)
    if market in ExDestination.__members__:
        return Filter(FilterType.EXCHANGE, ExDestination(market))
    return Filter(FilterType.INSTRUMENT, reference.exchange(market), market, inter_spreads)


class _Switch:
    """A request that is sent once to enable updates, and again to disable them."""

    def __init__(self, asker: Asker, model: Callable[..., Message], **fields: Any) -> None:
        self.reference_no = asker.next_reference()
        self._asker = asker
        self._on = model(reference_no=self.reference_no, **fields)

    async def turn_on(self) -> None:
        def is_first_record(message: Message) -> bool:
            return getattr(message, "reference_no", None) == self.reference_no

        await self._asker.tell(self._on, is_first_record)

    async def turn_off(self) -> None:
        await self._asker.tell(self._on.model_copy(update={"enable": False}))


class UpdateFeed(Feed[Any]):
    """Updates are changes only, so each start is followed by a download of the whole."""

    def __init__(
        self,
        asker: Asker,
        chosen: Filter,
        download: Callable[[], Awaitable[object]],
        current: Callable[[], Iterable[Any]],
    ) -> None:
        super().__init__()
        self.filter = chosen
        self.switch = _Switch(asker, FilteredMarketUpdateRequest, **chosen._asdict())
        self._download = download
        self._current = current

    async def start(self) -> None:
        await self.switch.turn_on()
        await self._download()

    async def stop(self) -> None:
        await self.switch.turn_off()

    def current(self) -> Iterable[Any]:
        return self._current() if self.started else ()


class KeptFeed(UpdateFeed):
    """A view of updates that the client receives anyway, to keep its market state current."""

    async def start(self) -> None:
        pass

    async def stop(self) -> None:
        pass

    def current(self) -> Iterable[Any]:
        return self._current()


class CustomMarketFeed(UpdateFeed):
    """It keeps the orders, for a reader who joins late and to tell which went unseen."""

    def __init__(self, asker: Asker, download: Callable[[], Awaitable[object]]) -> None:
        self._orders: dict[tuple[CustomMarketLeg, ...], CustomMarketUpdateRecord] = {}
        super().__init__(asker, CUSTOM_MARKET, download, self._orders.values)

    async def start(self) -> None:
        before = dict(self._orders)
        await super().start()
        for legs, record in before.items():
            if self._orders.get(legs) is record:
                self.receive(record.model_copy(update={"custom_volume": Decimal(0)}))

    def receive(self, record: CustomMarketUpdateRecord) -> None:
        if record.custom_volume:
            self._orders[record.legs] = record
        else:
            self._orders.pop(record.legs, None)
        self.out.put(record)


class ContractBookFeed(BookFeed):
    def __init__(
        self,
        asker: Asker,
        reference: Reference,
        request: type[DepthRequest | AtBestRequest],
        symbol: str,
    ) -> None:
        super().__init__()
        self.switch = _Switch(asker, request, symbol=symbol)
        self._reference = reference
        self._symbol = symbol

    async def start(self) -> None:
        await self.switch.turn_on()

    async def stop(self) -> None:
        await self.switch.turn_off()

    def receive(self, record: DepthUpdateRecord | AtBestUpdateRecord) -> None:
        if isinstance(record, DepthUpdateRecord):
            bids = [self._level(bid.bid_price, bid.bid_vol) for bid in record.bids]
            asks = [self._level(ask.ask_price, ask.ask_vol) for ask in record.asks]
        else:
            bids = [self._level(record.bid_price, b.bid_vol, b.bid_firm) for b in record.bids]
            asks = [self._level(record.ask_price, a.ask_vol, a.ask_firm) for a in record.asks]
        self.show(
            Book(
                self._symbol,
                tuple(sorted(filter(None, bids), key=_price, reverse=True)),
                tuple(sorted(filter(None, asks), key=_price)),
                stale=None in bids or None in asks,
            )
        )

    def _level(
        self, price: Decimal | None, size: Decimal | None, firm: str | None = None
    ) -> Level | None:
        price = self._reference.shown(self._symbol, price)
        if price is None or size is None:
            return None
        return Level(price, size, implied=firm in _IMPLIED_FIRMS)


def _price(level: Level) -> Decimal:
    return level.price
