import asyncio
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fixclient import (
    FillKind,
    InvalidMessage,
    LogonRejected,
    OrderRejected,
    RequestRejected,
    Side,
)
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24
from tests.support.frames import text
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, settle

HEADER = (8, 9, 10, 34, 43, 49, 50, 52, 5006)


def custom_order(**fields):
    legs = [
        trade24.Leg(symbol="YTZ6", price="96.1", leg_side="S", leg_volume_ratio=3),
        trade24.Leg(symbol="XTZ6", price="95.5", leg_side="B"),
    ]
    return trade24.NewCustomOrder(order_qty=2, legs=legs, **fields)


async def test_the_logon_and_the_downloads_that_follow_it(sim, client):
    assert text(sim.received[0].raw, without=(9, 10, 52)) == (
        "8=FIX.4.0|35=A|49=ABC|34=1|5006=1|50=ABC001|43=N|95=31|96=TraderID=ABC001|Password=secret"
    )
    assert len(sim.received[0].get(52)) == len("20260101-00:00:00")
    assert [frame.get(5001) for frame in received(sim, "U")] == ["0", "2", "10", "4", "7"]


async def test_a_wrong_password_is_tried_once_and_never_shown(sim):
    with pytest.raises(LogonRejected) as caught:
        await make_client(trade24, sim, password="hunter2").connect()
    assert "hunter2" not in str(caught.value)
    assert len(received(sim, "A")) == 1


async def test_the_logon_reply_sets_the_starting_number():
    async with (
        running(Trade24Simulator(first_number=700)) as sim,
        make_client(trade24, sim) as client,
    ):
        assert (await client.sequence_numbers()).next_in > 700
        assert received(sim, "2") == []


async def test_what_goes_on_the_wire(sim, client):
    order = await client.buy("XTZ6", 5, "95.4")
    await order.replace(quantity=5, price="95.405")
    await order.replace(price="95.405")
    await order.cancel()
    await client.place(custom_order(text="hedge"))
    await client.sell("BBZ6", 1, 97, process_code="T", exec_inst="R", shared="S", shared_group_id=7)
    sent = [text(frame.raw, without=HEADER) for frame in sim.received if frame.get(11)]
    assert sent == [
        "35=D|11=1|1=ACC1H|100=SFE|38=5|40=1|81=N|18=P|5030=N|58=API|55=XTZ6|54=1|44=95.4",
        f"35=G|11=2|37={order.order_id}|55=XTZ6|54=1|44=95.405",
        f"35=F|37={order.order_id}|11=3|125=F",
        "35=U|5001=19|11=4|1=ACC1H|100=SFE|38=2|40=1|81=N|18=P|5030=N|58=hedge|5038=2"
        "|55=XTZ6|44=95.5|5040=1|5041=B|55=YTZ6|44=96.1|5040=3|5041=S",
        "35=D|11=5|1=ACC1H|100=NZFOE|38=1|40=1|81=T|18=R|5030=S|5029=7|58=API|55=BBZ6|54=2|44=97",
    ]


async def test_fills_take_their_price_from_tag_44(sim, client):
    sim.seed_book("XTZ6", asks=[("95.5", 2), ("95.51", 3)])
    order = await (await client.buy("XTZ6", 5, "95.52")).wait()
    assert (order.status, order.price) == ("FILLED", Decimal("95.52"))
    assert order.average_price == Decimal("95.506")


async def test_a_quantity_below_what_has_filled_cancels_the_rest(sim, client):
    order = await client.buy("XTZ6", 5, "95.4")
    sim.fill(order.order_id, 3)
    await order.replace(quantity=2)
    assert (order.status, order.filled_quantity) == ("CANCELLED", 3)


async def test_a_spread_fills_by_leg(sim, client):
    order = await client.buy("YTZ6XTZ63110", 3, "0.5")
    sim.fill(order.order_id, 2)
    await settle()
    assert (order.status, order.filled_quantity, order.average_price) == (
        "PARTIALLY_FILLED",
        2,
        None,
    )
    assert dict(client.positions) == sim.positions == {"YTZ6": 62, "XTZ6": -20}


