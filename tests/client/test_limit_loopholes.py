"""Orders that say their size or price in an unusual way, and kill switch calls that race."""

import asyncio

import pytest

from fixclient import JournalLocked, Limits
from fixclient.messages.raw import RawMessage
from fixclient.sim import IressSimulator, OdxSimulator, StandardSimulator, Trade24Simulator
from fixclient.venues import iress, odx, standard, trade24
from tests.client.test_limits import limited, refused
from tests.support.venues import make_client, received, running
from tests.support.waiting import settle, until

MARKET_BUY = [(55, "ACME"), (54, "1"), (40, "1")]


@pytest.mark.parametrize(
    "size",
    [
        [(152, 10**6)],
        [(38, 1), (152, 10**6)],
        [(516, 100)],
        [(38, -500)],
        [(38, 500), (38, 1)],
        [(38, 1), (38, 500)],
        [(38, 1), (555, 1), (600, "ACME"), (623, 500)],
    ],
)
async def test_a_size_that_the_limits_cannot_read_is_refused(size):
    async with (
        running(StandardSimulator()) as sim,
        limited(sim, standard, max_order_quantity=10) as client,
    ):
        assert await refused(client.send(RawMessage("D", MARKET_BUY + size))) == "limits"
        order = await client.buy("ACME", 1, 90)
        names = [(11, "R1"), (41, order.cl_ord_id)]
        assert await refused(client.send(RawMessage("G", names + MARKET_BUY + size))) == "limits"


async def test_notional_goes_by_the_market_where_the_price_would_understate_it():
    async with (
        running(StandardSimulator()) as sim,
        limited(sim, standard, max_order_notional=1000) as client,
    ):
        client.set_reference_price("ACME", 100)
        at_no_price = RawMessage("D", [*MARKET_BUY, (38, 11), (44, 0)])
        assert await refused(client.send(at_no_price)) == "max_order_notional"
        assert await refused(client.sell("ACME", 11, "0.01")) == "max_order_notional"
        await client.sell("ACME", 10, "0.01")
        await client.buy("ACME", 11, "0.01")


async def test_a_raw_custom_order_meets_the_limits_and_the_kill_switch():
    legs = [(5038, 2), (55, "XTZ6"), (44, 95), (5041, "B"), (55, "YTZ6"), (44, 96), (5041, "S")]
    order = RawMessage("U", [(5001, 19), (11, 7), (38, 500), *legs])
    async with running(Trade24Simulator()) as sim:
        async with limited(sim, max_order_quantity=10) as client:
            assert await refused(client.send(order)) == "limits"
            await client.send(trade24.RequestForQuote(symbol="XTZ6"))
        async with make_client(trade24, sim) as client:
            await client.engage_kill_switch()
            assert await refused(client.send(order)) == "kill_switch"


async def test_a_spread_is_held_to_the_caps_under_its_own_symbol():
    by_symbol = {"XTZ6H7": Limits(max_open_orders=1, max_orders_per_second=1)}
    async with running(Trade24Simulator()) as sim, limited(sim, by_symbol=by_symbol) as client:
        order = await client.buy("XTZ6H7", 1, "-0.5")
        assert await refused(client.buy("XTZ6H7", 1, "-0.5")) == "max_open_orders"
        await order.cancel()
        assert await refused(client.buy("XTZ6H7", 1, "-0.5")) == "max_orders_per_second"


async def test_scaled_prices_are_checked_in_the_users_units():
    limits = Limits(max_order_notional=1000, price_collar="0.01")
    async with (
        running(Trade24Simulator(integer_prices=True)) as sim,
        make_client(trade24, sim, limits=limits, scaled_prices=True) as client,
    ):
        order = await client.buy("XTZ6", 10, 95)
        await order.replace(price="95.1")
        assert await refused(order.replace(price=90)) == "price_collar"
        assert await refused(order.replace(quantity=11)) == "max_order_notional"


async def test_a_replace_that_would_reopen_a_filled_order_counts():
    async with running(OdxSimulator()) as sim, limited(sim, odx, max_position=300) as client:
        order = await (await client.buy("7203", 100, sim.best("7203")[1])).wait()

        def growing_to(quantity):
            terms = {"symbol": "7203", "side": "1", "order_qty": quantity, "price": order.price}
            return odx.OrderCancelReplaceRequest(orig_cl_ord_id=order.cl_ord_id, **terms)

        assert await refused(client.send(growing_to(400))) == "max_position"
        sim.delay_next(1)
        await client.send(growing_to(300))
        assert await refused(client.buy("7203", 100, 2400)) == "max_position"
        await settle(2)  # the venue has refused it
        await client.buy("7203", 200, 2400)


async def test_a_client_order_is_cancelled_by_a_replace_and_by_no_other():
    async with running(IressSimulator(mode="client")) as sim, make_client(iress, sim) as client:
        order = await client.buy("BHP", 100, 1)
        sim.reject_next_change()
        assert list((await client.engage_kill_switch()).still_open) == [order]

        def marked(original, quantity):
            terms = {"symbol": "BHP", "side": "1", "order_qty": quantity, "price": 1}
            return iress.OrderCancelReplaceRequest(
                cl_ord_id=f"{original}-CXL", orig_cl_ord_id=original, **terms
            )

        assert await refused(client.send(marked("OTHER", 5000))) == "kill_switch"
        await client.send(marked("OTHER", 0))
        await client.send(marked(order.cl_ord_id, 0))
        await until(lambda: not order.is_open)


async def test_giving_up_the_wait_does_not_stop_the_cancels():
    async with running(OdxSimulator()) as sim, make_client(odx, sim) as client:
        sim.delay_next(1)
        order = client.submit(
            odx.NewOrderSingle(symbol="7203", side="1", order_qty=100, price=2400)
        )
        await until(lambda: received(sim, "D"))
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(client.engage_kill_switch(), 0.1)
        await until(lambda: order.status == "CANCELLED")


@pytest.mark.parametrize("calls", ["EL", "LE", "ELE", "LEL", "EEL"])
async def test_the_last_call_wins_here_and_in_the_journal(calls, tmp_path):
    expected = "stop" if calls[-1] == "E" else None
    async with running(OdxSimulator()) as sim:
        async with make_client(odx, sim, store=tmp_path / "j.db") as client:
            await client.buy("7203", 100, 2400)
            sim.delay_next(1)
            await asyncio.gather(
                *(
                    client.engage_kill_switch("stop") if call == "E" else client.lift_kill_switch()
                    for call in calls
                )
            )
            assert client.kill_switch == expected
        async with make_client(odx, sim, store=tmp_path / "j.db") as client:
            assert client.kill_switch == expected


async def test_a_lift_that_fails_leaves_it_engaged(tmp_path):
    async with running(OdxSimulator()) as sim:
        client = make_client(odx, sim, store=tmp_path / "j.db")
        async with make_client(odx, sim, store=tmp_path / "j.db"):
            for call in (client.engage_kill_switch, client.lift_kill_switch):
                with pytest.raises(JournalLocked):
                    await call()
        async with client:
            assert await refused(client.buy("7203", 100, 2400)) == "kill_switch"
