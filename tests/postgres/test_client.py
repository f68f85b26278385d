"""What a client's caller sees of its database."""

import asyncio

import pytest

from fixclient import JournalError, JournalLocked, LinkDown, NotSent, OrderStatus, OutcomeUnknown
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests import test_docs
from tests.support.venues import make_client, running
from tests.support.waiting import until

pytestmark = [pytest.mark.real_time, pytest.mark.postgres]


@pytest.fixture
async def sim():
    async with running(StandardSimulator()) as sim:
        yield sim


async def test_a_second_client_is_refused_or_waits(sim, store):
    first, second = (make_client(standard, sim, store=store) for _ in range(2))
    async with first:
        order = await first.buy("ACME", 5, 90)
        with pytest.raises(JournalLocked, match=r"in use by process \d+ on "):
            await second.connect()
        waiting = asyncio.create_task(second.connect(wait=True))
        await asyncio.sleep(0.5)
        assert not waiting.done()
    await waiting
    async with second:
        await second.orders.get(order.cl_ord_id).cancel()


async def test_an_idle_client_drops_its_link_with_the_database(sim, postgres, store):
    async with make_client(standard, sim, store=store, heartbeat_interval=3600) as client:
        events = client.events()
        await asyncio.to_thread(postgres.stop)
        event = await asyncio.wait_for(anext(events), 20)
        assert isinstance(event, LinkDown)
        assert isinstance(event.error, JournalError)
        with pytest.raises(NotSent):
            await client.buy("ACME", 5, 90)
        await until(lambda: not sim.logged_on)
        await asyncio.to_thread(postgres.start)
        await asyncio.wait_for(client.wait_ready(), 20)
        await client.buy("ACME", 5, 90)
    assert len(sim.orders) == 1


async def test_a_client_can_start_before_its_database(sim, postgres, store):
    client = make_client(standard, sim, store=store)
    await asyncio.to_thread(postgres.stop)
    with pytest.raises(JournalError, match="cannot be reached"):
        await client.connect()
    waiting = asyncio.create_task(client.connect(wait=True))
    await asyncio.sleep(0.3)
    assert sim.received == []
    await asyncio.to_thread(postgres.start)
    await waiting
    await client.close()


@pytest.mark.parametrize(
    ("fault", "status"),
    [("hold_answers", OrderStatus.OPEN), ("hold_requests", OrderStatus.NOT_SENT)],
)
async def test_an_order_in_an_unanswered_commit_is_unknown_until_settled(sim, proxy, fault, status):
    settings = {"store": f"{proxy.url}?timeout=1&lease=3600", "resend_window": 60}
    async with make_client(standard, sim, **settings) as client:
        getattr(proxy, fault)()
        with pytest.raises(OutcomeUnknown) as raised:
            await client.buy("ACME", 5, 90)
        assert sim.orders == []
        await asyncio.wait_for(client.wait_ready(), 20)
        order = raised.value.order
        await until(lambda: order.status is status, timeout=5)
        assert list(client.orders.open) == ([order] if status is OrderStatus.OPEN else [])
        assert len(sim.orders) == len(client.orders.open)


async def test_a_reader_of_old_fills_waits_out_a_lost_database(sim, postgres, store):
    async with make_client(standard, sim, store=store) as client:
        sim.fill_next_order()
        await (await client.buy("ACME", 5, 90)).wait()
    async with make_client(standard, sim, store=store) as client:
        await asyncio.to_thread(postgres.stop)
        reading = asyncio.ensure_future(anext(client.fills(after=0)))
        await until(lambda: not client.ready)
        await asyncio.to_thread(postgres.start)
        assert (await asyncio.wait_for(reading, 20)).cursor == 1


async def test_the_manual_runs_on_postgresql(store, sql, tmp_path, monkeypatch):
    monkeypatch.setenv("FIXCLIENT_STORE", store)
    await test_docs.test_examples_run(test_docs.ROOT / "docs/failover.md", tmp_path, monkeypatch)
    assert await sql.fetchval("SELECT count(*) FROM fixclient.fills") == 1
