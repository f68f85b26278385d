"""Kill a trading client with SIGKILL, restart it, and compare it with the venue.

Run `python -m tests.reliability.crash --rounds 1000`.
"""

import argparse
import asyncio
import json
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from fixclient.sim import OdxSimulator, Trade24Simulator

SIMULATORS = {"odx": OdxSimulator, "trade24": Trade24Simulator}
ROOT = Path(__file__).parents[2]
_LIVE = ("PENDING_NEW", "OPEN", "PARTIALLY_FILLED", "UNKNOWN")


class Bench:
    """One simulator, one journal, and one client after another."""

    def __init__(self, venue, sim, server, store, seed):
        self._venue, self._sim, self._server = venue, sim, server
        self._settings = {**sim.settings, "store": str(store), "request_timeout": 30}
        self._chance = random.Random(seed)

    async def kill_while_trading(self):
        async with self._client(dies_early=False):
            await self._compare()
            self._server.stdin.write(b"\n")
            await self._fill_for(self._chance.uniform(0.02, 0.25))
        await self._fill_for(0.02)

    async def kill_while_recovering(self):
        async with self._client(dies_early=True):
            async with asyncio.timeout(60):
                while not self._sim.logged_on:
                    await asyncio.sleep(0.002)
            await self._fill_for(self._chance.uniform(0, 0.03))

    async def check(self):
        async with self._client(dies_early=False):
            await self._compare()

    @asynccontextmanager
    async def _client(self, dies_early):
        seed = self._chance.randrange(2**32)
        command = {"settings": self._settings, "seed": seed, "dies_early": dies_early}
        self._server.stdin.write(json.dumps(command).encode() + b"\n")
        pid = int(await self._line())
        try:
            yield
        finally:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        assert await self._line() == "ended -9", "the client ended by itself"
        while self._sim.logged_on:
            await asyncio.sleep(0.002)

    async def _line(self):
        return (await asyncio.wait_for(self._server.stdout.readline(), 60)).decode().strip()

    async def _fill_for(self, seconds):
        lot = 100 if self._venue == "odx" else 1
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if working := [order for order in self._sim.orders if order.is_open]:
                self._sim.fill(self._chance.choice(working).order_id, lot)
            await asyncio.sleep(self._chance.random() * 0.01)

    async def _compare(self):
        told, sim = json.loads(await self._line()), self._sim
        fills = [[f.exec_id, f.side, f.quantity, float(f.price)] for f in sim.fills]
        assert sorted(told["fills"]) == sorted(fills), "the fills differ"
        assert told["positions"] == sim.positions, "the positions differ"
        ours = {order_id: rest for order_id, *rest in told["orders"] if order_id}
        unnamed = [status for order_id, status, *_ in told["orders"] if not order_id]
        assert len(ours) + len(unnamed) == len(told["orders"]), "an order is tracked twice"
        assert set(unnamed) <= {"NOT_SENT", "REJECTED"}, f"orders are unsettled: {unnamed}"
        for order in sim.orders:
            # Trade24's download leaves out orders that have ended, so the client cannot learn
            # the last terms of one, nor anything of one that was purged before it was told.
            unlisted = self._venue == "trade24" and not order.is_open
            if unlisted and not order.filled_quantity and order.order_id not in ours:
                continue
            status, quantity, filled = ours.pop(order.order_id)
            assert (status in _LIVE, filled) == (order.is_open, order.filled_quantity), order
            if not unlisted:
                assert quantity == order.quantity, order
                assert (status == "FILLED") == (filled == quantity), order
        assert all(status == "REJECTED" for status, *_ in ours.values()), ours
        assert sim.violations == []


async def crash(venue, rounds, folder, seed=0):
    """Each round is one kill; every fourth comes during recovery. Returns what was traded."""
    server = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "tests.reliability.trader", venue),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        cwd=ROOT,
        limit=2**26,
    )
    try:
        async with SIMULATORS[venue]() as sim:
            bench = Bench(venue, sim, server, Path(folder) / f"{venue}-{seed}.db", seed)
            for number in range(rounds):
                early = number % 4 == 1
                await (bench.kill_while_recovering() if early else bench.kill_while_trading())
            await bench.check()
            return Counter(kills=rounds, orders=len(sim.orders), fills=len(sim.fills))
    finally:
        server.stdin.close()
        await server.wait()


async def main(venue, rounds, side_by_side, seed):
    started = time.monotonic()
    shares = [len(range(n, rounds, side_by_side)) for n in range(side_by_side)]
    with tempfile.TemporaryDirectory() as folder:
        runs = (crash(venue, share, folder, seed + n) for n, share in enumerate(shares))
        total = sum(await asyncio.gather(*runs), Counter())
    figures = ", ".join(f"{count:,} {name}" for name, count in total.items())
    print(f"{venue}: {figures} in {time.monotonic() - started:.0f} s; no difference", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run the crash test.")
    parser.add_argument("--venue", choices=SIMULATORS, action="append")
    parser.add_argument("--rounds", type=int, default=1000, help="kills for each venue")
    parser.add_argument("--side-by-side", type=int, default=8, help="simulators at a time")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.venue or SIMULATORS:
        asyncio.run(main(name, arguments.rounds, arguments.side_by_side, arguments.seed))
