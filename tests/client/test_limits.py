import asyncio

import pytest

from fixclient import ConfigError, LimitExceeded, Limits, NotSent
from fixclient.sim import OdxSimulator, StandardSimulator, Trade24Simulator
from fixclient.venues import odx, standard, trade24
from tests.support.venues import make_client, received, running
from tests.support.waiting import reconnected, settle, until


@pytest.fixture
async def sim():
    async with running(Trade24Simulator()) as sim:
        yield sim


def limited(sim, venue=trade24, store=":memory:", **limits):
    return make_client(venue, sim, limits=Limits(**limits), store=store)


async def refused(request):
    with pytest.raises(LimitExceeded) as caught:
        await request
    assert isinstance(caught.value, NotSent)
    return caught.value.limit


def custom(quantity, price="95.5"):
    legs = [
        trade24.Leg(symbol="XTZ6", price=price, leg_side="B"),
        trade24.Leg(symbol="YTZ6", price="96.1", leg_side="S", leg_volume_ratio=3),
    ]
    return trade24.NewCustomOrder(order_qty=quantity, legs=legs)


async def test_quantity_overall_and_by_symbol_on_every_way_of_sending(sim):
    by_symbol = {"YTZ6": Limits(max_order_quantity=30)}
    async with limited(sim, max_order_quantity=10, by_symbol=by_symbol) as client:
        order = await client.buy("XTZ6", 10, 95)
        await client.buy("YTZ6", 30, 95)
        with pytest.raises(
            LimitExceeded, match="max_order_quantity is 10 for XTZ6, and this would make it 11"
        ):
            await client.sell("XTZ6", 11, 96)
        model = trade24.NewOrderSingle(symbol="XTZ6", side="1", order_qty=11, price=95)
        update = trade24.UpdateRequest(
            order_id=order.order_id, symbol="XTZ6", side="1", order_qty=11
        )
        for request in (client.send(model), client.send(update), order.replace(quantity=11)):
            assert await refused(request) == "max_order_quantity"
        assert await refused(client.buy("YTZ6XTZ63110", 1, "0.5")) == "max_order_quantity"
    assert (len(received(sim, "D")), received(sim, "G")) == (2, [])


async def test_a_replace_given_to_send_is_tracked(sim):
    async with limited(sim, max_position=10) as client:
        order = await client.buy("XTZ6", 5, 95)
        sim.delay_next(1)
        await client.send(
            trade24.UpdateRequest(order_id=order.order_id, symbol="XTZ6", side="1", order_qty=9)
        )
        assert await refused(client.buy("XTZ6", 2, 95)) == "max_position"
        await until(lambda: order.quantity == 9)
        stranger = trade24.UpdateRequest(order_id=999, symbol="XTZ6", side="1", order_qty=1)
        assert await refused(client.send(stranger)) == "limits"


async def test_notional_uses_the_multiplier_and_sums_the_legs(sim):
    by_symbol = {"APZ6": Limits(multiplier=25, max_order_notional=425_000)}
    async with limited(sim, max_order_notional=800, by_symbol=by_symbol) as client:
        await client.buy("APZ6", 2, 8490)
        assert await refused(client.sell("APZ6", 2, 8510)) == "max_order_notional"
        await client.place(custom(2))
        assert await refused(client.place(custom(3))) == "max_order_notional"


async def test_position_counts_fills_and_open_orders_on_each_side(sim):
    async with limited(sim, max_position=10) as client:
        await (await client.buy("XTZ6", 4, 96)).wait()
        resting = await client.buy("XTZ6", 6, 95)
        assert await refused(client.buy("XTZ6", 1, 95)) == "max_position"
        assert await refused(resting.replace(quantity=7)) == "max_position"
        await resting.replace(price="95.1")
        await client.sell("XTZ6", 14, 97)
        assert await refused(client.sell("XTZ6", 1, 97)) == "max_position"
        await resting.cancel()
        await client.buy("XTZ6", 6, 95)


async def test_position_counts_unsent_and_unknown_orders_and_racing_replaces():
    async with running(OdxSimulator()) as sim, limited(sim, odx, max_position=500) as client:
        orders = [await client.buy("7203", 100, 2400) for _ in range(2)]
        results = await asyncio.gather(
            *(o.replace(quantity=300) for o in orders), return_exceptions=True
        )
        assert [type(result) for result in results] == [type(None), LimitExceeded]
        sim.go_silent(True)
        unsent = client.submit(
            odx.NewOrderSingle(symbol="7203", side="1", order_qty=100, price=2400)
        )
        assert await refused(client.buy("7203", 100, 2400)) == "max_position"
        await until(lambda: unsent.status == "UNKNOWN")
        assert await refused(client.buy("7203", 100, 2400)) == "max_position"


