import asyncio

import pytest
from prometheus_client import CollectorRegistry

from fixclient import JournalError, JournalLocked, OrderRejected
from fixclient.metrics import Collector
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.support.venues import make_client, running
from tests.support.waiting import settle, until


@pytest.fixture
async def sim():
    async with running(OdxSimulator()) as sim:
        yield sim


async def test_health_follows_the_session(sim):
    client = make_client(odx, sim)
    assert client.health().state == "closed"
    async with client:
        sim.ignore_next(1, "D")
        sim.lose_next(1, "8")
        await asyncio.gather(*(client.buy("7203", 100, 2400) for _ in range(2)))
        with pytest.raises(OrderRejected):
            await client.buy("1111", 100, 1)
        await settle(3)
        health = client.health()
        assert (health.state, health.logons, health.open_orders) == ("ready", 1, 2)
        assert (health.gaps, health.resends_served, health.rejects) == (1, 1, 1)
        assert (health.next_in, health.next_out) == await client.sequence_numbers()
        assert health.since_received == pytest.approx(3, abs=0.5)
        assert health.round_trip > 0
        sim.drop_link()
        await settle()
        assert client.health().state == "connecting"
        assert "link was lost" in client.health().error


async def test_queue_and_loop_lag(sim):
    async with make_client(odx, sim) as client:
        order = odx.NewOrderSingle(symbol="7203", side="1", order_qty=100, price=2400)
        for _ in range(300):
            client.submit(order)
        await settle()
        assert 100 <= client.health().queued < 110
        asyncio.get_running_loop().block(3)
        await settle()
        assert client.health().loop_lag == pytest.approx(2, abs=0.3)


async def test_a_standby_takes_over_when_the_journal_is_free(sim, tmp_path):
    active, standby = (make_client(odx, sim, store=tmp_path / "j.db") for _ in range(2))
    async with active:
        order = await active.buy("7203", 100, 2400)
        with pytest.raises(JournalLocked):
            await standby.connect()
        events = standby.events()
        waiting = asyncio.create_task(standby.connect(wait=True))
        await until(lambda: standby.health().state == "standby")
        assert isinstance((await anext(events)).error, JournalLocked)
    await waiting
    await standby.orders.get(order.cl_ord_id).cancel()
    await standby.close()
    assert not sim.orders[0].is_open


async def test_metrics(sim):
    client, registry = make_client(odx, sim), CollectorRegistry()
    registry.register(Collector(client))
    labels = {"venue": "odx", "session": "CLIENT/ODX"}
    assert registry.get_sample_value("fixclient_ready", labels) == 0
    async with client:
        await client.buy("7203", 100, 2400)
        for name in ("ready", "open_orders", "logons_total"):
            assert registry.get_sample_value(f"fixclient_{name}", labels) == 1


async def test_a_standby_cannot_lift_the_owners_kill_switch_later(sim, tmp_path):
    active, standby = (make_client(odx, sim, store=tmp_path / "j.db") for _ in range(2))
    async with active:
        waiting = asyncio.create_task(standby.connect(wait=True))
        await until(lambda: standby.health().state == "standby")
        with pytest.raises(JournalError):
            await standby.lift_kill_switch()
        await active.engage_kill_switch("stop")
    await waiting
    assert standby.kill_switch == "stop"
    await standby.close()
