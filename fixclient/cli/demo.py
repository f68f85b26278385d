"""`fixclient demo`: a short session against a simulator."""

import asyncio
from typing import Annotated, Any

import typer
from rich.text import Text

from fixclient.cli.tables import blotter_table, book_table, create_console
from fixclient.cli.venues import VenueName
from fixclient.client.events import LinkDown, LinkUp
from fixclient.client.runner import run


def demo(
    venue: Annotated[
        VenueName, typer.Option(help="The venue to simulate.", case_sensitive=False)
    ] = VenueName.TRADE24,
    pause: Annotated[float, typer.Option(min=0, max=60, help="Seconds between steps.")] = 1.0,
) -> None:
    """Trade against a simulator, lose the link, and recover. It needs no settings."""
    run(_Demo(venue, pause).run())


class _Demo:
    def __init__(self, venue: VenueName, pause: float) -> None:
        self._venue = venue
        self._pause = pause
        self._symbol = venue.entry.demo_symbol
        self._console = create_console()
        self._sim = venue.create_simulator(seed=1)

    async def run(self) -> None:
        package = self._venue.package
        async with self._sim as sim:
            await self._say("Simulator", f"{self._venue.entry.title} on {sim.host}:{sim.port}")
            async with package.Client(package.Config(**sim.settings, store=":memory:")) as client:
                listed = len(getattr(client, "market_state", ()))
                await self._say(
                    "Logged on", f"downloaded {listed} contracts" if listed else "ready"
                )
                await self._trade(client)

    async def _trade(self, client: Any) -> None:
        symbol, lot = self._symbol, self._venue.entry.demo_lot
        if hasattr(client, "depth"):
            async with client.depth(symbol) as books:
                self._console.print(book_table(await anext(books)))
                await asyncio.sleep(self._pause)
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
        await self._say("Link lost", "meanwhile the venue fills the buy order", "bold red")
        await self._until(events, LinkUp)
        await order.wait()
        await self._say("Recovered", f"{order.filled_quantity} filled at {order.average_price}")
        self._console.print(blotter_table(client.orders))
        await self._say("Position", f"{client.positions[symbol]} {symbol}")

    @staticmethod
    async def _until(events: Any, kind: type) -> None:
        async for event in events:
            if isinstance(event, kind):
                return

    async def _say(self, heading: str, detail: str, style: str = "bold cyan") -> None:
        self._console.print(Text.assemble((f"{heading:<11}", style), detail))
        await asyncio.sleep(self._pause)
