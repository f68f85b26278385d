"""`fixclient watch`: a live book."""

import asyncio
from contextlib import suppress
from typing import Annotated, Any

import typer
from rich.live import Live

from fixclient.cli.settings import ConfigArgument, VenueOption, load_config, visiting_client
from fixclient.cli.tables import book_table, create_console
from fixclient.cli.venues import VenueName
from fixclient.client.config import BaseConfig
from fixclient.client.runner import run
from fixclient.errors import ConfigError


def watch(
    config: ConfigArgument,
    symbol: Annotated[str, typer.Argument(help="The instrument, as the venue names it.")],
    venue: VenueOption = None,
    levels: Annotated[int, typer.Option(min=1, max=100, help="Prices to show a side.")] = 10,
    once: Annotated[bool, typer.Option("--once", help="Print one book and end.")] = False,
) -> None:
    """Show an instrument's order book, live, until Ctrl-C."""
    with suppress(KeyboardInterrupt):
        run(show_books(load_config(config, venue), symbol.strip(), levels, once=once))


def books_of(client: Any) -> Any:
    """The client's way to subscribe to one symbol's books, or None if its venue has none."""
    return getattr(client, "depth", None) or getattr(client, "follow", None)


async def show_books(config: BaseConfig, symbol: str, levels: int, *, once: bool) -> None:
    client, console = visiting_client(config), create_console()
    subscribe = books_of(client)
    if subscribe is None:
        raise ConfigError(f"{VenueName(config.venue).entry.title} sends no order books")
    async with client, subscribe(symbol) as books:
        if once:
            console.print(book_table(await anext(books), levels))
        elif console.is_terminal:
            # Drawn by a thread of its own, so that a slow terminal delays no heartbeat.
            with Live(console=console, refresh_per_second=8) as live:
                async for book in books:
                    live.update(book_table(book, levels))
        else:
            async for book in books:
                await asyncio.to_thread(console.print, book_table(book, levels))
