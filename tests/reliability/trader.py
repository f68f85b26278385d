"""The process that the crash test kills.

It is a fork server, so that a round does not pay for the imports: each line on its input starts
a child, and it prints the child's process id, then what the child prints, then its end.
"""

import asyncio
import importlib
import json
import os
import random
import sys
import traceback
from contextlib import suppress

import structlog

from fixclient import NotSent, OrderRejected

MARKETS = {"odx": ("7203", 100, 2400, 2600), "trade24": ("XTZ6", 1, 95, 97)}


async def trade(client, venue, chance):
    symbol, lot, low, high = MARKETS[venue]
    # Trade24 purges the rest when the link drops.
    fields = {"exec_inst": chance.choice("PRR")} if venue == "trade24" else {}
    while True:
        working = client.orders.open
        with suppress(OrderRejected, NotSent):
            if len(working) < chance.randint(1, 12):
                place, price = chance.choice([(client.buy, low), (client.sell, high)])
                await place(symbol, lot * chance.randint(2, 9), price, **fields)
            elif chance.random() < 0.6:
                await chance.choice(working).replace(quantity=lot * chance.randint(5, 15))
            else:
                await chance.choice(working).cancel()
        await asyncio.sleep(chance.random() * 0.01)


async def describe(client):
    fills, stream = [], client.fills(after=0)
    with suppress(TimeoutError):
        while True:
            async with asyncio.timeout(0):
                fill = await anext(stream)
            fills.append([fill.exec_id, fill.side, int(fill.quantity), float(fill.price)])
    orders = [
        [order.order_id, order.status, int(order.quantity), int(order.filled_quantity)]
        for order in client.orders
    ]
    positions = {symbol: int(held) for symbol, held in client.positions.items()}
    return {"orders": orders, "fills": fills, "positions": positions}


async def live(package, venue, settings, seed, dies_early):
    client = package.Client(package.Config(**settings))
    await client.connect()
    if not dies_early:
        for _ in range(2):  # the second follows whatever a replay set off
            await client.ping()
        print(json.dumps(await describe(client)), flush=True)
        os.read(0, 1)  # until the venue has been compared with it
    await asyncio.gather(*(trade(client, venue, random.Random(seed + n)) for n in range(3)))


def main(venue):
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    package = importlib.import_module(f"fixclient.venues.{venue}")
    while line := sys.stdin.buffer.raw.readline():
        if not line.strip():  # meant for a child that was killed first
            continue
        if child := os.fork():
            print("ended", os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue
        try:
            print(os.getpid(), flush=True)
            asyncio.run(live(package, venue, **json.loads(line)))
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)


if __name__ == "__main__":
    main(sys.argv[1])
