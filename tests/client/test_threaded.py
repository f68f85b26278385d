import asyncio
import threading
from contextlib import asynccontextmanager

import pytest

from fixclient import JournalLocked, LogonRejected, NotSent
from fixclient.client import threaded
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24
from tests.support.venues import make_client, received
from tests.support.waiting import reconnected

pytestmark = pytest.mark.real_time


@asynccontextmanager
async def simulator_on_a_thread():
    """Yields the simulator, and a way to call it that blocks this thread."""
    loop, sim = asyncio.new_event_loop(), Trade24Simulator()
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
