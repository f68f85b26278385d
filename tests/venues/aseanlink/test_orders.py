from decimal import Decimal

import pytest

from fixclient import Anomaly, FillKind, NotSent, OrderRejected, Side
from fixclient.sim import AseanLinkSimulator
from fixclient.venues import aseanlink
from tests.support.frames import frame, text
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, settle


def report(sim, fields, *, side=1, order_id=1001, when="20260302-02:00:00.000"):
    """Send a report on the first order, written as the specification's table has it."""
    common = f"50=BRKR2001|57=SNGD1012|1=A1|6=0|37={order_id}|54={side}|55=S68|60={when}|207=XSES"
    pairs = [piece.split("=") for piece in f"{common}|{fields}".split("|")]
    sim.send("8", [(int(tag), value) for tag, value in pairs])


def test_every_field_of_a_report_is_read():
    message = aseanlink.decode(
        frame(
            "35=8|34=7|49=ASEAN-XSES|50=BRKR2001|52=20120903-01:02:03.004|56=SNGD|57=SNGD1012"
            "|1=A1|6=7.1234|11=Y|14=300|17=E1|31=7.12|32=300|37=O1|38=1000|39=1|40=S|41=X|44=7.12"
            "|54=2|55=S68.I|58=note|59=R|60=20120903-01:02:03.000|84=700|110=100|120=SGD|150=F"
            "|151=700|207=XSES|432=20120910|453=2|448=CDS1|447=D|452=83|448=FIRM|447=D|452=14"
            "|528=A|529=C|880=M1|1100=4|1101=1|1102=7.2|1103=Z74|1107=3|1109=D|1113=PRE-CLOSE"
            "|1138=200|7696= |8021=Y|8022=b|9549=R1|20001=N|20101=K1|20201=D1",
            "FIXT.1.1",
        )
    )
    assert message.problems == ()
    assert (message.ord_type.name, message.time_in_force.name) == ("SPECIAL_MARKET", "SLIDING")
    assert [(party.party_id, party.party_role) for party in message.parties] == [
        ("CDS1", 83),
        ("FIRM", 14),
    ]
    assert (message.trustee_id.name, message.ex_contra, message.cxl_qty) == ("NORMAL", True, 700)
    assert (message.internal_ref, message.n_tran_kl, message.deal_id) == ("R1", "K1", "D1")
    assert message.header.sender_sub_id == "BRKR2001"


async def test_the_specifications_execution_after_cancellation(sim, client):
    order = await client.buy("S68", 1000, 9, cl_ord_id="X")
    report(sim, "11=Y|41=X|17=E2|150=4|39=4|38=1000|14=0|151=0|31=0|32=0|84=700")
    report(sim, "11=Y|41=X|17=E3|150=F|39=4|38=1000|14=300|151=0|31=8.99|32=0")
    await settle()
    assert (order.status, order.filled_quantity, order.leaves_quantity) == ("CANCELLED", 300, 0)
    assert (order.average_price, client.positions["S68"]) == (Decimal("8.99"), 300)


@pytest.mark.parametrize("zero_last_qty", [False, True])
async def test_a_fill_follows_the_cancellation(sim, client, zero_last_qty):
    order = await client.buy("S68", 1000, 9)
    sim.fill(order.order_id, 100, 8)
    sim.fill_after_next_cancel(300, zero_last_qty=zero_last_qty)
    await order.cancel()
    await settle()
    assert (order.status, [fill.quantity for fill in order.fills]) == ("CANCELLED", [100, 300])
    assert (order.average_price, client.positions["S68"]) == (Decimal("8.75"), 400)


@pytest.mark.parametrize("exchange", ["XKLS", "XPHS", "XSES", "XBKK"])
async def test_a_trade_cancel_undoes_the_fill_with_its_match_id(sim, client):
    symbol, fills = sim.symbols[0], client.fills()
    order = await client.buy(symbol, 500, 3)
    sim.fill(order.order_id, 100, 2)
    sim.fill(order.order_id, 200, 3)
    sim.bust(sim.fills[0].match_id)
    first, _, reversal = await drain(fills)
    assert (reversal.kind, reversal.reverses) == (FillKind.REVERSAL, first.cursor)
    assert (order.filled_quantity, order.average_price, client.positions[symbol]) == (200, 3, 200)


