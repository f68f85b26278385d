import asyncio
import re
import time
from datetime import date, datetime

import pytest

from fixclient import InvalidMessage
from fixclient.sim import AseanLinkSimulator
from fixclient.venues import aseanlink, odx
from tests.support.frames import text
from tests.support.venues import make_client, received, running

STAMPS = (8, 9, 10, 11, 34, 35, 41, 49, 52, 56, 60)
ROUTE = "50=SNGD1012|57=BRKR2001"
TRIGGER = {
    "trigger_type": "4",
    "trigger_price": 10,
    "trigger_price_type": "2",
    "trigger_price_direction": "U",
}
GIVE_UP = aseanlink.Party(party_id="FIRM", party_role=14)
CLEARING = aseanlink.Party(party_id="CDS1")


@pytest.fixture(autouse=True)
def _second_of_march_locally(monkeypatch):
    moment = datetime.fromisoformat("2026-03-01T23:30Z").timestamp()
    monkeypatch.setattr(time, "time", lambda: moment)


def until_day(day):
    return {"time_in_force": "6", "expire_date": day}


@pytest.mark.parametrize(
    ("exchange", "defaults", "fields", "wire"),
    [
        (
            "XKLS",
            {"account": "A1", "clearing_account": "CDS1", "order_capacity": "A"},
            {"min_qty": 100, "display_qty": 100, "text": "note"},
            "55=MYN1818|54=1|58=note|1=A1|38={}|40=2|44=1.5|100=XKLS|110=100"
            "|453=1|448=CDS1|447=D|452=83|528=A|1138=100",
        ),
        (
            "XPHS",
            {"order_capacity": "A"},
            {**until_day(date(2026, 6, 1)), "order_capacity": aseanlink.PseCapacity.TAX_EXEMPT},
            "55=PSE|54=1|38={}|40=2|44=1.5|59=6|100=XPHS|432=20260601|528=T",
        ),
        ("XPHS", {}, {"time_in_force": "R"}, "55=PSE|54=1|38={}|40=2|44=1.5|59=R|100=XPHS"),
        (
            "XSES",
            {"settl_currency": "USD", "clearing_account": "OTHER"},
            {**TRIGGER, **until_day(date(2026, 4, 1)), "trigger_symbol": "S68.I"}
            | {"ex_contra": False, "ex_amalgamate": "x", "force_flag": True, "parties": [CLEARING]},
            "55=S68|54=1|38={}|40=2|44=1.5|59=6|100=XSES|120=USD|432=20260401"
            "|453=1|448=CDS1|447=D|452=83|1100=4|1101=1|1102=10|1103=S68.I|1107=2|1109=U"
            "|8021=N|8022=x|20001=Y",
        ),
        (
            "XBKK",
            {"order_capacity": "F", "trustee_id": " "},
            {"order_restrictions": ["C"]},
            "55=KBANK|54=1|38={}|40=2|44=1.5|100=XBKK|528=F|529=C|7696= ",
        ),
    ],
)
async def test_a_replace_repeats_the_whole_order(sim, defaults, fields, wire):
    async with make_client(aseanlink, sim, **defaults) as client:
        order = await client.buy(sim.symbols[0], 500, "1.5", **fields)
        await order.replace(quantity=600)
        await order.replace(quantity=700)
        await order.cancel()
    assert [text(frame.raw, without=STAMPS) for frame in sim.received[1:-1]] == [
        *(f"{ROUTE}|{wire.format(quantity)}" for quantity in (500, 600, 700)),
        f"{ROUTE}|55={sim.symbols[0]}|54=1",
    ]
    assert [report.problems for report in order.reports] == [()] * 4