async def test_only_a_spread_can_have_a_negative_price(client):
    assert (await client.buy("YTZ6H7", 1, "-0.1")).price == Decimal("-0.1")
    with pytest.raises(InvalidMessage, match="must not be negative"):
        await client.buy("YTZ6", 1, "-0.1")


async def test_a_custom_order_is_updated_and_filled(sim, client):
    order = await client.place(custom_order())
    assert (order.symbol, order.side, order.price) == ("XTZ6/YTZ6", None, None)
    with pytest.raises(InvalidMessage, match=r"Price\(44\) cannot be updated"):
        await order.replace(price=1)
    await order.replace(quantity=4)
    sim.fill(order.order_id)
    await order.wait()
    assert (order.status, order.filled_quantity) == ("FILLED", 4)
    assert dict(client.positions) == {"XTZ6": 4, "YTZ6": -12}


async def test_timed_and_fill_or_kill_orders_expire(client):
    soon = datetime.now(UTC) + timedelta(seconds=5)
    timed = await client.buy("XTZ6", 1, "95.4", ord_type=trade24.OrdType.TIMED, expire_time=soon)
    killed = await client.buy("XTZ6", 1, "95.4", ord_type=trade24.OrdType.FILL_OR_KILL)
    assert [(await order.wait()).status for order in (timed, killed)] == ["EXPIRED"] * 2


async def test_rejects_carry_their_codes(sim, client):
    with pytest.raises(OrderRejected) as caught:
        await client.buy("ZZZ6", 1, 1)
    assert caught.value.code is trade24.OrdRejReason.INVALID_CONTRACT
    order = await client.buy("XTZ6", 1, "95.4")
    with pytest.raises(OrderRejected) as caught:
        await order.replace(price=1)
    assert isinstance(caught.value.code, trade24.CxlRejReason)
    assert (order.status, order.price, order.cl_ord_id) == ("OPEN", Decimal("95.4"), "2")


async def test_an_order_needs_an_account(sim):
    async with make_client(trade24, sim, account=None) as client:
        with pytest.raises(InvalidMessage, match=r"requires Account\(1\)"):
            await client.buy("XTZ6", 1, "95.4")


@pytest.mark.parametrize(
    ("chosen", "cxl_type", "cancelled"),
    [
        ({}, "1", [0, 1, 2, 3]),
        ({"tagged": True}, "2", [1]),
        ({"side": Side.BUY}, "3", [0, 2]),
        ({"side": Side.SELL}, "4", [1, 3]),
        ({"symbol": "XT"}, "5", [0, 1]),
        ({"symbol": "XTZ6", "side": Side.BUY}, "6", [0]),
        ({"symbol": "YT", "side": Side.SELL}, "7", [3]),
        ({"account": "OTHER2C"}, "8", [2]),
        ({"symbol": "IR"}, "5", []),
    ],
)
async def test_mass_cancels(sim, client, chosen, cxl_type, cancelled):
    orders = [
        await client.buy("XTZ6", 1, 95),
        await client.sell("XTZ6", 1, 96, process_code="T"),
        await client.buy("YTZ6", 1, 95, account="OTHER2C"),
        await client.sell("YTZ6", 1, 97),
    ]
    assert await client.mass_cancel(**chosen) == [orders[index] for index in cancelled]
    assert [frame.get(125) for frame in received(sim, "F")] == [cxl_type]
    assert [order.is_open for order in orders] == [order.is_open for order in sim.orders]


async def test_a_mass_cancel_that_the_venue_lacks_is_refused(client):
    with pytest.raises(InvalidMessage, match="a mass cancel is by"):
        await client.mass_cancel(symbol="XT", tagged=True)


async def test_others_shared_orders_are_adopted_and_left_by_cancel_all(sim, client):
    sim.add_shared_order("XTZ6", "1", 4, "95.3")
    sim.add_shared_order("XTZ6", "1", 6, "95.2")
    await settle()
    mine = await client.buy("XTZ6", 2, "95.1", shared="S", shared_group_id=1)
    sim.fill(mine.order_id, 1)
    first, second, _ = client.orders
    assert (first.cl_ord_id, first.quantity, second.quantity) == (None, 4, 6)
    assert await client.cancel_all() == [mine]
    assert mine.filled_quantity == 1
    await first.replace(quantity=9)
    await second.cancel()
    assert [(order.is_open, order.quantity) for order in sim.orders[:2]] == [(True, 9), (False, 6)]


