import asyncio
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fixclient import InvalidMessage, OrderRejected, OrderStatus
from fixclient.venues import iress
from tests.support.frames import text
from tests.support.venues import make_client, received
from tests.support.waiting import drain, settle, until

VERSIONS = ("FIX.4.0", "FIX.4.1", "FIX.4.2")
VARYING = (8, 9, 10, 11, 34, 37, 41, 49, 52, 56)
OPTION = {
    "security_type": "OPT",
    "maturity_month_year": "202612",
    "maturity_day": 17,
    "put_or_call": iress.PutOrCall.CALL,
    "strike_price": "45.00",
}
every_setup = pytest.mark.parametrize(
    "setup",
    [{"begin_string": v, "mode": m} for v in VERSIONS for m in ("market", "client", "combined")],
    ids=lambda setup: "-".join(setup.values()),
)
every_version = pytest.mark.parametrize("setup", [{"begin_string": v} for v in VERSIONS], ids=str)


def bodies(sim):
    """Application messages, with "T" for the value of TransactTime."""
    return [
        text(frame.raw, without=VARYING).replace(f"|60={frame.get(60)}", "|60=T")
        for frame in sim.received
        if frame.msg_type not in "012345A"
    ]


@every_setup
async def test_the_common_calls_need_no_more_arguments(sim, client):
    order = await client.buy("BHP", 300, 44)
    sim.fill(order.order_id, 100)
    await until(lambda: order.filled_quantity)
    await order.replace(quantity=500, price="44.10")
    assert (order.status, order.quantity, order.price) == ("PARTIALLY_FILLED", 500, Decimal("44.1"))
    await order.cancel()
    assert (order.status, order.filled_quantity, order.leaves_quantity) == ("CANCELLED", 100, 0)
    resting = [await client.sell("CBA", 100, 130), await client.buy("XTZ6", 2, 90)]
    assert await client.cancel_all() == resting
    for ended in (order, *resting):
        await client.order_status(ended)
        assert ended.status is OrderStatus.CANCELLED
    assert not any(order.is_open for order in sim.orders)
    assert dict(client.positions) == sim.positions == {"BHP": 100}
    assert {report.problems for each in client.orders for report in each.reports} == {()}


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        (
            {"begin_string": "FIX.4.0"},
            [
                "35=D|55=BHP|109=C1|1=A1|21=1|100=ASX|54=1|38=100|40=2|44=44|58=work it",
                "35=G|55=BHP|109=C1|1=A1|21=1|100=ASX|54=1|38=200|40=2|44=44|58=work it",
                "35=H|55=BHP|54=1",
                "35=F|55=BHP|125=F|109=C1|54=1|38=200",
            ],
        ),
        (
            {"begin_string": "FIX.4.2"},
            [
                "35=D|55=BHP|207=ASX|109=C1|1=A1|21=1|54=1|60=T|38=100|40=2|44=44|58=work it",
                "35=G|55=BHP|207=ASX|109=C1|1=A1|21=1|54=1|60=T|38=200|40=2|44=44|58=work it",
                "35=H|55=BHP|54=1",
                "35=F|55=BHP|207=ASX|1=A1|109=C1|54=1|60=T|38=200",
            ],
        ),
        (
            {"begin_string": "FIX.4.1", "mode": "client"},
            [
                "35=D|55=BHP|207=ASX|109=C1|1=A1|21=3|54=1|38=100|40=2|44=44|58=work it",
                "35=G|55=BHP|207=ASX|109=C1|1=A1|21=3|54=1|38=200|40=2|44=44|58=work it",
                "35=H|55=BHP|54=1",
                "35=G|55=BHP|207=ASX|109=C1|1=A1|21=3|54=1|38=0|40=2|44=44|58=work it",
            ],
        ),
    ],
)
async def test_what_goes_on_the_wire(sim, expected):
    async with make_client(iress, sim, account="A1", client_id="C1", exchange="ASX") as client:
        order = await client.buy("BHP", 100, 44, text="work it")
        await order.replace(quantity=200)
        await client.order_status(order)
        await order.cancel()
    assert bodies(sim) == expected


