"""A client that gets its session back must forget what another has changed meanwhile."""

import asyncio

import pytest

from fixclient import NotSent, OrderStatus, OutcomeUnknown
from fixclient.sim import StandardSimulator, Trade24Simulator
from fixclient.venues import standard, trade24
from tests.support.venues import make_client, running


@pytest.fixture(autouse=True)
def _finished_orders_are_archived_at_once(monkeypatch):
    monkeypatch.setattr("fixclient.trading.index.FINISHED_KEPT", 0)


async def test_an_order_that_the_other_saw_finish_is_no_longer_open(tmp_path):
    async with running(StandardSimulator()) as sim:
        first, second = (make_client(standard, sim, store=tmp_path / "a.db") for _ in range(2))
        async with first:
            order = await first.buy("ACME", 5, 90)
        async with second:
            sim.fill(order.order_id)
            await second.orders.get(order.cl_ord_id).wait()
        async with first:
            assert (order.status, len(order.fills)) == (OrderStatus.FILLED, 1)
            assert (first.orders.open, first.positions["ACME"]) == ([], 5)


async def test_no_cl_ord_id_that_the_other_used_is_used_again(tmp_path):
    async with running(Trade24Simulator()) as sim:
        first, second = (make_client(trade24, sim, store=tmp_path / "a.db") for _ in range(2))
        used = []
        for client in (first, second, first):
            async with client:
                order = await client.buy("XTZ6", 1, 95)
                used.append(order.cl_ord_id)
                await order.cancel()
        assert len(set(used)) == 3, used


@pytest.mark.real_time
@pytest.mark.postgres
async def test_a_failed_commit_does_not_wind_back_the_others_cl_ord_ids(store, proxy):
    async with running(Trade24Simulator()) as sim:
        settings = {"store": f"{proxy.url}?timeout=0.5&lease=0.5", "reconnect_interval": 0.2}
        first, second = (
            make_client(trade24, sim, **settings),
            make_client(trade24, sim, store=store),
        )
        async with first:
            await first.ping()
            proxy.refusing = True
            proxy.hold_requests()
            with pytest.raises((OutcomeUnknown, NotSent)):
                await first.buy("XTZ6", 1, 95)
            await second.connect(wait=True)
            async with second:
                for _ in range(3):
                    used = await second.buy("XTZ6", 1, 95)
                    await used.cancel()
            proxy.refusing = False
            await asyncio.wait_for(first.wait_ready(), 20)
            assert int((await first.buy("XTZ6", 1, 95)).cl_ord_id) > int(used.cl_ord_id)