BREACHES = {
    "XKLS": [
        ({"time_in_force": "3"}, "Malaysia does not take TimeInForce(59) IMMEDIATE_OR_CANCEL (3)"),
        ({"time_in_force": "2"}, "AT_THE_OPENING (2), only DAY (0)"),
        ({"side": "5"}, "does not take Side(54) SELL_SHORT"),
        ({"ord_type": "K", "price": None}, "does not take OrdType(40) MARKET_TO_LIMIT"),
        ({"order_capacity": "M"}, "OrderCapacity(528) 'M', only AGENCY (A), MARKET_MAKER (E)"),
        ({"parties": [GIVE_UP]}, "does not take PartyRole(452) GIVE_UP_CLEARING_FIRM"),
        ({"parties": [CLEARING, CLEARING]}, "two parties have the same PartyRole(452)"),
        ({"min_qty": 200}, "MinQty(110) must not exceed OrderQty(38)"),
        (TRIGGER, "does not take TriggerType(1100)"),
    ],
    "XPHS": [
        ({"side": "5"}, "PSE does not take Side(54)"),
        ({"ord_type": "S", "price": None}, "PSE does not take OrdType(40)"),
        ({"parties": [CLEARING]}, "PSE does not take NoPartyIDs(453)"),
        ({"force_flag": False}, "PSE does not take ForceFlag(20001)"),
        ({"time_in_force": "6"}, "ExpireDate(432) goes with TimeInForce(59) GOOD_TILL_DATE"),
        (until_day(date(2026, 3, 1)), "ExpireDate(432) is already past at PSE"),
    ],
    "XSES": [
        ({"order_capacity": "A"}, "SGX does not take OrderCapacity(528)"),
        ({"min_qty": 100}, "SGX does not take MinQty(110)"),
        ({"time_in_force": "7"}, "SGX does not take TimeInForce(59) AT_THE_CLOSE"),
        ({"settl_currency": "CHF"}, "SGX does not take SettlCurrency(120) 'CHF'"),
        ({"symbol": "S68.SI"}, "Symbol(55) with suffix '.SI', only '.I', '.L', '.D', '.S'"),
        ({"ex_destination": "XKLS"}, "SGX does not take ExDestination(100)"),
        (until_day(date(2026, 4, 2)), "SGX takes an ExpireDate(432) at most 30 days ahead"),
        ({"display_qty": 200}, "DisplayQty(1138) must not exceed OrderQty(38)"),
        ({**TRIGGER, "trigger_price": None}, "PRICE_MOVEMENT requires TriggerPrice(1102)"),
        ({**TRIGGER, "trigger_symbol": "S68"}, "TriggerSymbol(1103) must differ"),
        ({**TRIGGER, "trigger_trading_session_id": "OPEN"}, "(1113) does not go with"),
        ({"trigger_type": "2"}, "TRADING_SESSION requires TriggerTradingSessionID(1113)"),
        ({"trigger_price": 10}, "TriggerPrice(1102) requires TriggerType(1100)"),
        ({"price": None}, "OrdType(40) LIMIT requires Price(44)"),
        ({"ord_type": "1"}, "Price(44) goes only with OrdType(40) LIMIT"),
        ({"price": 0.1 + 0.2}, "Price(44): Decimal input should have no more than 15 digits"),
        ({"order_qty": "0.5"}, "OrderQty(38)"),
        ({"text": "x" * 21}, "Text(58)"),
        ({"cl_ord_id": "x" * 17}, "ClOrdID(11)"),
        ({"account": "A\x0138=9"}, "Account(1)"),
    ],
    "XBKK": [
        ({"order_capacity": None}, "SET requires OrderCapacity(528)"),
        ({"order_capacity": "E"}, "SET does not take OrderCapacity(528) 'E'"),
        ({"time_in_force": "1"}, "SET does not take TimeInForce(59) GOOD_TILL_CANCEL"),
        ({"settl_currency": "THB"}, "SET does not take SettlCurrency(120)"),
        ({"symbol": "TOP.I"}, "SET does not take Symbol(55) with suffix '.I'"),
        ({"trustee_id": "3"}, "TrusteeID(7696)"),
    ],
}


@pytest.mark.parametrize("exchange", BREACHES)
async def test_an_order_that_breaks_a_rule_never_reaches_the_wire(sim, exchange):
    plain = {"symbol": sim.symbols[0], "side": "1", "order_qty": 100, "price": 1}
    plain |= {"order_capacity": "A"} if exchange == "XBKK" else {}
    async with make_client(aseanlink, sim) as client:
        for fields, rule in BREACHES[exchange]:
            with pytest.raises(InvalidMessage, match=re.escape(rule)):
                await client.place(aseanlink.NewOrderSingle(**plain | fields))
        await client.place(aseanlink.NewOrderSingle(**plain))
    assert len(received(sim, "D")) == 1


async def test_a_replace_is_held_to_the_same_rules(sim, client):
    order = await client.buy("S68", 500, 9, display_qty=200)
    for changes, rule in [
        ({"min_qty": 100}, "SGX does not take MinQty"),
        ({"quantity": 100}, "DisplayQty"),
        ({"target_sub_id": "BRKR2002"}, "cannot change `target_sub_id`"),
        ({"ord_type": "1", "price": 9}, "goes only with"),
    ]:
        with pytest.raises(InvalidMessage, match=rule):
            await order.replace(**changes)
    assert received(sim, "G") == []


async def test_a_replace_drops_what_its_changes_leave_no_place_for(sim, client):
    order = await client.buy("S68", 500, 9, **TRIGGER, **until_day(date(2026, 3, 2)))
    at_the_open = {"trigger_type": "2", "trigger_trading_session_id": "OPEN"}
    await order.replace(ord_type="1", time_in_force="0", **at_the_open)
    assert text(received(sim, "G")[0].raw, without=STAMPS) == (
        f"{ROUTE}|55=S68|54=1|38=500|40=1|59=0|100=XSES|1100=2|1101=1|1113=OPEN"
    )


async def test_each_order_keeps_its_own_sponsoring_broker(sim):
    async with make_client(aseanlink, sim, target_sub_id=None) as client:
        with pytest.raises(InvalidMessage, match=r"requires TargetSubID\(57\)"):
            await client.buy("S68", 100, 9)
        for broker in ("ONEB1", "TWOB2"):
            await (await client.buy("S68", 100, 9, target_sub_id=broker)).replace(price=8)
        await client.cancel_all()
    for msg_type in "DGF":
        assert [frame.get(57) for frame in received(sim, msg_type)] == ["ONEB1", "TWOB2"]


async def test_only_the_links_own_requests_are_sent(client):
    with pytest.raises(InvalidMessage, match="Use aseanlink's NewOrderSingle"):
        await client.send(odx.NewOrderSingle(symbol="S68", side="1", order_qty=100, price=9))


async def test_two_exchanges_never_share_a_cl_ord_id(client, monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: 1_772_407_800_000_000_000)
    async with (
        running(AseanLinkSimulator(exchange="XPHS")) as manila,
        make_client(aseanlink, manila) as other,
    ):
        first, second = await asyncio.gather(client.buy("S68", 100, 9), other.buy("PSE", 100, 9))
    assert first.cl_ord_id != second.cl_ord_id