async def test_a_trade_update_is_no_new_fill(sim, client):
    sim.fill_next_order()
    order = await (await client.buy("XTZ6", 2, "95.4")).wait()
    report = await client.update_trade(order.fills[0], account="NEW2C", text="moved")
    assert (report.ord_status, report.account) == ("M", "NEW2C")
    await client.download_orders()
    assert (len(order.fills), client.positions["XTZ6"]) == (1, 2)
    sim.bust(order.fills[0].exec_id)
    fill = order.fills[0]
    with pytest.raises(RequestRejected):
        await client.update_trade(fill, text="late")


@pytest.mark.parametrize("symbol", ["XTZ6", "XTZ6H7"])
async def test_a_bust_is_undone_once(sim, client, symbol):
    fills = client.fills()
    order = await client.buy(symbol, 5, sim.best(symbol)[0])
    sim.fill(order.order_id, 2)
    sim.fill(order.order_id, 1)
    await settle()
    sim.bust(order.fills[0].exec_id)
    await client.download_orders()
    assert order.filled_quantity == sim.orders[0].filled_quantity == 1
    assert dict(client.positions) == sim.positions
    kinds = [fill.kind for fill in await drain(fills) if fill.symbol == "XTZ6"]
    assert kinds == [FillKind.TRADE, FillKind.TRADE, FillKind.REVERSAL]


async def test_text_and_requests_for_quote_go_out(sim, client):
    await client.send_text("hello")
    await client.send_text("hi", to="XYZ001")
    await client.request_quote("XTZ6", 50)
    await client.request_custom_quote("B 1 XTZ6 " * 8)
    assert [text(f.raw, without=(*HEADER, 35)) for f in received(sim, "U")[5:]] == [
        "5001=16|5048=1|5050=hello",
        "5001=16|5048=0|5050=hi|5049=XYZ001",
        "5001=17|55=XTZ6|5051=50",
        "5001=16|5048=2|5050=CRFQ B 1 XTZ6 B 1 XTZ6 B 1 XTZ6 B 1 XTZ6 B 1 XTZ6 B 1 XTZ...",
        "5001=16|5048=2|5050=...6 B 1 XTZ6 B 1 XTZ6",
    ]
    with pytest.raises(InvalidMessage, match="at most 60"):
        await client.send_text("x" * 61)


async def test_text_and_requests_for_quote_come_in(sim, client):
    streams = client.text_messages(), client.rfqs(), client.custom_rfqs()
    sim.send_text("y" * 99)
    sim.send_text("CRFQ B 1 XTZ6 S...", "AAA001")
    sim.send_text("CRFQ B 2 APZ6", "BBB001")
    sim.send_text("... 3 YTZ6", "AAA001")
    sim.send_rfq("XTZ6", 10, "95.5")
    texts, rfqs, custom = await asyncio.gather(*map(drain, streams))
    assert texts[0].send_msg_text == "y" * 99
    assert rfqs == [trade24.RequestForQuote(symbol="XTZ6", quote_volume=10, price="95.5")]
    assert custom == [
        trade24.CustomRfq("B 2 APZ6", "BBB001"),
        trade24.CustomRfq("B 1 XTZ6 S 3 YTZ6", "AAA001"),
    ]


async def test_scaled_prices_are_decimals_everywhere_but_the_wire():
    async with (
        running(Trade24Simulator(integer_prices=True)) as sim,
        make_client(trade24, sim, scaled_prices=True) as client,
        client.depth("XTZ6") as books,
    ):
        bid = sim.best("XTZ6")[0]
        assert (await anext(books)).bids[0].price == client.market_state["XTZ6"].bid_price == bid
        order = await client.buy("XTZ6", 1, "95.4")
        await order.replace(price="95.405")
        sim.fill(order.order_id)
        await order.wait()
        assert order.price == order.average_price == order.fills[0].price == Decimal("95.405")
        assert [frame.get(44) for frame in sim.received if frame.get(44)] == ["95400", "95405"]
        with pytest.raises(InvalidMessage, match="at most 3 decimal places"):
            await client.buy("XTZ6", 1, "95.4001")