@pytest.mark.parametrize("tag", [20101, 20201])
async def test_the_exchanges_own_trade_number_stands_in_for_a_match_id(sim, client, tag):
    await client.buy("S68", 1000, 9, cl_ord_id="X")
    report(sim, f"11=X|17=E2|150=F|39=1|14=300|151=700|31=9|32=300|{tag}=77")
    report(sim, f"11=X|17=E3|150=H|39=0|14=0|151=1000|31=0|{tag}=77")
    await settle()
    assert dict(client.positions) == {"S68": 0}


async def test_a_trade_cancel_that_matches_nothing_is_reported(sim, client):
    await client.buy("S68", 1000, 9, cl_ord_id="X")
    events = client.events()
    report(sim, "11=X|17=E2|150=F|39=1|14=300|151=700|31=9|32=300")
    report(sim, "11=X|17=E3|150=H|39=0|14=0|151=1000|31=0")
    anomalies = [event.text for event in await drain(events) if isinstance(event, Anomaly)]
    assert any("Trade Cancel on order X matches none of its fills" in text for text in anomalies)


async def test_an_exec_id_used_again_on_a_later_day_is_a_new_fill(sim, client):
    await client.buy("S68", 1000, 9, cl_ord_id="X", time_in_force="1")
    for day, cum_qty in [("02", 100), ("02", 100), ("03", 200)]:
        fields = f"11=X|17=1|150=F|39=1|14={cum_qty}|151=800|31=9|32=100"
        report(sim, fields, when=f"202603{day}-02:00:00.000")
    await settle()
    assert client.positions["S68"] == 200


async def test_a_short_sale_stays_one_although_reports_say_sell(sim, client):
    short = aseanlink.NewOrderSingle(symbol="S68", side=Side.SELL_SHORT, order_qty=500, price=10)
    order = await client.place(short)
    report(sim, f"11={order.cl_ord_id}|17=E2|150=F|39=1|14=100|151=400|31=10|32=100", side=2)
    report(sim, f"11={order.cl_ord_id}|17=E3|150=D|39=1|14=100|151=400|31=0", side=2)
    await settle()
    await order.replace(price=11)
    assert (order.fills[0].side, client.positions["S68"]) == (Side.SELL_SHORT, -100)
    assert received(sim, "G")[0].get(54) == "5"


async def test_a_replace_starts_from_the_restated_order(sim, client):
    order = await client.buy("S68", 1000, 9)
    sim.restate(order.order_id, quantity=600)
    await settle()
    await order.replace(price="9.1")
    assert (order.quantity, sim.orders[0].quantity, order.price) == (600, 600, Decimal("9.1"))


@pytest.mark.parametrize("exchange", ["XBKK"])
@pytest.mark.parametrize(("ord_type", "rests_at"), [("K", "151"), ("S", "151.5")])
async def test_what_is_left_of_a_market_order_is_replaced_as_a_limit(
    sim, client, ord_type, rests_at
):
    sim.seed_book("KBANK", asks=[(151, 100)])
    order = await client.place(
        aseanlink.NewOrderSingle(symbol="KBANK", side="1", order_qty=500, ord_type=ord_type)
    )
    await settle()
    await order.replace(quantity=400)
    (replace,) = received(sim, "G")
    assert (replace.get(40), Decimal(replace.get(44))) == ("2", Decimal(rests_at))
    assert (order.status, order.leaves_quantity) == ("PARTIALLY_FILLED", 300)


async def test_a_triggered_order_goes_on_to_trade(sim, client):
    order = await client.buy("S68", 100, 10, trigger_type="2", trigger_trading_session_id="OPEN")
    await settle()
    assert order.status == "OPEN"
    sim.start_session("OPEN")
    await order.wait()
    assert [report.exec_type.name for report in order.reports] == ["NEW", "TRIGGERED", "TRADE"]


