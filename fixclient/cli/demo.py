"""`fixclient demo`: a short session against a simulator."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated, Any

import typer
from rich.console import Console

from fixclient.cli.tables import blotter_table, book_table, create_console, say
from fixclient.cli.venues import VenueName
from fixclient.cli.watch import books_of
from fixclient.client.events import LinkDown, LinkUp
from fixclient.client.runner import run
from fixclient.marketdata.book import Book

_MISSED = "bold red"


def demo(
    venue: Annotated[
        VenueName, typer.Option(help="The venue to simulate.", case_sensitive=False)
    ] = VenueName.TRADE24,
    pause: Annotated[float, typer.Option(min=0, max=60, help="Seconds between steps.")] = 1.0,
) -> None:
    """Trade against a simulator, lose the link, and recover. It needs no settings."""
    run(Demo(venue, pause, create_console()).run())


class Demo:
    def __init__(self, venue: VenueName, pause: float, console: Console) -> None:
        self._venue = venue
        self._pause = pause
        self._symbol = venue.entry.demo_symbol
        self._lot = venue.entry.demo_lot
        self._console = console
        self._sim = venue.create_simulator(seed=1)

    async def run(self) -> None:
        package = self._venue.package
        async with self._sim as sim:
            await self._say("Simulator", f"{self._venue.entry.title} on {sim.host}:{sim.port}")
            config = package.Config(**sim.settings, store=":memory:", reconnect_interval=1)
            async with package.Client(config) as client:
                listed = len(getattr(client, "market_state", ()))
                await self._say(
                    "Logged on", f"downloaded {listed} contracts" if listed else "ready"
                )
                await (self._trade if hasattr(client, "buy") else self._follow_market)(client)

    async def _trade(self, client: Any) -> None:
        symbol, lot = self._symbol, self._lot
        if subscribe := books_of(client):
            async with subscribe(symbol) as books:
                await self._show_book(books)
        bid, ask = self._sim.best(symbol)
        order = await client.buy(symbol, lot, bid)
        await self._say("Placed", f"buy {order.quantity} {symbol} at {order.price}: {order.status}")
        await order.replace(quantity=2 * lot)
        await self._say("Amended", f"to {order.quantity} at {order.price}: {order.status}")
        other = await client.sell(symbol, lot, ask)
        await other.cancel()
        await self._say("Cancelled", f"sell {other.quantity} at {other.price}: {other.status}")

        events = client.events()
        self._sim.drop_link()
        self._sim.fill(order.order_id)
        await self._until(events, LinkDown)
        await self._say("Link lost", "meanwhile the venue fills the buy order", _MISSED)
        await self._until(events, LinkUp)
        await order.wait()
        await self._say("Recovered", f"{order.filled_quantity} filled at {order.average_price}")
        self._console.print(blotter_table(client.orders))
        await self._say("Position", f"{client.positions[symbol]} {symbol}")

    async def _follow_market(self, client: Any) -> None:
        symbol, found = self._symbol, await client.find_instrument(self._symbol)
        listed = await client.download_instruments(found.market)
        await self._say("Reference", f"{found.market} lists {len(listed)} futures and spreads")
        terms = f"a {found.kind}, tick {found.tick_size}, last traded on {found.last_trading_date}"
        await self._say(symbol, terms)
        following = client.trades(found.market, symbols=symbol)
        async with client.follow(symbol) as books, following as trades:
            ask = (await self._show_book(books)).asks[0].price
            self._sim.drop_link()
            self._sim.trade(symbol, "1", 1, ask)
            # Read before any pause: a slow reader would skip straight to the rebuilt book.
            stale = await self._next_book(books, stale=True)
            await self._say("Link lost", "the book is stale, and meanwhile someone buys", _MISSED)
            self._console.print(book_table(stale))
            rebuilt = await self._next_book(books, stale=False)
            await self._say("Recovered", "the book is rebuilt")
            self._console.print(book_table(rebuilt))
            missed = await anext(trades)
            await self._say("Replayed", f"the missed trade: {missed.size} at {missed.price}")

    async def _show_book(self, books: AsyncIterator[Book]) -> Book:
        book = await anext(books)
        self._console.print(book_table(book))
        await asyncio.sleep(self._pause)
        return book

    @staticmethod
    async def _next_book(books: AsyncIterator[Book], *, stale: bool) -> Book:
        return await anext(book async for book in books if book.stale == stale)

    @staticmethod
    async def _until(events: Any, kind: type) -> None:
        async for event in events:
            if isinstance(event, kind):
                return

    async def _say(self, heading: str, detail: str, style: str = "bold cyan") -> None:
        say(self._console, heading, detail, style)
        await asyncio.sleep(self._pause)
