import asyncio
import threading
from contextlib import asynccontextmanager

import pytest

from fixclient import ClientClosed, JournalLocked, LimitExceeded, Limits, LogonRejected, NotSent
from fixclient.client import threaded
from fixclient.sim import AseanLinkSimulator, Asx24mdSimulator, Trade24Simulator
from fixclient.venues import aseanlink, asx24md, trade24
from tests.support.venues import make_client, received, running
from tests.support.waiting import reconnected
from tests.venues.test_contract import MARKETS

pytestmark = pytest.mark.real_time


@asynccontextmanager
async def simulator_on_a_thread(simulator=Trade24Simulator):
    """Yields the simulator, and a way to call it that blocks this thread."""
    loop, sim = asyncio.new_event_loop(), simulator()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def block_on(work):
        return asyncio.run_coroutine_threadsafe(work, loop).result(20)

    try:
        block_on(sim.start())
        yield sim, block_on
        assert sim.violations == []
    finally:
        block_on(sim.close())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def engine_threads():
    return [thread for thread in threading.enumerate() if thread.name == "fixclient engine"]


async def poll(condition):
    while not condition():
        await asyncio.sleep(0.005)


async def test_the_session_goes_on_while_our_loop_is_blocked():
    async def probe_and_fill():
        sim.fill(order.order_id)
        sim.send("1", [(112, "010203")])
        await poll(lambda: received(sim, "0", t112="010203"))

    async with simulator_on_a_thread() as (sim, block_on):
        async with make_client(trade24, sim, threaded=True) as client:
            order = await client.buy("XTZ6", 5, 95)
            block_on(probe_and_fill())
            assert order.status == "OPEN"  # handles change on our loop alone
            assert (await order.wait()).status == "FILLED"
            assert (await anext(client.fills(after=0))).quantity == 5
        assert engine_threads() == []


async def test_an_order_meant_for_a_link_that_was_lost_meanwhile_is_not_sent():
    async def replace_the_link():
        sim.drop_link()
        await poll(lambda: len(received(sim, "A")) == 2)

    async with (
        simulator_on_a_thread() as (sim, block_on),
        make_client(trade24, sim, threaded=True, reconnect_interval=0.01) as client,
    ):
        block_on(replace_the_link())
        with pytest.raises(NotSent, match="link was lost"):
            await client.buy("XTZ6", 5, 95)
        await client.wait_ready()
        order = client.submit(
            trade24.NewOrderSingle(symbol="XTZ6", side="1", order_qty=1, price=95)
        )
        await order.cancel()
        assert not any(order.is_open for order in sim.orders)


async def test_a_loop_that_stays_blocked_costs_the_link_and_not_the_memory(monkeypatch):
    async def flood():
        for _ in range(300):
            sim.send_text("hello")
        await poll(lambda: received(sim, "5"))

    async with (
        simulator_on_a_thread() as (sim, block_on),
        make_client(trade24, sim, threaded=True, reconnect_interval=0.1) as client,
    ):
        monkeypatch.setattr(threaded, "MAX_UNREAD_NOTICES", 200)
        block_on(flood())
        await reconnected(client)
        assert len(received(sim, "A")) == 2


async def test_a_failed_connect_leaves_no_thread(tmp_path):
    async with Trade24Simulator() as sim:
        with pytest.raises(LogonRejected):
            await make_client(trade24, sim, threaded=True, password="wrong").connect()
        async with make_client(trade24, sim, store=tmp_path / "j.db"):
            with pytest.raises(JournalLocked):
                await make_client(trade24, sim, threaded=True, store=tmp_path / "j.db").connect()
    assert engine_threads() == []


async def test_a_backlog_that_goes_on_growing_stops_the_client(monkeypatch):
    async def flood_each_link():
        for links in (1, 2):
            await poll(lambda links=links: sim.logged_on and len(received(sim, "A")) == links)
            for _ in range(250):
                sim.send_text("hello")
        await poll(lambda: not engine_threads())

    async with (
        simulator_on_a_thread() as (sim, block_on),
        make_client(trade24, sim, threaded=True, reconnect_interval=0.01) as client,
    ):
        monkeypatch.setattr(threaded, "MAX_UNREAD_NOTICES", 200)
        block_on(flood_each_link())
        await poll(lambda: client.health().state == "stopped")
        assert "400 updates unread" in client.health().error