@pytest.mark.parametrize("setup", [{"mode": "combined", "pending_reports": True}])
async def test_in_combined_mode_each_order_is_cancelled_in_its_own_way(sim, client):
    direct = await client.buy("BHP", 100, 44)
    worked = await client.buy("BHP", 100, 44, handl_inst=iress.HandlInst.MANUAL)
    assert await client.cancel_all() == [direct, worked]
    assert [frame.get(37) for frame in received(sim, "F")] == [direct.order_id]
    assert [frame.get(37) for frame in received(sim, "G", t38="0")] == [worked.order_id]


@pytest.mark.parametrize("setup", [{"mode": "client"}])
async def test_a_client_order_that_trades_during_its_cancel_stays_open(sim, client):
    order = await client.buy("BHP", 300, 44)
    sim.fill_during_next_request(100)
    with pytest.raises(OrderRejected):
        await order.cancel()
    assert (order.status, order.filled_quantity) == ("PARTIALLY_FILLED", 100)
    await order.cancel()
    assert (order.status, client.positions["BHP"]) == ("CANCELLED", 100)


async def test_at_best_and_back_to_a_limit(sim, client):
    new = iress.NewOrderSingle(
        symbol="BHP", side="1", order_qty=900, ord_type=iress.OrdType.AT_BEST, max_floor=100
    )
    order = await client.place(new)
    await order.replace(quantity=800)
    await order.replace(ord_type=iress.OrdType.LIMIT, price=44)
    assert bodies(sim) == [
        "35=D|55=BHP|21=1|18=R|111=100|54=1|60=T|38=900|40=P",
        "35=G|55=BHP|21=1|18=R|111=100|54=1|60=T|38=800|40=P",
        "35=G|55=BHP|21=1|111=100|54=1|60=T|38=800|40=2|44=44",
    ]


async def test_a_derivative_has_a_position_of_its_own(sim, client):
    future = {"security_type": "FUT", "maturity_month_year": "202612", "ex_destination": "SFE"}
    orders = [
        await client.sell("XT", 5, 99, **future),
        await client.buy("BHPX17", 5, 1, security_exchange="AOM", **OPTION),
    ]
    for order in orders:
        await order.replace(quantity=6)
        await client.order_status(order)
        sim.fill(order.order_id, 2)
        await order.cancel()
    assert dict(client.positions) == {"XT 202612": -2, "BHPX17 20261217 C 45": 2}
    assert bodies(sim)[3:6:2] == [
        "35=H|55=XT|54=2",
        "35=G|55=BHPX17|167=OPT|200=202612|207=AOM|205=17|201=1|202=45.00|21=1|54=1|60=T|38=6"
        "|40=2|44=1",
    ]
    assert bodies(sim)[4] == "35=F|55=XT|167=FUT|200=202612|207=SFE|54=2|60=T|38=6"


@every_version
async def test_a_trade_is_corrected_by_a_cancel_and_a_new_one(sim, client):
    fills = client.fills()
    order = await client.buy("BHP", 300, 44)
    sim.fill(order.order_id, 200)
    sim.correct(sim.fills[0].exec_id, 100, "43.5")
    assert [(fill.kind, fill.quantity) for fill in await drain(fills)] == [
        ("TRADE", 200),
        ("REVERSAL", 200),
        ("TRADE", 100),
    ]
    assert (order.filled_quantity, order.average_price) == (100, Decimal("43.5"))
    assert (order.status, client.positions["BHP"]) == ("PARTIALLY_FILLED", 100)


