import asyncio
from decimal import Decimal

import pytest

from fixclient import InvalidMessage, LogonRejected, NotSent, OrderRejected, OrderStatus, Side
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.support.frames import text
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, reconnected, settle, until

STAMPS = (8, 9, 10, 11, 41, 52, 60)


async def test_what_goes_on_the_wire(sim):
    settings = {"account": "A1", "client_id": "12", "sender_sub_id": "DESK", "target_sub_id": "DAY"}
    async with make_client(odx, sim, **settings) as client:
        order = await client.buy("7203", 100, "2400.5", rule80a="A", exec_inst=["6", "x"])
        await order.replace(quantity=200)
        await order.cancel()
    header = "49=CLIENT|56=ODX|34={}|50=DESK|57=DAY"
    assert [text(frame.raw, without=STAMPS) for frame in sim.received] == [
        f"35=A|{header.format(1)}|98=0|108=30",
        f"35=D|{header.format(2)}|55=7203|54=1|38=100|21=1|40=2|44=2400.5|18=6 x|47=A|1=A1|109=12",
        f"35=G|{header.format(3)}|55=7203|54=1|38=200|21=1|40=2|44=2400.5|18=6 x|47=A",
        f"35=F|{header.format(4)}|55=7203|54=1|38=200",
        f"35=5|{header.format(5)}",
    ]


async def test_an_order_keeps_its_handle_when_its_order_id_changes(sim, client):
    order = await client.buy("7203", 300, 2400)
    first_ids = order.cl_ord_id, order.order_id
    sim.fill(order.order_id, 100)
    await order.replace(price=2401)
    assert order.order_id != first_ids[1]
    sim.fill(order.order_id, 200)
    await order.wait()
    assert (order.status, order.filled_quantity) == (OrderStatus.FILLED, 300)
    assert order.average_price.quantize(Decimal("0.0001")) == Decimal("2400.6667")
    assert client.orders.get(first_ids[0]) is order
    assert dict(client.positions) == sim.positions == {"7203": 300}
    assert [report.problems for report in order.reports] == [()] * 4


async def test_a_short_sale_lowers_the_position(sim, client):
    sim.fill_next_order()
    order = odx.NewOrderSingle(
        symbol="130A", side=Side.SELL_SHORT, order_qty=100, price=sim.best("130A")[1]
    )
    await (await client.place(order)).wait()
    assert client.positions["130A"] == -100


async def test_an_immediate_or_cancel_order_ends_with_what_it_got(sim, client):
    sim.seed_book("7203", asks=[(2500, 100)])
    order = await client.buy("7203", 300, 2500, time_in_force="3", min_qty=100)
    await order.wait()
    assert (order.status, order.filled_quantity, order.leaves_quantity) == ("CANCELLED", 100, 0)


async def test_a_reject_carries_the_venues_code(client):
    with pytest.raises(OrderRejected) as caught:
        await client.buy("1111", 100, 10)
    assert caught.value.code is odx.OrdRejReason.UNKNOWN_SYMBOL
    assert (caught.value.order.status, caught.value.order.order_id) == ("REJECTED", None)


async def test_a_duplicate_reject_does_not_end_the_live_order(sim, client):
    order = await client.buy("7203", 100, 2400, cl_ord_id="mine")
    await client.close()
    await settle(2)
    async with make_client(odx, sim, reset_on_logon=True) as forgetful:
        with pytest.raises(OrderRejected) as caught:
            await forgetful.buy("7203", 500, 2300, cl_ord_id="mine")
        live = caught.value.order
        assert (live.status, live.order_id, live.quantity) == ("OPEN", order.order_id, 100)
        await live.cancel()
    assert not sim.orders[0].is_open
    sim.violations.clear()  # the duplicate was on purpose


@pytest.mark.parametrize("amend", [lambda o: o.cancel(), lambda o: o.replace(price=2401)])
async def test_a_fill_during_a_pending_request_counts_once(sim, client, amend):
    order = await client.buy("7203", 300, 2400)
    sim.fill_during_next_request(100)
    await amend(order)
    assert order.filled_quantity == client.positions["7203"] == 100
    assert order.reports[1].ord_status in ("6", "E")


async def test_a_replace_cannot_change_the_capacity(client):
    order = await client.buy("7203", 100, 2400)
    with pytest.raises(InvalidMessage, match="cannot change `rule80a`"):
        await order.replace(rule80a="A")


