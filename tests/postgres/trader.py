"""The process that the failover tests kill and pause. It trades whenever it owns the session.

It prints a JSON list for each thing that it learns. A line on its input stops the trading and has
it tell what it knows.
"""

import asyncio
import importlib
import json
import sys
from contextlib import suppress

import structlog

from fixclient import FixError, LinkDown, LinkUp, NotSent, OutcomeUnknown, run

MARKETS = {"standard": ("ACME", 1, 90), "odx": ("7203", 100, 2400), "trade24": ("XTZ6", 1, 95)}


def say(*words):
    print(json.dumps(words), flush=True)


async def trade(client, venue, stop):
    symbol, lot, price = MARKETS[venue]
    fields = {"exec_inst": "R"} if venue == "trade24" else {}  # or a lost link purges the order
    while not stop.is_set():
        await client.wait_ready()
        try:
            order = await client.buy(symbol, 2 * lot, price, **fields)
            say("accepted", order.cl_ord_id)
        except (NotSent, OutcomeUnknown) as error:
            say(type(error).__name__, error.order and error.order.cl_ord_id)
        await asyncio.sleep(0.02)


async def tell_events(events):
    async for event in events:
        if isinstance(event, LinkUp):
            say("up", None)
        elif isinstance(event, LinkDown):
            say(type(event.error).__name__, str(event.error))


async def main(venue, settings):
    package = importlib.import_module(f"fixclient.venues.{venue}")
    client, stop = package.Client(package.Config(**settings)), asyncio.Event()
    telling = asyncio.create_task(tell_events(client.events()))
    say("started", None)
    await client.connect(wait=True)
    traders = asyncio.gather(*(trade(client, venue, stop) for _ in range(3)))
    await asyncio.to_thread(sys.stdin.readline)
    stop.set()
    await traders
    for _ in range(2):  # the second follows whatever a replay set off
        with suppress(FixError):
            await client.ping()
    orders = [[o.cl_ord_id, o.status, int(o.filled_quantity)] for o in client.orders]
    positions = {symbol: int(held) for symbol, held in client.positions.items()}
    await client.close()
    await telling
    say("state", {"orders": orders, "positions": positions})


if __name__ == "__main__":
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    run(main(sys.argv[1], json.loads(sys.argv[2])))
