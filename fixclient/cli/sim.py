"""`fixclient sim`: run a venue's simulator."""

import asyncio
import json
import signal
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from fixclient.cli.venues import VenueName
from fixclient.client.runner import run
from fixclient.errors import printable


def sim(
    venue: Annotated[VenueName, typer.Argument(help="The venue to play.", case_sensitive=False)],
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    background: Annotated[bool, typer.Option(help="Let other traders move the market.")] = True,
    seed: Annotated[int | None, typer.Option(help="Makes their trading repeatable.")] = None,
) -> None:
    """Run a simulated venue until Ctrl-C, and print the settings to connect with."""
    simulator = venue.create_simulator(host=host, port=port, background=background, seed=seed)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The simulator remembers its numbers until it ends, so the clients' journal must last as long.
    with TemporaryDirectory(prefix="fixclient-sim-") as folder, suppress(KeyboardInterrupt):
        run(_serve(venue, simulator, Path(folder) / "journal.db"))


async def _serve(venue: VenueName, simulator: Any, store: Path) -> None:
    async with simulator:
        settings = {"venue": venue.value, **simulator.settings, "store": str(store)}
        print(f"# The {venue.entry.title} simulator. Save these lines as a TOML file.")
        print(*(f"{name} = {json.dumps(value)}" for name, value in settings.items()), sep="\n")
        print(f"# Symbols: {' '.join(simulator.symbols[:24])}", flush=True)
        while True:
            await asyncio.sleep(0.5)
            for violation in simulator.violations:
                print(f"# The client broke a rule: {printable(violation)}", flush=True)
            simulator.violations.clear()