@pytest.mark.parametrize("exchange", ["XPHS"])
@pytest.mark.parametrize(("validity", "status"), [("0", "EXPIRED"), ("1", "OPEN"), ("R", "OPEN")])
async def test_done_for_day_ends_only_a_day_order(sim, client, validity, status):
    order = await client.buy("PSE", 100, 170, time_in_force=validity)
    sim.done_for_day(order.order_id)
    await settle()
    assert (order.reports[-1].exec_type.name, order.status) == ("DONE_FOR_DAY", status)


async def test_pending_reports_do_not_answer_a_request():
    async with (
        running(AseanLinkSimulator(pending_reports=True)) as sim,
        make_client(aseanlink, sim) as client,
    ):
        order = await client.buy("S68", 500, 9)
        await order.replace(quantity=600)
        await order.cancel()
        assert [report.exec_type for report in order.reports] == ["0", "E", "5", "6", "4"]


async def test_rejections_carry_the_venues_code_and_text(sim, client):
    sim.reject_next_order("Over limit")
    with pytest.raises(OrderRejected) as caught:
        await client.buy("S68", 100, 9)
    assert (caught.value.text, caught.value.order.status) == ("Over limit", "REJECTED")
    order = await client.buy("S68", 100, 9)
    sim.reject_next_change("Not now")
    with pytest.raises(OrderRejected, match="Not now") as caught:
        await order.replace(price=8)
    assert caught.value.code is aseanlink.CxlRejReason.OTHER
    assert (order.status, order.price, order.reports[-1].problems) == ("OPEN", 9, ())


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ("39=8|58=Duplicate ClOrdID", "OPEN"),
        ("39=0", "OPEN"),
        ("39=8|58=Out of range", "REJECTED"),
    ],
)
async def test_only_a_true_rejection_ends_an_accepted_order(sim, client, fields, status):
    order = await client.buy("S68", 100, 9, cl_ord_id="X")
    report(sim, f"11=X|17=E2|150=8|14=0|151=0|31=0|{fields}")
    await settle()
    assert (len(order.reports), order.status) == (2, status)


async def test_a_drop_copy_takes_a_refused_duplicate_for_no_order(sim):
    async with make_client(aseanlink, sim, drop_copy=True) as copy:
        report(sim, "11=S1|17=E1|150=0|39=0|38=100|14=0|151=100|31=0")
        report(sim, "11=S2|17=E2|150=8|39=8|14=0|151=0|31=0|58=Duplicate order", order_id="NONE")
        await settle()
        assert [(order.cl_ord_id, order.status) for order in copy.orders] == [("S1", "OPEN")]


@pytest.mark.parametrize("later", ["2026-03-03T08:30+08:00", "2026-03-05T08:30+08:00"])
@pytest.mark.parametrize("order_id", [2001, 1001, 1002])
async def test_a_drop_copy_keeps_apart_each_days_use_of_a_cl_ord_id(
    sim, tmp_path, set_clock, later, order_id
):
    settings = {"drop_copy": True, "daily_reset": True, "store": tmp_path / "journal.db"}
    set_clock("2026-03-02T17:00+08:00")
    async with make_client(aseanlink, sim, **settings):
        report(sim, "11=S1|17=E1|150=F|39=2|38=100|14=100|151=0|31=9|32=100")
        report(sim, "11=S2|17=E2|150=4|39=4|38=200|14=0|151=0|31=0", order_id=1002)
        await settle()
    set_clock(later)
    sim.daily_reset()
    async with make_client(aseanlink, sim, **settings) as copy:
        today = {"order_id": order_id, "side": 2, "when": "20260305-02:00:00.000"}
        report(sim, "11=S1|17=E1|150=0|39=0|38=500|14=0|151=500|31=0", **today)
        report(sim, "11=S2|41=S1|17=E2|150=5|39=0|38=600|14=0|151=600|31=0", **today)
        report(sim, "11=S2|17=E3|150=F|39=1|38=600|14=300|151=300|31=9|32=300", **today)
        await settle()
        (order,) = copy.orders.open
        assert (order.side, order.quantity, order.filled_quantity) == (Side.SELL, 600, 300)
        assert (len(order.reports), dict(copy.positions)) == (3, {"S68": -200})


