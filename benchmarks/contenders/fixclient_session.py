"""The shipped clients, through their public calls, with no setting changed but the addresses."""

import asyncio
import gc
import tracemalloc
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import AsyncExitStack
from time import perf_counter
from typing import Any

import fixclient
from benchmarks.checks import WrongResult, check_each
from benchmarks.contenders.session import IN_FLIGHT, PATIENCE, SessionContender, Setting, Trades
from benchmarks.counterparty import HOST
from benchmarks.market import BID, LAST_SYMBOL, OFFER, Feed, Resting
from benchmarks.traffic import ACCOUNT, Ticket
from fixclient import Book, Order, OrderStatus
from fixclient.venues import asx24md, standard


class Contender(SessionContender):
    def one_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        async def trade() -> Trades:
            seconds, orders = [], []
            async with _trading_client(setting) as client:
                for ticket in tickets:
                    began = perf_counter()
                    orders.append(await _place(client, ticket))
                    seconds.append(perf_counter() - began)
                return _trades(seconds, orders)

        return _run(trade())

    def many_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        async def trade() -> Trades:
            async with _trading_client(setting) as client:
                began = perf_counter()
                orders = await _place_all(client, tickets)
                return _trades([perf_counter() - began], orders)

        return _run(trade())

    def follow_books(
        self, setting: Setting, start: Callable[[], float]
    ) -> tuple[float, list[Resting]]:
        async def follow() -> tuple[float, list[Resting]]:
            async with _market_data_client(setting) as client, client.books("XSFE") as books:
                latest = {book.symbol: book for book in books.current()}
                began = start()
                async for book in books:
                    latest[book.symbol] = book
                    if (book.best_bid or book.best_ask) and book.symbol == LAST_SYMBOL:
                        break
                return perf_counter() - began, list(_resting(latest.values()))

        return _run(follow())

    def heartbeats(self, sessions: int, seconds: float) -> dict[str, float]:
        async def idle(setting: Setting) -> None:
            async with AsyncExitStack() as stack:
                for number in range(sessions):
                    client = _trading_client(setting, f"CLIENT{number}", heartbeat_interval=1)
                    await stack.enter_async_context(client)
                await asyncio.sleep(seconds)

        with self.session(connections=sessions) as setting:
            _run(idle(setting))
        return {"silence": self.counterparty.call("longest_silence")}

    def order_memory(self, tickets: list[Ticket]) -> dict[str, float]:
        first, rest = tickets[: len(tickets) // 5], tickets[len(tickets) // 5 :]

        async def trade(setting: Setting) -> float:
            async with _trading_client(setting) as client:
                await _place_all(client, first)
                before = _bytes_held()
                await _place_all(client, rest)
                held = _bytes_held() - before
                self.check_trades(tickets, _trades([], list(client.orders)))
                return held / len(rest)

        with self.session() as setting:
            return {"bytes": _traced(trade(setting))}

    def book_memory(self, feed: Feed) -> dict[str, float]:
        expected = [order for order in feed.resting if LAST_SYMBOL not in order]

        async def subscribe(setting: Setting) -> float:
            async with _market_data_client(setting) as client:
                before = _bytes_held()
                async with client.books("XSFE") as books:
                    current = books.current()
                    held = _bytes_held() - before
                    check_each("resting orders", sorted(_resting(current)), expected)
                    return held / len(expected)

        with self.session(feed.snapshots) as setting:
            _run(subscribe(setting))  # so that tables built on first use are not counted
        with self.session(feed.snapshots) as setting:
            return {"bytes": _traced(subscribe(setting))}


def _run(work: Awaitable[Any]) -> Any:
    return fixclient.run(asyncio.wait_for(work, PATIENCE))


def _traced(work: Awaitable[float]) -> Any:
    tracemalloc.start()
    try:
        return _run(work)
    finally:
        tracemalloc.stop()


def _bytes_held() -> int:
    gc.collect()
    return tracemalloc.get_traced_memory()[0]


def _trading_client(setting: Setting, name: str = "CLIENT", **settings: Any) -> standard.Client:
    config = standard.Config(
        host=HOST,
        port=setting.port,
        sender_comp_id=name,
        target_comp_id="VENUE",
        account=ACCOUNT,
        store=setting.folder / f"{name}.db",
        **settings,
    )
    return standard.Client(config)


def _market_data_client(setting: Setting) -> asx24md.Client:
    config = asx24md.Config(
        host=HOST,
        port=setting.port,
        sender_comp_id="CLIENT",
        username="benchmark",
        password="benchmark",
        store=setting.folder / "CLIENT.db",
    )
    return asx24md.Client(config)


def _place(client: standard.Client, ticket: Ticket) -> Awaitable[Order]:
    place = client.buy if ticket.side == "1" else client.sell
    return place(ticket.symbol, ticket.quantity, ticket.price)


async def _place_all(client: standard.Client, tickets: list[Ticket]) -> list[Order]:
    orders: list[Any] = [None] * len(tickets)
    waiting = enumerate(tickets)

    async def keep_one_in_flight() -> None:
        for number, ticket in waiting:
            orders[number] = await _place(client, ticket)

    await asyncio.gather(*(keep_one_in_flight() for _ in range(IN_FLIGHT)))
    return orders


def _trades(seconds: list[float], orders: list[Any]) -> Trades:
    return Trades(
        seconds, [(o.cl_ord_id, o.order_id, o.status is OrderStatus.OPEN) for o in orders]
    )


def _resting(books: Iterable[Book]) -> Iterator[Resting]:
    for book in books:
        if book.stale:
            raise WrongResult(f"the book of {book.symbol} is stale")
        for side, levels in ((BID, book.bids), (OFFER, book.asks)):
            for level in levels:
                for order in level.orders:
                    yield order.entry_id, book.symbol, side, order.price, order.size
