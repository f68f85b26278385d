"""Takeover time after a kill, and orders a second on PostgreSQL beside SQLite.

Run `python -m benchmarks.failover`. It starts a PostgreSQL cluster of its own on loopback, with
fsync on. docs/failover.md gives the method.
"""

import argparse
import asyncio
import multiprocessing
import random
import tempfile
import time
from pathlib import Path
from statistics import median

import structlog

import fixclient
from benchmarks.memory import BURST, FillingVenue
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests.postgres.cluster import Cluster, NoPostgres

OPEN_ORDERS = 100
ORDER = standard.NewOrderSingle(symbol="7203", side=fixclient.Side.BUY, order_qty=100, price=2400)
PROCESSES = multiprocessing.get_context("spawn")


def run_quietly(main, *arguments):
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    fixclient.run(main(*arguments))


def spawn(main, *arguments):
    """The process, and a pipe to it."""
    ours, theirs = PROCESSES.Pipe()
    process = PROCESSES.Process(target=run_quietly, args=(main, theirs, *arguments), daemon=True)
    process.start()
    return process, ours


async def hear(pipe):
    if not await asyncio.to_thread(pipe.poll, 60):
        raise TimeoutError("a process said nothing for a minute")
    return pipe.recv()


async def stand_by_then_trade(pipe, settings):
    client = standard.Client(standard.Config(**settings))
    pipe.send("started")
    await client.connect(wait=True)
    await client.buy("ACME", 1, 90)
    pipe.send("trading")
    while len(client.orders.open) < OPEN_ORDERS:
        await client.buy("ACME", 1, 90)
    while True:
        await (await client.buy("ACME", 1, 90)).cancel()
        await asyncio.sleep(0.02)


async def measure_takeovers(store, kills):
    seconds = []
    async with StandardSimulator() as sim:
        settings = {**sim.settings, "store": store}
        active, pipe = spawn(stand_by_then_trade, settings)
        await hear(pipe)
        await hear(pipe)
        for _ in range(kills):
            standby, pipe = spawn(stand_by_then_trade, settings)
            await hear(pipe)
            await asyncio.sleep(random.uniform(0.5, 1))  # to any point in the standby's polling
            killed = time.perf_counter()
            active.kill()
            await hear(pipe)
            seconds.append(time.perf_counter() - killed)
            active = standby
        active.kill()
        assert sim.violations == []
    print(f"SIGKILL to the standby's first acknowledged order, {kills} kills:", end=" ")
    print(f"median {median(seconds):.2f} s, longest {max(seconds):.2f} s\n", flush=True)


async def serve(pipe):
    server = await asyncio.get_running_loop().create_server(FillingVenue, "127.0.0.1", 0)
    pipe.send(server.sockets[0].getsockname()[1])
    await server.serve_forever()


def make_client(port, store, fsync):
    names = {"begin_string": "FIX.4.2", "sender_comp_id": "C", "target_comp_id": "V"}
    settings = {"store": store, "fsync": fsync, "reset_on_logon": True, **names}
    return standard.Client(standard.Config(host="127.0.0.1", port=port, **settings))


async def orders_a_second(client, at_once, seconds):
    before, started = client.positions["7203"], time.perf_counter()
    orders = 0
    while time.perf_counter() - started < seconds:
        for order in [client.submit(ORDER) for _ in range(at_once)]:
            await order.wait()
        orders += at_once
    assert client.positions["7203"] == before + 100 * orders
    return orders / (time.perf_counter() - started)


async def measure_rates(cluster, rounds, seconds):
    venue, pipe = spawn(serve)
    port = await hear(pipe)
    rates = {}
    with tempfile.TemporaryDirectory() as folder:
        for number in range(rounds):
            for name, store, fsync in (
                ("SQLite", Path(folder) / f"{number}.db", False),
                ("SQLite, fsync", Path(folder) / f"{number}-fsync.db", True),
                ("PostgreSQL", cluster.new_database(), False),
            ):
                async with make_client(port, store, fsync) as client:
                    rate = [await orders_a_second(client, n, seconds) for n in (1, BURST)]
                rates.setdefault(name, []).append(rate)
    venue.kill()
    medians = {name: [*map(median, zip(*each, strict=True))] for name, each in rates.items()}
    print(f"| Journal | Orders a second, one at a time | In bursts of {BURST} |\n|---|---|---|")
    for name, figures in medians.items():
        pairs = zip(figures, medians["SQLite"], strict=True)
        print("|", name, *(f"| {rate:,.0f} ({rate / base:.2f})" for rate, base in pairs), "|")


async def main(options):
    with Cluster(fsync=True) as cluster:
        await measure_takeovers(cluster.new_database(), options.kills)
        await measure_rates(cluster, options.rounds, options.seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=1.0, help="for each figure in a round")
    try:
        run_quietly(main, parser.parse_args())
    except NoPostgres as reason:
        parser.exit(1, f"{reason}\n")
