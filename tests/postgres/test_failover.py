"""Kill and pause traders, and restart their database, then compare them with the venue."""

import asyncio
import json
import signal
import sys
from collections import defaultdict
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

import pytest

from fixclient import follow_fills
from fixclient.sim import OdxSimulator, StandardSimulator, Trade24Simulator
from tests.postgres.trader import MARKETS
from tests.support.waiting import until

pytestmark = [pytest.mark.real_time, pytest.mark.postgres]

SIMULATORS = {"standard": StandardSimulator, "odx": OdxSimulator, "trade24": Trade24Simulator}


class Trader:
    def __init__(self, process):
        self.process = process
        self.said = defaultdict(list)
        self.listening = asyncio.create_task(self._listen())

    async def _listen(self):
        async for line in self.process.stdout:
            kind, detail = json.loads(line)
            self.said[kind].append(detail)

    async def end(self):
        with suppress(ProcessLookupError):
            self.process.kill()
        await self.process.wait()
        await self.listening


class Floor:
    """A venue that keeps filling, the traders of one session, and a follower of its fills."""

    def __init__(self, venue, sim, settings, stack):
        self._venue, self._sim, self._settings, self._stack = venue, sim, settings, stack
        self._traders, self._followed = [], []

    async def start(self):
        """Returns the active trader and its standby."""
        active = await self.add_trader()
        await self.trades(active)
        self._filling = self._run(self._fill())
        self._run(self._follow())
        standby = await self.add_trader()
        await self.trades(active)
        assert not standby.said["up"]
        return active, standby

    async def add_trader(self):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "tests.postgres.trader", self._venue),
            json.dumps(self._sim.settings | self._settings),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            cwd=Path(__file__).parents[2],
            limit=2**26,
        )
        self._traders.append(trader := Trader(process))
        self._stack.push_async_callback(trader.end)
        await until(lambda: trader.said["started"] or trader.listening.done())
        assert trader.said["started"]
        return trader

    async def trades(self, *traders):
        """Wait until one of them has had more orders accepted, and return it."""
        enough = {trader: len(trader.said["accepted"]) + 30 for trader in traders}

        def busy():
            return [t for t, count in enough.items() if len(t.said["accepted"]) >= count]

        await until(busy, timeout=40)
        return busy()[0]

    async def compare(self, survivor):
        sim = self._sim
        self._filling.cancel()
        for trader in self._traders:
            if trader is not survivor:
                await trader.end()
        survivor.process.stdin.write(b"\n")
        assert await survivor.process.wait() == 0
        await survivor.listening
        (state,) = survivor.said["state"]

        at_venue = {order.cl_ord_id: order.filled_quantity for order in sim.orders}
        assert len(at_venue) == len(sim.orders), "an order was doubled"
        sent = [(name, filled) for name, status, filled in state["orders"] if status != "NOT_SENT"]
        assert sorted(sent) == sorted(at_venue.items())
        assert state["positions"] == sim.positions
        for trader in self._traders:
            assert set(trader.said["accepted"]) <= set(at_venue)
            assert not set(trader.said["NotSent"]) & set(at_venue)
        await until(lambda: len(self._followed) >= len(sim.fills))
        assert [fill.cursor for fill in self._followed] == list(range(1, len(sim.fills) + 1))
        assert sorted(f.exec_id for f in self._followed) == sorted(f.exec_id for f in sim.fills)
        assert sim.fills

    def _run(self, coroutine):
        task = asyncio.create_task(coroutine)
        self._stack.callback(task.cancel)
        return task

    async def _fill(self):
        while True:
            if order := next((order for order in self._sim.orders if order.is_open), None):
                self._sim.fill(order.order_id, MARKETS[self._venue][1])
            await asyncio.sleep(0.01)

    async def _follow(self):
        async with follow_fills(self._settings["store"], after=0) as fills:
            async for fill in fills:
                self._followed.append(fill)


@asynccontextmanager
async def trading_floor(venue, **settings):
    async with SIMULATORS[venue]() as sim, AsyncExitStack() as stack:
        yield sim, Floor(venue, sim, settings, stack)


@pytest.mark.parametrize("venue", SIMULATORS)
async def test_a_standby_carries_on_after_each_kill(store, venue):
    async with trading_floor(venue, store=f"{store}?lease=3600") as (sim, floor):
        active, standby = await floor.start()
        for _ in range(2):
            active.process.send_signal(signal.SIGKILL)
            active, standby = await floor.trades(standby), await floor.add_trader()
        await floor.compare(active)
        assert sim.violations == []


async def test_a_paused_owner_wakes_as_the_standby(store):
    async with trading_floor("standard", store=f"{store}?lease=2") as (sim, floor):
        first, second = await floor.start()
        first.process.send_signal(signal.SIGSTOP)
        await asyncio.sleep(0.2)
        sim.drop_link()
        await floor.trades(second)
        first.process.send_signal(signal.SIGCONT)
        await floor.trades(second)
        assert len(first.said["up"]) == len(second.said["up"]) == 1
        second.process.send_signal(signal.SIGKILL)
        await floor.compare(await floor.trades(first))
        assert sim.violations == []


async def test_a_paused_owner_sends_nothing_new_on_a_link_that_is_still_up(store, sql):
    async with trading_floor("standard", store=f"{store}?lease=2") as (sim, floor):
        first, second = await floor.start()
        first.process.send_signal(signal.SIGSTOP)
        while await sql.fetchval("SELECT fence FROM fixclient.sessions") == 1:
            await asyncio.sleep(0.05)
        assert sim.logged_on
        second.process.send_signal(signal.SIGSTOP)
        journalled = {frame for (frame,) in await sql.fetch("SELECT frame FROM fixclient.messages")}
        await sql.execute("UPDATE fixclient.sessions SET lease_until = 'infinity'")
        first.process.send_signal(signal.SIGCONT)
        await until(lambda: not sim.logged_on)
        assert {frame.raw for frame in sim.received if frame.msg_type != "A"} <= journalled
        second.process.send_signal(signal.SIGCONT)
        await floor.compare(await floor.trades(first, second))


@pytest.mark.parametrize(("mode", "threaded"), [("fast", True), ("immediate", False)])
async def test_trading_stops_and_resumes_with_the_database(postgres, store, mode, threaded):
    async with trading_floor("standard", store=store, threaded=threaded) as (sim, floor):
        traders = await floor.start()
        active = traders[0]
        for _ in range(2):
            await asyncio.to_thread(postgres.stop, mode)
            await until(lambda: not sim.logged_on)
            received = len(sim.received)
            await asyncio.sleep(0.5)
            assert len(sim.received) == received
            assert "was lost" in str(active.said)
            await asyncio.to_thread(postgres.start)
            active = await floor.trades(*traders)
        await floor.compare(active)