async def test_position_goes_by_leg_and_survives_a_restart(sim, tmp_path):
    async with limited(sim, store=tmp_path / "j.db", max_position=10) as client:
        await client.place(custom(2))
        await client.sell("YTZ6H7", 4, "0.5")
    async with limited(sim, store=tmp_path / "j.db", max_position=10) as client:
        assert await refused(client.sell("YTZ6", 1, 97)) == "max_position"
        assert await refused(client.buy("YTH7", 7, 95)) == "max_position"
        await client.buy("YTZ6", 10, 95)


async def test_the_collar_follows_the_market_or_the_given_price(sim):
    async with limited(sim, price_collar="0.01") as client:
        order = await client.buy("XTZ6", 1, "94.6")
        assert await refused(client.buy("XTZ6", 1, "94.5")) == "price_collar"
        assert await refused(order.replace(price="96.5")) == "price_collar"
        assert await refused(client.place(custom(1, price=90))) == "price_collar"
        await client.buy("XTZ6H7", 1, "-0.5")
        assert await refused(client.buy("XTZ6H7", 1, -1)) == "price_collar"
        client.set_reference_price("XTZ6", 90)
        await client.buy("XTZ6", 1, 90)


async def test_with_no_reference_price_the_order_is_refused():
    async with (
        running(StandardSimulator()) as sim,
        limited(sim, standard, price_collar="0.1") as client,
    ):
        with pytest.raises(LimitExceeded, match="needs a reference price"):
            await client.buy("ACME", 1, 99)
        async with client.depth("ACME") as books:
            await anext(books)
            await client.buy("ACME", 1, 99)


async def test_open_orders_are_capped_overall_and_by_symbol(sim):
    async with limited(
        sim, max_open_orders=2, by_symbol={"XTZ6": Limits(max_open_orders=1)}
    ) as client:
        first = await client.buy("XTZ6", 1, 95)
        assert await refused(client.buy("XTZ6", 1, 95)) == "max_open_orders"
        await client.buy("YTZ6", 1, 95)
        assert await refused(client.buy("IRZ6", 1, 95)) == "max_open_orders"
        await first.replace(price=94)
        await first.cancel()
        await client.buy("IRZ6", 1, 95)


async def test_the_rate_never_holds_up_a_cancel_or_a_reduction(sim):
    async with limited(sim, max_orders_per_second=2) as client:
        order = await client.buy("XTZ6", 5, 95)
        await order.replace(price=94)
        assert await refused(client.buy("XTZ6", 1, 95)) == "max_orders_per_second"
        await order.replace(quantity=4)
        await order.cancel()
        await settle(1)
        await client.buy("XTZ6", 1, 95)


async def test_the_kill_switch_lasts_until_it_is_lifted(sim, tmp_path):
    async with make_client(trade24, sim, store=tmp_path / "j.db") as client:
        order = await client.buy("XTZ6", 1, 95)
        killing = asyncio.create_task(client.engage_kill_switch("bad feed"))
        await asyncio.sleep(0)
        assert await refused(client.buy("XTZ6", 1, 95)) == "kill_switch"
        assert await killing == ([order], {})
    async with make_client(trade24, sim, store=tmp_path / "j.db") as client:
        assert (client.kill_switch, client.health().kill_switch) == ("bad feed", True)
        assert await refused(client.buy("XTZ6", 1, 95)) == "kill_switch"
    await client.lift_kill_switch()
    async with make_client(trade24, sim, store=tmp_path / "j.db") as client:
        await client.buy("XTZ6", 1, 95)


async def test_the_kill_switch_reports_what_it_could_not_cancel(sim):
    async with make_client(trade24, sim) as client:
        order = await client.buy("XTZ6", 1, 95)
        sim.drop_link()
        await settle()
        result = await client.engage_kill_switch()
        assert (result.cancelled, list(result.still_open)) == ([], [order])
        assert "link is down" in str(result.still_open[order])
        await reconnected(client)
        assert await refused(order.replace(price=94)) == "kill_switch"
        assert (await client.engage_kill_switch()).cancelled == [order]


@pytest.mark.parametrize("limits", [{"max_positon": 1}, {"price_collar": 5}, {"max_position": -1}])
def test_a_wrong_limit_is_a_settings_error(limits):
    with pytest.raises(ConfigError, match=next(iter(limits))):
        Limits(**limits)
