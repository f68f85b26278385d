import asyncio
from decimal import Decimal

import pytest

from fixclient import LinkDown, NotSent, OutcomeUnknown, RequestRejected
from fixclient.venues import trade24
from tests.support.venues import make_client, received
from tests.support.waiting import drain, reconnected, settle, until


async def test_fills_and_purges_in_our_absence_appear_once(sim, client):
    fills = client.fills()
    purged = await client.buy("XTZ6", 5, "95.4")
    retained = await client.buy("XTZ6", 5, "95.3", exec_inst="R")
    finished = await client.sell("YTZ6", 2, 97, exec_inst="R")
    sim.fill(purged.order_id, 1)
    await settle()
    sim.lose_host_link()
    sim.fill(retained.order_id, 2)
    sim.fill(finished.order_id)
    for _ in range(2):
        await reconnected(client)
        assert [(order.status, order.filled_quantity) for order in client.orders] == [
            ("CANCELLED", 1),
            ("PARTIALLY_FILLED", 2),
            ("FILLED", 2),
        ]
        sim.drop_link()
    assert [fill.quantity for fill in await drain(fills)] == [1, 2, 2]
    assert dict(client.positions) == sim.positions
    assert received(sim, "2") == []


async def test_an_order_whose_acknowledgement_was_lost_is_found(sim, client):
    sim.delay_next(30)
    placing = asyncio.create_task(client.buy("XTZ6", 5, "95.4"))
    await until(lambda: sim.orders)
    sim.drop_link()
    assert (await placing).order_id == sim.orders[0].order_id


async def test_an_order_that_never_arrived_is_not_sent(sim, client):
    sim.ignore_next(1, "D")
    placing = asyncio.create_task(client.buy("XTZ6", 5, "95.4"))
    await until(lambda: received(sim, "D"))
    sim.drop_link()
    with pytest.raises(NotSent, match="download shows no effect"):
        await placing
    assert (sim.orders, client.orders.open) == ([], [])


async def test_an_unknown_outcome_is_settled_by_the_next_download(sim, client):
    sim.delay_next(30)
    sim.fill_next_order()
    placing = asyncio.create_task(client.buy("XTZ6", 5, "95.4"))
    await until(lambda: sim.orders)
    sim.refuse_connections(True)
    sim.drop_link()
    with pytest.raises(OutcomeUnknown) as caught:
        await placing
    order = caught.value.order
    assert order.status == "UNKNOWN"
    sim.refuse_connections(False)
    assert (await order.wait()).status == "FILLED"
    assert await order.acknowledged() is order


async def test_our_shared_order_is_known_by_its_trades_although_they_have_no_cl_ord_id(sim, client):
    sim.delay_next(30)
    sim.fill_next_order()
    placing = asyncio.create_task(client.buy("XTZ6", 5, "95.4", shared="S", shared_group_id=1))
    await until(lambda: sim.orders)
    sim.drop_link()
    order = await placing
    await client.wait_ready()
    assert (order.status, list(client.orders)) == ("FILLED", [order])


@pytest.mark.parametrize("arrived", [True, False])
async def test_a_replace_cut_off_by_the_link_is_settled(sim, client, arrived):
    order = await client.buy("XTZ6", 5, "95.4")
    sim.delay_next(30) if arrived else sim.ignore_next(1, "G")
    replacing = asyncio.create_task(order.replace(price="95.3"))
    await until(lambda: received(sim, "G"))
    sim.drop_link()
    (outcome,) = await asyncio.gather(replacing, return_exceptions=True)
    assert outcome is None if arrived else isinstance(outcome, NotSent)
    assert order.price == sim.orders[0].price == Decimal("95.3" if arrived else "95.4")


@pytest.mark.parametrize("arrived", [True, False])
async def test_a_cancel_cut_off_by_the_link_is_settled(sim, client, arrived):
    order = await client.buy("XTZ6", 5, "95.4")
    sim.delay_next(30) if arrived else sim.ignore_next(1, "F")
    cancelling = asyncio.create_task(order.cancel())
    await until(lambda: received(sim, "F"))
    sim.drop_link()
    (outcome,) = await asyncio.gather(cancelling, return_exceptions=True)
    assert outcome is None if arrived else isinstance(outcome, NotSent)
    assert order.is_open == sim.orders[0].is_open != arrived


async def test_a_new_journal_adopts_the_download_and_reuses_no_cl_ord_id(sim, client):
    order = await client.buy("XTZ6H7", 5, "0.01", cl_ord_id=41)
    sim.fill(order.order_id, 2)
    await client.close()
    async with make_client(trade24, sim) as fresh:
        (adopted,) = fresh.orders
        assert (adopted.symbol, adopted.filled_quantity, adopted.is_open) == ("XTZ6H7", 2, True)
        assert dict(fresh.positions) == sim.positions
        assert (await fresh.buy("XTZ6", 1, 95)).cl_ord_id == "42"


@pytest.mark.parametrize("fault", ["lose_next", "garble_next"])
async def test_a_gap_is_asked_for_to_the_end(sim, client, fault):
    getattr(sim, fault)(1, "8")
    sim.fill_next_order()
    order = await (await client.buy("XTZ6", 5, "95.4")).wait()
    assert [frame.get(16) for frame in received(sim, "2")] == ["9999999"]
    assert (len(order.reports), client.positions["XTZ6"]) == (2, 5)


async def test_an_order_that_the_gateway_missed_is_resent(sim, client):
    sim.ignore_next(1, "D")
    await client.buy("XTZ6", 5, "95.4")
    original, resent = received(sim, "D")
    assert (original.get(43), resent.get(43), resent.get(122)) == ("N", "Y", original.get(52))


async def test_silence_brings_a_test_request_at_10_seconds_and_the_end_at_20(sim, client):
    events, loop = client.events(), asyncio.get_running_loop()
    await client.ping()
    sim.go_silent(True)
    started = loop.time()
    down = await anext(events)
    assert isinstance(down, LinkDown)
    assert loop.time() - started == pytest.approx(20, abs=0.5)
    assert len(received(sim, "0")) >= 17
    sim.go_silent(False)
    await client.wait_ready()


async def test_a_download_that_is_cut_off_is_never_returned(sim, client):
    sim.drop_link_after("U5", 3)
    with pytest.raises(OutcomeUnknown, match="market state download was cut short"):
        await client.download_market_state()
    sim.drop_link_after("U3", 2)
    await reconnected(client)
    assert sorted(client.market_state) == sorted(sim.symbols)
    assert len(received(sim, "A")) == 3


async def test_an_error_record_fails_the_download(sim, client):
    sim.fail_next_download("host busy")
    with pytest.raises(RequestRejected, match="host busy"):
        await client.download_contracts()
    assert len(await client.download_contracts()) == len(client.contracts) > 0


async def test_a_downloaded_trade_does_not_bring_back_an_earlier_quantity(sim, client):
    order = await client.buy("XTZ6", 10, "95.4")
    sim.fill(order.order_id, 2)
    await order.replace(quantity=8)
    await client.close()
    async with make_client(trade24, sim) as fresh:
        (adopted,) = fresh.orders
        assert (adopted.quantity, adopted.filled_quantity) == (8, 2)