async def test_a_loop_that_closes_on_a_quiet_session_ends_it(monkeypatch):
    monkeypatch.setattr(threaded, "_WATCH_SECONDS", 0.02)
    async with Trade24Simulator() as sim, asyncio.timeout(5):
        await asyncio.to_thread(asyncio.run, make_client(trade24, sim, threaded=True).connect())
        await poll(lambda: not engine_threads())
        assert len(received(sim, "5")) == 1


async def test_health_shows_that_our_loop_is_blocked(monkeypatch):
    monkeypatch.setattr(threaded, "_WATCH_SECONDS", 0.02)
    async with (
        simulator_on_a_thread() as (sim, block_on),
        make_client(trade24, sim, threaded=True) as client,
    ):
        block_on(asyncio.wait_for(poll(lambda: client.health().loop_lag > 0.1), 5))
        await asyncio.wait_for(poll(lambda: client.health().loop_lag < 0.1), 5)


async def test_work_that_comes_while_closing_gets_an_answer():
    async def keep_reading():
        while True:
            await engine.read_fills(0, 1)

    async with Trade24Simulator() as sim, asyncio.timeout(5):
        client = make_client(trade24, sim, threaded=True)
        await client.connect()
        engine, threads = client._requests.engine, threading.active_count()
        closing = asyncio.create_task(client.close())
        with pytest.raises(ClientClosed):
            await keep_reading()
        await closing
        assert threading.active_count() < threads


async def test_a_stop_that_is_cancelled_still_frees_the_journal(tmp_path):
    async with Trade24Simulator() as sim, asyncio.timeout(5):
        client = make_client(trade24, sim, threaded=True, store=tmp_path / "j.db")
        await client.connect()
        sim.delay_next(0.05, msg_type="5")
        stopping = asyncio.create_task(client._requests.engine.stop())
        await poll(lambda: received(sim, "5"))
        stopping.cancel()
        await poll(lambda: not engine_threads())
        async with make_client(trade24, sim, store=tmp_path / "j.db") as other:
            assert other.ready
        await client.close()


@pytest.mark.parametrize("name", ["odx", "aseanlink-sgx", "iress-client", "standard-4.4"])
async def test_every_venue_trades_and_keeps_its_limits(name, tmp_path):
    venue, simulator, symbol, _, lot, _ = MARKETS[name]
    limits = Limits(max_position=3 * lot)
    async with running(simulator()) as sim:
        bid, ask = sim.best(symbol)
        client = make_client(venue, sim, threaded=True, limits=limits, store=tmp_path / "j.db")
        async with client:
            await (await client.buy(symbol, lot, ask)).wait()
            order = await client.buy(symbol, lot, bid)
            await order.replace(quantity=2 * lot)
            with pytest.raises(LimitExceeded, match="max_position"):
                await client.buy(symbol, lot, bid)
            assert await client.engage_kill_switch("stop") == ([order], {})
        await client.lift_kill_switch()
        assert (client.kill_switch, client.positions) == (None, sim.positions)
    assert engine_threads() == []


WITH_PASSWORDS = [(asx24md, Asx24mdSimulator), (aseanlink, AseanLinkSimulator)]


async def replace_link(sim):
    logons = len(received(sim, "A"))
    await poll(lambda: sim.logged_on)
    await asyncio.sleep(0.1)  # for the answer to reach the engine
    sim.drop_link()
    await poll(lambda: len(received(sim, "A")) > logons and sim.logged_on)


@pytest.mark.parametrize(("venue", "simulator"), WITH_PASSWORDS)
async def test_a_password_change_is_not_confirmed_by_an_earlier_logon(venue, simulator):
    async with (
        simulator_on_a_thread(simulator) as (sim, block_on),
        make_client(venue, sim, threaded=True, reconnect_interval=0.05) as client,
    ):
        before = sim.settings["password"]
        block_on(replace_link(sim))
        await client.change_password("Another-1357")
        assert sim.settings["password"] != before


@pytest.mark.parametrize(("venue", "simulator"), WITH_PASSWORDS)
async def test_the_new_password_is_used_although_our_loop_is_blocked(venue, simulator):
    async def lose_the_link_after_the_change():
        await poll(lambda: len(received(sim, "A")) == 2)
        await replace_link(sim)

    async with (
        simulator_on_a_thread(simulator) as (sim, block_on),
        make_client(venue, sim, threaded=True, reconnect_interval=0.05) as client,
    ):
        changing = asyncio.create_task(client.change_password("Another-1357"))
        await asyncio.sleep(0)
        block_on(lose_the_link_after_the_change())
        await changing
        _, change, later = received(sim, "A")
        assert (later.get(554), later.get(925)) == (change.get(925), None)
