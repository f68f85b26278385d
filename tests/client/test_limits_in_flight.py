"""Limits and the kill switch, against requests that are on their way or oddly formed."""

import asyncio

import pytest

from fixclient import InvalidMessage, LimitExceeded, NotSent
from fixclient.sim import OdxSimulator, StandardSimulator
from fixclient.venues import odx, standard
from fixclient.venues.standard import RawMessage
from tests.client.test_limits import limited, refused
from tests.support.venues import make_client, received
from tests.support.waiting import settle, until


@pytest.fixture
async def sim():
    async with StandardSimulator() as sim:
        yield sim


async def test_a_replace_to_a_market_order_is_valued_at_the_reference_price(sim):
    async with limited(sim, standard, max_order_notional=1000) as client:
        client.set_reference_price("ACME", 100)
        order = await client.buy("ACME", 500, 1)
        assert await refused(order.replace(ord_type="1")) == "max_order_notional"


async def test_the_kill_switch_withdraws_a_throttled_replace(sim):
    async with make_client(standard, sim, max_messages_per_second=2) as client:
        await settle(2)
        order = await client.buy("ACME", 1, 90)
        await client.buy("ACME", 1, 90)
        replacing = asyncio.create_task(order.replace(quantity=100, price=110))
        await settle(0.01)
        await client.engage_kill_switch()
        with pytest.raises(NotSent):
            await replacing
    assert (received(sim, "G"), sim.positions) == ([], {})


async def test_no_order_is_resent_while_the_kill_switch_is_engaged(sim):
    async with make_client(standard, sim) as client:
        sim.ignore_next(1, "D")
        order = client.submit(
            standard.NewOrderSingle(symbol="ACME", side="1", order_qty=9, price=90)
        )
        await settle()
        sim.drop_link()
        await settle()
        await client.engage_kill_switch()
        await order.wait()
    assert (order.status, sim.orders) == ("NOT_SENT", [])


async def test_a_raw_order_is_refused_where_the_venue_has_no_such_thing():
    async with OdxSimulator() as sim, make_client(odx, sim) as client:
        with pytest.raises(InvalidMessage):
            await client.send(RawMessage("D", {11: "a", 55: "7203", 54: 1, 38: 100, 44: 2400}))


async def test_an_order_sized_in_cash_can_be_cancelled(sim):
    async with make_client(standard, sim) as client:
        sim.ignore_next(2)
        order = client.submit(RawMessage("D", {55: "ACME", 54: 1, 152: 1000, 44: 90, 40: 2}))
        await settle()
        sim.send(
            "8", {37: "X", 11: order.cl_ord_id, 17: "E", 150: 0, 39: 0, 55: "ACME", 54: 1, 14: 0}
        )
        cancelling = asyncio.create_task(order.cancel())
        await until(lambda: received(sim, "F"))
        cancelling.cancel()
        assert (received(sim, "F")[0].get(152), received(sim, "F")[0].get(38)) == ("1000", None)


async def test_a_fill_counts_under_the_name_that_its_order_used(sim):
    by_isin = RawMessage("D", {48: "US123", 22: 4, 54: 1, 38: 10, 44: 90, 40: 2})
    async with limited(sim, standard, max_position=10) as client:
        sim.ignore_next(1, "D")
        order = client.submit(by_isin)
        await settle()
        trade = {150: "F", 39: 2, 55: "ACME", 54: 1, 38: 10, 32: 10, 31: 90, 14: 10}
        sim.send("8", {37: "X", 11: order.cl_ord_id, 17: "E", **trade})
        await order.wait()
        assert dict(client.positions) == {"US123": 10}
        with pytest.raises(LimitExceeded):
            client.submit(by_isin)
