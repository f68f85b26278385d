"""The client for any counterparty that speaks standard FIX."""

import asyncio
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractAsyncContextManager, suppress
from functools import partial
from typing import Any

from fixclient.client.base import BaseClient
from fixclient.client.order import Order
from fixclient.client.progress import Progress
from fixclient.client.status import StatusClient, StatusReports
from fixclient.client.streams import DEFAULT_BUFFER, Stream
from fixclient.client.subscriptions import book_stream
from fixclient.client.venue import Venue
from fixclient.errors import InvalidMessage
from fixclient.marketdata.book import Book
from fixclient.messages.base import Message
from fixclient.messages.enums import MDEntryType, MDUpdateType, SubscriptionRequestType
from fixclient.messages.raw import RawMessage
from fixclient.session import batch
from fixclient.trading.ids import ClOrdIds
from fixclient.trading.report import Report
from fixclient.trading.state import OrderState
from fixclient.venues.standard import market_messages as m
from fixclient.venues.standard.catalog import BUILT_IN, as_built_in, catalog_with, checked_models
from fixclient.venues.standard.config import Config, rules_for, sends_credentials, version_of
from fixclient.venues.standard.feeds import Channel, DepthFeed, Trade, TradeFeed, rejection
from fixclient.venues.standard.forms import FILLED_IN, Forms, as_order
from fixclient.venues.standard.order_messages import ExecutionReport
from fixclient.venues.standard.parts import Instrument
from fixclient.venues.standard.securities import download_securities
from fixclient.venues.standard.versions import fit_to_version

_REPORT_TYPES = ("8", "9")


class _ReportsInOwnModels(StatusReports):
    def read(self, message: Message) -> Report | None:
        return super().read(as_built_in(message) if message.msg_type in _REPORT_TYPES else message)