async def test_the_throttle_holds_and_a_cancel_overtakes(sim, client):
    resting = await client.buy("7203", 100, 2400)
    order = odx.NewOrderSingle(symbol="7203", side=Side.BUY, order_qty=100, price=2400)
    burst = [client.submit(order) for _ in range(600)]
    await settle()
    await resting.cancel()
    assert len(received(sim, "D")) < 400
    assert await client.ping() < 1
    await asyncio.gather(*(order.acknowledged() for order in burst))
    assert len(sim.orders) == 601


async def test_resends_count_against_the_throttle(sim):
    async with make_client(odx, sim, resend_window=60) as client:
        order = odx.NewOrderSingle(symbol="7203", side=Side.BUY, order_qty=100, price=2400)
        sim.ignore_next(150, "D")
        burst = [client.submit(order) for _ in range(180)]
        await asyncio.gather(*(order.acknowledged() for order in burst))
    assert len(received(sim, "D", t43="Y")) >= 150
    assert len(sim.orders) == 180


async def test_an_order_that_waits_too_long_for_the_throttle_is_not_sent(sim):
    async with make_client(odx, sim, request_timeout=0.5) as client:
        order = odx.NewOrderSingle(symbol="7203", side=Side.BUY, order_qty=100, price=2400)
        burst = [client.submit(order) for _ in range(250)]
        with pytest.raises(NotSent, match=r"waited 0\.5 s"):
            await burst[-1].acknowledged()
        await settle(2)
        assert len(sim.orders) == sum(order.status == "OPEN" for order in burst) < 200


async def test_cancel_on_disconnect_shows_after_the_next_logon():
    async with (
        running(OdxSimulator(cancel_on_disconnect=True)) as sim,
        make_client(odx, sim) as client,
    ):
        order = await client.buy("7203", 100, 2400)
        sim.drop_link()
        await reconnected(client)
        await order.wait()
        assert (order.status, order.reason) == ("CANCELLED", "connection loss")
        assert (
            order.reports[-1].exec_restatement_reason is odx.ExecRestatementReason.CONNECTION_LOSS
        )


async def test_a_restart_keeps_numbers_orders_and_the_spacing_of_connections(sim, tmp_path):
    async with make_client(odx, sim, store=tmp_path / "j.db") as client:
        cl_ord_id = (await client.buy("7203", 200, 2400)).cl_ord_id
    sim.fill(sim.orders[0].order_id, 100)
    async with make_client(odx, sim, store=tmp_path / "j.db") as client:
        order = client.orders.get(cl_ord_id)
        assert (order.status, order.filled_quantity) == ("PARTIALLY_FILLED", 100)
        await order.replace(quantity=400)
    assert [frame.get(34) for frame in received(sim, "A")] == ["1", "4"]


@pytest.mark.parametrize("names", [lambda d: [(379, d.get(11))], lambda d: [(45, d.get(34))]])
async def test_a_business_reject_fails_the_request_it_names(sim, client, names):
    sim.ignore_next(1, "D")
    placing = asyncio.create_task(client.buy("7203", 100, 2400))
    await until(lambda: received(sim, "D"))
    sim.send("j", [*names(received(sim, "D")[0]), (372, "D"), (380, 5), (58, "needs more")])
    with pytest.raises(OrderRejected, match="needs more") as caught:
        await placing
    assert caught.value.code is odx.BusinessRejectReason.CONDITIONALLY_REQUIRED_FIELD_MISSING


async def test_trading_session_status_is_kept_and_streamed(sim, client):
    await settle()
    statuses = client.trading_session_statuses()
    sim.set_status("1")
    assert [status.trad_ses_status.name for status in await drain(statuses)] == ["OPEN", "HALTED"]
    assert client.trading_session_status.trad_ses_status is odx.TradSesStatus.HALTED


async def test_wrong_comp_ids_are_a_logon_error(sim):
    with pytest.raises(LogonRejected, match="CompID"):
        await make_client(odx, sim, sender_comp_id="NOBODY").connect()


@pytest.mark.parametrize(
    ("ord_status", "reason", "status"), [("4", 0, "CANCELLED"), ("8", 1, "OPEN"), ("0", 99, "OPEN")]
)
async def test_a_cancel_reject_tells_of_a_cancellation_that_we_missed(
    sim, client, ord_status, reason, status
):
    order, events = await client.buy("7203", 100, 2400), client.events()
    sim.ignore_next(1, "F")
    cancelling = asyncio.create_task(order.cancel())
    await until(lambda: received(sim, "F"))
    ids = [(11, received(sim, "F")[0].get(11)), (41, order.cl_ord_id), (37, order.order_id)]
    sim.send("9", [*ids, (39, ord_status), (102, reason), (434, 1)])
    with pytest.raises(OrderRejected):
        await cancelling
    assert order.status == status
    assert any("does not know order" in str(event) for event in await drain(events)) == (
        reason == 1
    )