async def test_a_drop_copy_takes_a_later_days_bust_to_the_old_order(sim, tmp_path, set_clock):
    settings = {"drop_copy": True, "daily_reset": True, "store": tmp_path / "journal.db"}
    set_clock("2026-03-02T17:00+08:00")
    async with make_client(aseanlink, sim, **settings):
        report(sim, "11=S1|17=E1|150=F|39=2|38=100|14=100|151=0|31=9|32=100|880=M1")
        await settle()
    set_clock("2026-03-03T08:30+08:00")
    sim.daily_reset()
    async with make_client(aseanlink, sim, **settings) as copy:
        report(sim, "11=S1|17=E9|150=H|39=4|38=100|14=0|151=0|31=9|32=100|880=M1", order_id=7)
        await settle()
        assert (len(list(copy.orders)), copy.positions.get("S68", 0)) == (1, 0)


async def test_an_adopted_order_is_replaced_through_its_own_broker(sim, client):
    fields = {"target_sub_id": "TWOB2", "account": "A1", "parties": [{"party_id": "CDS1"}]}
    order_id = (await client.buy("S68", 500, 9, **fields)).order_id
    await client.close()
    sim.daily_reset()
    async with make_client(aseanlink, sim) as forgetful:
        sim.restate(order_id, quantity=400)
        await settle()
        (order,) = forgetful.orders
        await order.replace(price=8)
        await order.cancel()
    assert text(received(sim, "G")[0].raw, without=(8, 9, 10, 11, 34, 41, 49, 52, 56, 60)) == (
        "35=G|50=SNGD1012|57=TWOB2|55=S68|54=1|1=A1|38=400|40=2|44=8|59=0|100=XSES"
        "|453=1|448=CDS1|447=D|452=83"
    )


async def test_a_drop_copy_builds_the_same_orders_fills_and_positions(sim, client):
    def view(each):
        return dict(each.positions), [
            (o.order_id, o.status, o.side, o.quantity, o.price, o.filled_quantity, o.average_price)
            for o in each.orders
        ]

    def trades(fills):
        return [(fill.kind, fill.exec_id, fill.position_change, fill.price) for fill in fills]

    bought = await client.buy("S68", 1000, 9)
    async with make_client(aseanlink, sim, **sim.drop_copy_settings) as copy:
        sim.lose_next_copy()
        sim.fill(bought.order_id, 100)
        await bought.replace(quantity=1200, price="9.1")
        sim.fill(bought.order_id, 200)
        sim.bust(sim.fills[0].match_id)
        sim.fill_after_next_cancel(300, zero_last_qty=True)
        await bought.cancel()
        sold = await client.sell("Z74", 500, 3)
        sim.fill(sold.order_id, 100)
        sim.reject_next_change()
        with pytest.raises(OrderRejected):
            await sold.cancel()
        with pytest.raises(OrderRejected):
            await client.buy("NONE", 100, 1)
        await settle()
        assert view(copy) == view(client)
        assert dict(copy.positions) == sim.positions == {"S68": 500, "Z74": -100}
        copied = trades(await drain(copy.fills(after=0)))
        assert (len(copied), copied) == (5, trades(await drain(client.fills(after=0))))
        assert copy.orders.open[0].cl_ord_id != sold.cl_ord_id


async def test_a_drop_copy_refuses_to_send(sim, client):
    await client.buy("S68", 100, 9)
    settings = sim.drop_copy_settings | {"sender_sub_id": None, "target_sub_id": None}
    cancel = aseanlink.OrderCancelRequest(symbol="S68", side="1", orig_cl_ord_id="X")
    async with make_client(aseanlink, sim, **settings) as copy:
        (order,) = copy.orders
        for attempt in [
            copy.buy("S68", 100, 9),
            copy.sell("S68", 100, 9),
            copy.send(cancel),
            copy.cancel_all(),
            order.replace(price=8),
            order.cancel(),
        ]:
            with pytest.raises(NotSent, match="a drop copy session only receives"):
                await attempt
        await copy.change_password("changed")
    sent = [frame.msg_type for frame in sim.received if frame.get(49) == "COPY"]
    assert sent == ["A", "2", "5", "A", "5"]  # the ResendRequest fetches the order
