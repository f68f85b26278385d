import asyncio
import logging

import pytest

from fixclient import (
    ConfigError,
    LogonRejected,
    OrderStatus,
    OutcomeUnknown,
    RequestRejected,
)
from fixclient.client.events import Anomaly
from fixclient.venues import iress
from tests.support.venues import make_client, received
from tests.support.waiting import drain, reconnected, settle, until


async def unknown_order(client):
    with pytest.raises(OutcomeUnknown) as caught:
        await client.buy("BHP", 100, 44)
    return caught.value.order


@pytest.mark.parametrize("setup", [{"raw_data": "sésame"}])
async def test_raw_data_authenticates_both_ways_and_stays_secret(sim, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    settings = {"expected_raw_data": "sésame", "store": tmp_path / "j.db", "log_messages": True}
    async with make_client(iress, sim, **settings) as client:
        shown = repr(client.config)
    assert b"\x0195=7\x0196=s\xc3\xa9same\x01" in sim.received[0].raw
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("j.db*"))
    assert "sésame".encode() not in stored + (shown + caplog.text).encode()


@pytest.mark.parametrize("setup", [{"raw_data": "right"}])
@pytest.mark.parametrize("setting", ["raw_data", "expected_raw_data"])
async def test_wrong_raw_data_is_not_tried_again(sim, setting):
    with pytest.raises(LogonRejected, match=r"Authentication failed|expected_raw_data"):
        await make_client(iress, sim, **{setting: "wrong"}).connect()
    await settle(30)
    assert len(received(sim, "A")) == 1


@pytest.mark.parametrize(
    ("setup", "end", "stamp_length"),
    [
        ({"begin_string": "FIX.4.0"}, "999999", 17),
        ({"begin_string": "FIX.4.1"}, "999999", 17),
        ({"begin_string": "FIX.4.2"}, "0", 21),
    ],
)
async def test_a_lost_fill_is_asked_for_in_the_versions_way(sim, client, end, stamp_length):
    order = await client.buy("BHP", 200, 44)
    sim.lose_next()
    sim.fill(order.order_id, 100)
    sim.fill(order.order_id, 100)
    await order.wait()
    (request,) = received(sim, "2")
    assert (request.get(16), len(request.get(52))) == (end, stamp_length)
    assert client.positions["BHP"] == 200


@pytest.mark.parametrize(
    ("setup", "flag"), [({"begin_string": "FIX.4.0"}, None), ({"begin_string": "FIX.4.1"}, "Y")]
)
async def test_a_reset_is_flagged_only_where_the_flag_exists(sim, flag):
    async with make_client(iress, sim, reset_on_logon=True):
        assert (sim.received[0].get(34), sim.received[0].get(141)) == ("1", flag)


async def test_after_a_reset_every_open_order_is_asked_about(sim):
    async with make_client(iress, sim, reset_on_logon=True) as client:
        events = client.events()
        gone, traded = await client.buy("BHP", 100, 44), await client.buy("BHP", 300, 44)
        sim.drop_link()
        sim.cancel(gone.order_id)
        sim.fill(traded.order_id, 100)
        await reconnected(client)
        assert (gone.status, traded.filled_quantity) == ("CANCELLED", 100)
        anomalies = [event.text for event in await drain(events) if isinstance(event, Anomaly)]
        assert anomalies == [
            f"order {traded.cl_ord_id} has filled more than its fills show: check the position"
        ]


async def test_a_status_request_brings_a_lost_order_to_light(sim):
    async with make_client(iress, sim, resend_window=0) as client:
        sim.ignore_next(msg_type="D")
        order = await unknown_order(client)
        await settle(1)
    assert (order.status, sim.orders) == (OrderStatus.NOT_SENT, [])


async def test_a_timeout_is_followed_by_a_status_request(sim, client):
    sim.lose_next(msg_type="8")
    order = await unknown_order(client)
    await settle(1)
    assert order.status is OrderStatus.OPEN
    assert [request.get(11) for request in received(sim, "H")] == [order.cl_ord_id]


async def test_a_logon_settles_an_order_whose_answer_was_lost(sim):
    async with make_client(iress, sim, reset_on_logon=True) as client:
        sim.lose_next(msg_type="8")
        placing = asyncio.create_task(client.buy("BHP", 100, 44))
        await until(lambda: sim.orders)
        sim.drop_link()
        order = await placing
        assert (order.status, order.reports[-1].exec_id) == ("OPEN", "0")


async def test_an_order_that_the_venue_never_saw_ends_at_the_next_logon(sim):
    async with make_client(iress, sim, reset_on_logon=True) as client:
        sim.ignore_next(msg_type="D")
        order = client.submit(iress.NewOrderSingle(symbol="BHP", side="1", order_qty=1, price=44))
        await settle()
        sim.drop_link()
        await reconnected(client)
        assert (order.is_open, sim.orders) == (False, [])


async def test_a_refused_status_request_leaves_the_order_in_doubt(sim, client):
    sim.hold_next_order()
    order = await unknown_order(client)
    await settle(1)
    assert (order.status, len(received(sim, "H"))) == ("UNKNOWN", 1)
    sim.send("j", [(372, "H"), (379, order.cl_ord_id), (380, 4)])
    sim.set_available(False)
    with pytest.raises(RequestRejected, match="not available") as caught:
        await client.order_status(order)
    assert (caught.value.order, order.status) == (order, "UNKNOWN")
    sim.set_available()
    sim.authorise(order.order_id)
    await until(lambda: order.status is OrderStatus.OPEN)


async def test_unknown_order_in_a_status_report_does_not_end_an_acknowledged_one(sim, client):
    order = await client.buy("BHP", 100, 44)
    asking = asyncio.create_task(client.order_status(order))
    denial = [(37, "NONE"), (11, order.cl_ord_id), (17, 0), (20, 3), (150, 8), (39, 8)]
    sim.send("8", [*denial, (55, "BHP"), (54, 1), (151, 0), (14, 0), (6, 0), (58, "Unknown order")])
    with pytest.raises(RequestRejected, match="Unknown order"):
        await asking
    assert order.status is OrderStatus.OPEN


async def test_settling_can_be_turned_off(sim):
    async with make_client(iress, sim, settle_by_status=False) as client:
        sim.hold_next_order()
        await unknown_order(client)
        sim.drop_link()
        await reconnected(client)
    assert received(sim, "H") == []


@pytest.mark.parametrize("setup", [{"mode": "client"}])
async def test_an_amendment_that_cancels_is_resent_however_old(sim):
    async with make_client(iress, sim, resend_window=0) as client:
        order = await client.buy("BHP", 100, 44)
        sim.ignore_next(msg_type="G")
        with pytest.raises(OutcomeUnknown):
            await order.cancel()
        await order.wait()
    assert [frame.get(43) for frame in received(sim, "G")] == [None, "Y"]
    assert order.status is OrderStatus.CANCELLED


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"begin_string": "FIX.4.4"}, "begin_string"),
        ({"mode": "both"}, "'market', 'client' or 'combined'"),
        ({"time_zone": "Sydney"}, "Australia/Sydney"),
        ({"begin_string": "FIX.4.0", "sender_location_id": "SYD"}, "needs FIX 4.1"),
        ({"deliver_to_comp_id": "A\x01B"}, "deliver_to_comp_id"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ConfigError, match=cause):
        iress.Config(host="127.0.0.1", port=1, sender_comp_id="A", target_comp_id="B", **settings)