@every_version
async def test_dont_know_trade(sim, client, filled):
    fill = filled.fills[0]
    await client.dont_know_trade(fill, iress.DkReason.PRICE_EXCEEDS_LIMIT)
    last = "|32=100|31=44" if client.config.begin_string == "FIX.4.0" else ""
    assert bodies(sim)[-1] == f"35=Q|55=BHP|17={fill.exec_id}|127=E|54=1|38=300{last}"
    assert [dk[37] for dk in sim.dont_knows] == [filled.order_id]
    assert client.positions["BHP"] == 300
    sim.bust(fill.exec_id)
    await until(lambda: client.positions["BHP"] == 200)


@pytest.mark.parametrize("setup", [{"mode": "client"}])
async def test_done_for_day_ends_a_day_order_and_not_a_lasting_one(sim, client):
    day = await client.buy("BHP", 100, 44)
    lasting = await client.buy("BHP", 300, 44, time_in_force="6", expire_date=date(2099, 1, 2))
    sim.fill(lasting.order_id, 100)
    sim.done_for_day(day.order_id)
    sim.done_for_day(lasting.order_id)
    sim.restate(lasting.order_id)
    await settle()
    assert (day.status, lasting.status) == ("EXPIRED", "PARTIALLY_FILLED")
    renewal = lasting.reports[-1]
    assert renewal.exec_restatement_reason is iress.ExecRestatementReason.GT_RENEWAL
    assert (renewal.day_order_qty, renewal.day_cum_qty, renewal.cum_qty) == (200, 0, 100)


async def test_a_replace_can_end_an_expiry_date(sim, client):
    order = await client.buy("BHP", 100, 44, time_in_force="6", expire_date=date(2099, 1, 2))
    await order.replace(price=43)
    await order.replace(time_in_force=iress.TimeInForce.DAY)
    assert [(g.get(59), g.get(432)) for g in received(sim, "G")] == [("6", "20990102"), ("0", None)]


async def test_an_order_held_for_authorisation_is_accepted_when_it_is_let_through(sim, client):
    sim.hold_next_order()
    placing = asyncio.create_task(client.buy("BHP", 100, 44))
    await settle(1)
    (order,) = client.orders
    assert order.status is OrderStatus.PENDING_NEW
    sim.authorise(order.order_id)
    assert (await placing).status is OrderStatus.OPEN


@every_version
async def test_rejections_carry_the_venues_words(sim, client):
    with pytest.raises(OrderRejected, match="Unknown security") as caught:
        await client.buy("NOPE", 100, 1)
    assert caught.value.order.status is OrderStatus.REJECTED
    order = await client.buy("BHP", 100, 44)
    sim.reject_next_change("Over the limit")
    with pytest.raises(OrderRejected) as caught:
        await order.replace(quantity=900)
    assert (caught.value.text, order.quantity, order.status) == ("Over the limit", 100, "OPEN")
    assert isinstance(order.reports[-1], iress.OrderCancelReject)
    sim.set_available(False)
    with pytest.raises(OrderRejected, match="Application not available"):
        await client.buy("BHP", 100, 44)


async def test_routing_goes_with_every_request_on_an_order(sim):
    settings = {
        "sender_sub_id": "DESK",
        "target_location_id": "SYD",
        "on_behalf_of_comp_id": "FUND",
        "deliver_to_comp_id": "BROKER1",
        "deliver_to_sub_id": "CASH",
    }
    async with make_client(iress, sim, **settings) as client:
        await client.buy("BHP", 100, 44)
        order = await client.buy("BHP", 100, 44, deliver_to_comp_id="BROKER2")
        await order.replace(price=43)
        await client.order_status(order)
        await order.cancel()
    assert [body.partition("|55=")[0].split("|", 1)[1] for body in bodies(sim)] == [
        "50=DESK|143=SYD|115=FUND|128=BROKER1|129=CASH",
        *["50=DESK|143=SYD|115=FUND|128=BROKER2"] * 4,
    ]
    assert order.reports[0].on_behalf_of_comp_id == "BROKER2"
    assert (sim.received[0].get(50), sim.received[0].get(128)) == ("DESK", None)