class Client(StatusClient[Config]):
    def __init__(self, config: Config, *, models: Iterable[type[Message]] = ()) -> None:
        """`models` add message types, or take the place of the built-in model of their type."""
        own = checked_models(models)
        venue = Venue(
            rules=rules_for(config),
            catalog=catalog_with(own, [tag for tag, _ in config.header_fields]),
            reports=_ReportsInOwnModels() if own else StatusReports(),
            counterpart=_counterpart(config),
            sends_credentials=sends_credentials(config),
        )
        self._version = version_of(config)
        self._forms = Forms(config.account, self._version, own)
        super().__init__(config, venue, self._forms, settles=config.settle_by_status)
        self._replaced = set(BUILT_IN.values()).difference(venue.catalog.models)
        self._request_ids = ClOrdIds()

    def submit(self, order: Message) -> Order:
        """As `place`, without waiting. Repeating a ClOrdID returns the order that has it."""
        if isinstance(order, RawMessage) and self._forms.is_new_order(order):
            order = as_order(order, self._venue.rules.timestamp_decimals)
        return super().submit(order)

    async def send(self, message: Message) -> None:
        """Send any application message, and return once it is journalled and written.

        A new order is tracked. Orders, replaces and cancels get a ClOrdID and TransactTime.
        """
        kind = getattr(message, "msg_type", None)
        if kind in FILLED_IN:
            await super().send(message)
        else:
            await BaseClient.send(self, self._fitted(message))

    async def request(self, message: Message, is_reply: Callable[[Message], bool]) -> Message:
        """Send a message as it is, and return the first to arrive that `is_reply` accepts.

        Raises RequestRejected on a Reject or BusinessMessageReject of it, NotSent, or
        OutcomeUnknown. Cancelling withdraws it if it is unsent, or else stops the wait.
        """
        self._check_ready()
        if isinstance(message, Message) and self._forms.is_new_order(message):
            raise InvalidMessage("an order is not sent with `request`", hint="Use `place`.")

        def is_in_senders_model(reply: Message) -> bool:
            return type(reply) not in self._replaced

        # The caller's test runs here, in the caller's task, so its errors reach only the caller.
        async with self._requests.ask(self._fitted(message), is_in_senders_model) as asked:
            with suppress(TimeoutError):
                async with asyncio.timeout(self.config.request_timeout):
                    while not is_reply(reply := await asked.reply()):
                        pass
                    return reply
            raise asked._unanswered()

    def depth(
        self, symbol: str, *, levels: int = 0, **instrument: Any
    ) -> AbstractAsyncContextManager[Stream[Book]]:
        """Books of up to `levels` prices a side, or with 0 of all. A slow reader skips ahead.

        `instrument` are further fields of `Instrument`, such as `security_exchange`.
        """
        kinds, incremental = (MDEntryType.BID, MDEntryType.OFFER), self.config.incremental_depth
        request = self._subscription(symbol, instrument, kinds, levels, incremental=incremental)

        def create() -> DepthFeed:
            fail = partial(self._subscriptions.fail, request)
            return DepthFeed(self._channel(request), self._report_anomaly, fail)

        return self._subscriptions.open(request, create, book_stream())

    def trades(
        self,
        symbol: str,
        *,
        buffer: int = DEFAULT_BUFFER,
        drop_oldest: bool = False,
        **instrument: Any,
    ) -> AbstractAsyncContextManager[Stream[Trade]]:
        """The market's trades from now on. Those made while the link is down are missed."""
        request = self._subscription(symbol, instrument, (MDEntryType.TRADE,), 0, incremental=True)
        stream: Stream[Trade] = Stream(buffer, drop_oldest=drop_oldest)
        return self._subscriptions.open(request, lambda: TradeFeed(self._channel(request)), stream)

    async def download_securities(
        self,
        *,
        symbol: str | None = None,
        security_type: str | None = None,
        progress: Progress | None = None,
    ) -> list[m.Security]:
        """The venue's instruments. Cancelling only stops the wait."""
        self._check_ready()
        return await download_securities(
            self._requests, self._version, self._request_ids.next(), symbol, security_type, progress
        )

    def _fitted(self, message: Message) -> Message:
        return fit_to_version(message, self._version) if isinstance(message, Message) else message

    def _status_request(self, order: OrderState) -> Message:
        return self._forms.status_request(order)

    def _subscription(
        self,
        symbol: str,
        instrument: dict[str, Any],
        kinds: Iterable[MDEntryType],
        levels: int,
        *,
        incremental: bool,
    ) -> m.MarketDataRequest:
        request = m.MarketDataRequest(
            md_req_id="unsent",
            subscription_request_type=SubscriptionRequestType.SUBSCRIBE,
            market_depth=levels,
            md_update_type=(
                MDUpdateType.INCREMENTAL_REFRESH if incremental else MDUpdateType.FULL_REFRESH
            ),
            entry_types=tuple(m.RequestedEntryType(md_entry_type=kind) for kind in kinds),
            related_sym=(Instrument(symbol=symbol, **instrument),),
        )
        return fit_to_version(request, self._version)

    def _channel(self, request: m.MarketDataRequest) -> Channel:
        return Channel(self._requests, self._request_ids.next, request)

    def _on_message(self, message: Message) -> None:
        if type(message) is ExecutionReport:
            return
        received, message = message, as_built_in(message)
        if message is not received:
            self._requests.on_message(message)
        if isinstance(message, m.MarketDataIncrementalRefresh):
            self._on_update(message)
        elif isinstance(message, m.MarketDataSnapshotFullRefresh):
            for _, feed in self._feeds(message.md_req_id, message.symbol):
                feed.on_snapshot(message.entries)
        elif isinstance(message, m.MarketDataRequestReject):
            for key, feed in self._feeds(message.md_req_id, None):
                self._subscriptions.fail(key, rejection(feed.channel, message))

    def _on_update(self, update: m.MarketDataIncrementalRefresh) -> None:
        by_symbol: dict[str | None, list[m.IncrementalEntry]] = {}
        symbol = None
        for entry in update.entries:
            # An entry that names no instrument has that of the one before.
            symbol = None if update.md_req_id else entry.symbol or symbol
            by_symbol.setdefault(symbol, []).append(entry)
        for symbol, entries in by_symbol.items():
            for _, feed in self._feeds(update.md_req_id, symbol):
                feed.on_update(entries)

    def _feeds(
        self, md_req_id: str | None, symbol: str | None
    ) -> Iterator[tuple[Hashable, DepthFeed | TradeFeed]]:
        """The live subscriptions with this MDReqID, or failing one, with this symbol."""
        for key, feed in list(self._subscriptions.feeds.items()):
            if isinstance(feed, DepthFeed | TradeFeed) and (channel := feed.channel).md_req_id:
                by_symbol = md_req_id is None and channel.instrument.symbol == symbol
                if by_symbol or channel.md_req_id == md_req_id:
                    yield key, feed

    def _on_gap_filled(self, notice: batch.GapFilled) -> None:
        super()._on_gap_filled(notice)
        # Venues do not resend market data, so any of it may have been among what was skipped.
        for feed in self._subscriptions.feeds.values():
            if isinstance(feed, DepthFeed):
                feed.missed_updates()


def _counterpart(config: Config) -> str:
    """Brokers often tell an order session from a price session by the sub-IDs alone."""
    names = [config.target_comp_id, config.sender_sub_id or "", config.target_sub_id or ""]
    return "/".join(names).rstrip("/")