@pytest.mark.parametrize("setup", [{"begin_string": "FIX.4.0"}, {}])
async def test_an_order_known_only_from_a_report_can_be_changed(sim):
    async with make_client(iress, sim, deliver_to_comp_id="BROKER") as client:
        placed = await client.buy("BHP", 300, 44)
        numbers = await client.sequence_numbers()
    client = make_client(iress, sim)
    await client.set_sequence_numbers(next_in=numbers.next_in + 1, next_out=numbers.next_out + 1)
    async with client:
        sim.fill(placed.order_id, 100)
        await until(lambda: client.orders.open)
        (order,) = client.orders
        await order.replace(price=43)
        await order.cancel()
    routes = [(f.get(115), f.get(128)) for f in received(sim, "G") + received(sim, "F")]
    assert (routes, order.status) == ([(None, "BROKER")] * 2, "CANCELLED")


@pytest.mark.parametrize(
    ("setup", "fields", "rule"),
    [
        ({}, {"security_exchange": "SFE", "ord_type": "P"}, "SFE takes .* LIMIT or LIMIT_OR_B"),
        ({}, {"ex_destination": "NZ", "ord_type": "7"}, "NZ takes OrdType.40. MARKET or LIMIT "),
        ({}, {"security_exchange": "AX", "ord_type": "P"}, "exchange_aliases"),
        ({}, {"ord_type": "4"}, "IRESS takes .* not STOP_LIMIT"),
        ({}, {"ord_type": "1"}, "MARKET takes no Price"),
        ({}, {"exec_inst": "R"}, "ExecInst.18. AT_BEST goes only with"),
        ({}, {"handl_inst": "3"}, "MANUAL is not for market order mode"),
        ({"mode": "client"}, {"handl_inst": "1"}, "not for client order mode"),
        ({}, {"max_floor": 101}, "MaxFloor.111. must not exceed"),
        ({}, {"time_in_force": "6"}, "GOOD_TILL_DATE goes with ExpireDate"),
        ({}, {"expire_time": datetime(2099, 1, 1, tzinfo=UTC)}, "always and only"),
        ({}, {"security_id": "AU000000BHP4"}, "SecurityID.48. needs IDSource"),
        ({}, {**OPTION, "strike_price": None}, "an option needs all of"),
        ({}, {"maturity_month_year": "202612"}, "needs SecurityType"),
        ({}, {"text": "a\x0144=1"}, "SOH"),
        ({"begin_string": "FIX.4.0"}, OPTION, "SecurityType.167. needs FIX.4.1"),
        (
            {"begin_string": "FIX.4.1"},
            {"time_in_force": "6", "expire_date": "2099-01-02"},
            "ExpireDate.432. needs FIX.4.2",
        ),
    ],
)
async def test_an_order_that_breaks_a_rule_never_reaches_the_wire(sim, client, fields, rule):
    with pytest.raises(InvalidMessage, match=rule):
        await client.buy("BHP", 100, 44, **fields)
    await client.ping()
    assert (bodies(sim), len(client.orders)) == ([], 0)


async def test_an_alias_gives_an_exchange_its_order_types(sim):
    async with make_client(iress, sim, exchange_aliases={"AX": "ASX"}) as client:
        with pytest.raises(OrderRejected):  # the simulator maps no names
            await client.buy("BHP", 100, 44, security_exchange="AX", ord_type="P")
    assert received(sim, "D")[0].get(207) == "AX"


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"quantity": 0}, "order.cancel"),
        ({"price": 0}, "above 0"),
        ({"handl_inst": "3"}, "cannot change `handl_inst`"),
        ({"strike_price": 1}, "cannot change `strike_price`"),
        ({"ord_type": "3"}, "not STOP"),
    ],
)
async def test_a_replace_is_held_to_the_rules_too(sim, client, changes, rule):
    order = await client.buy("BHP", 100, 44)
    with pytest.raises(InvalidMessage, match=rule):
        await order.replace(**changes)
    assert received(sim, "G") == []
