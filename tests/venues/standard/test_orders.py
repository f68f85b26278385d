from decimal import Decimal
from typing import Annotated

import pytest

from fixclient import ConfigError, InvalidMessage, OutcomeUnknown, RequestRejected, Tag
from fixclient.venues import standard
from fixclient.venues.standard import NewOrderSingle, OrdType, Party, RawMessage
from tests.support.frames import text
from tests.support.venues import received
from tests.support.waiting import until

VERSIONS = ["FIX.4.0", "FIX.4.1", "FIX.4.2", "FIX.4.3", "FIX.4.4", "FIXT.1.1"]
ENVELOPE = (8, 9, 10, 11, 34, 37, 41, 49, 52, 56, 60)


def client_with(sim, models):
    return standard.Client(standard.Config(**sim.settings, store=":memory:"), models=models)


def last_body(sim, msg_type):
    return text(received(sim, msg_type)[-1].raw, without=ENVELOPE)


@pytest.mark.parametrize("begin_string", VERSIONS)
async def test_an_orders_life_in_each_version(sim, client, begin_string):
    order = await client.buy("ACME", "100.0", 90)
    sim.fill(order.order_id, 40)
    await until(lambda: order.filled_quantity == 40)
    await order.replace(quantity=150, price=91)
    assert (await client.order_status(order)).cum_qty == 40
    await order.cancel()

    assert (order.status, order.quantity, order.price) == ("CANCELLED", 150, 91)
    assert client.positions["ACME"] == 40
    assert [report.problems for report in order.reports if report.problems] == []
    old = begin_string in ("FIX.4.0", "FIX.4.1")
    quantity = "100" if old else "100.0"
    assert last_body(sim, "D") == f"35=D|55=ACME|54=1|1=A1|38={quantity}|21=1|40=2|44=90"
    assert [received(sim, kind)[0].get(60) is None for kind in "DGF"] == [old] * 3
    assert last_body(sim, "F") == {
        "FIX.4.0": "35=F|55=ACME|54=1|38=150|125=F",
        "FIX.4.1": "35=F|55=ACME|54=1|38=150",
    }.get(begin_string, "35=F|55=ACME|54=1|1=A1|38=150")


@pytest.mark.parametrize("begin_string", ["FIX.4.0", "FIXT.1.1"])
async def test_market_and_stop_orders(sim, client):
    sim.seed_book("ACME", bids=[(99, 50)], asks=[(101, 50)])
    terms = {"symbol": "ACME", "order_qty": 10}
    market = await client.place(NewOrderSingle(**terms, side="1", ord_type=OrdType.MARKET))
    stop = await client.place(NewOrderSingle(**terms, side="2", ord_type=OrdType.STOP, stop_px=95))
    await stop.replace(stop_px=96)
    assert last_body(sim, "G") == "35=G|55=ACME|54=2|1=A1|38=10|21=1|40=3|99=96"
    sim.trigger(stop.order_id)
    assert [(await order.wait()).average_price for order in (market, stop)] == [101, 99]


async def test_a_replace_to_market_sheds_the_price(sim, client):
    order = await client.buy("ACME", 10, 90)
    await order.replace(ord_type=OrdType.MARKET)
    assert last_body(sim, "G") == "35=G|55=ACME|54=1|1=A1|38=10|21=1|40=1"


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({}, r"LIMIT needs a Price\(44\)"),
        ({"ord_type": "1", "price": 1}, r"MARKET takes no Price\(44\)"),
        ({"ord_type": "4", "price": 1}, r"STOP_LIMIT needs a StopPx\(99\)"),
        ({"price": 1, "time_in_force": "6"}, "needs ExpireDate"),
    ],
)
def test_terms_that_do_not_fit_are_refused(fields, fault):
    with pytest.raises(InvalidMessage, match=fault):
        NewOrderSingle(symbol="ACME", side="1", order_qty=1, **fields)


@pytest.mark.parametrize(
    ("begin_string", "fields", "fault"),
    [
        ("FIX.4.1", {"min_qty": "1.5"}, r"MinQty\(110\) is a whole number in FIX 4.1"),
        ("FIX.4.2", {"parties": [Party(party_id="P")]}, r"FIX 4.2 has no NoPartyIDs\(453\)"),
        ("FIX.4.2", {"time_in_force": "7"}, r"no TimeInForce\(59\) AT_THE_CLOSE"),
        ("FIX.4.4", {"rule80a": "A"}, r"FIX 4.4 has no Rule80A\(47\)"),
    ],
)
async def test_what_the_version_lacks_is_refused(sim, client, fields, fault):
    with pytest.raises(InvalidMessage, match=fault):
        await client.buy("ACME", 10, 90, **fields)
    assert (await client.sequence_numbers()).next_out == 2


async def test_a_status_request_settles_an_unanswered_order(sim, client):
    sim.delay_next(15, msg_type="8")
    with pytest.raises(OutcomeUnknown) as raised:
        await client.buy("ACME", 10, 90)
    await until(lambda: raised.value.order.status == "OPEN")
    assert received(sim, "H")[0].get(11) == raised.value.order.cl_ord_id


class AlgoOrder(NewOrderSingle):
    algo: Annotated[str | None, Tag(9001)] = None


class AlgoReplace(standard.OrderCancelReplaceRequest):
    algo: Annotated[str | None, Tag(9001)] = None


async def test_custom_fields_survive_a_replace(sim):
    async with client_with(sim, [AlgoOrder, AlgoReplace]) as client:
        order = await client.buy("ACME", 10, 90, algo="VWAP")
        await order.replace(price=91)
    assert last_body(sim, "G") == "35=G|55=ACME|54=1|38=10|21=1|40=2|44=91|9001=VWAP"


async def test_a_replace_never_drops_a_field_silently(client):
    order = await client.place(AlgoOrder(symbol="ACME", side="1", order_qty=1, price=9, algo="X"))
    with pytest.raises(InvalidMessage, match="would drop tag 9001"):
        await order.replace(price=10)
    await order.cancel()


async def test_an_order_given_by_tag_is_tracked(sim, client):
    fields = [(40, 2), (55, "ACME"), (54, 1), (38, 10), (44, 90.5), (9001, "X")]
    order = await client.place(RawMessage("D", fields))
    assert (order.symbol, order.quantity, order.price) == ("ACME", 10, Decimal("90.5"))
    assert last_body(sim, "D") == "35=D|40=2|55=ACME|54=1|38=10|44=90.5|9001=X|1=A1"
    await order.cancel()
    with pytest.raises(InvalidMessage, match=r"OrderQty\(38\) cannot be 'ten'"):
        await client.send(RawMessage("D", {55: "ACME", 54: 1, 38: "ten"}))


async def test_other_messages_travel_by_tag(sim, client):
    messages = client.messages()
    sim.send("B", [(148, "Halt"), (33, 2), (58, "one"), (58, "two")])
    news = await anext(messages)
    assert (news.msg_type, news.get_all(58), news.problems) == ("B", ["one", "two"], ())
    with pytest.raises(RequestRejected, match="code 3"):
        await client.request(news, lambda reply: False)
    assert last_body(sim, "B") == "35=B|148=Halt|33=2|58=one|58=two"


async def test_a_request_gets_its_reply_or_times_out(client):
    request = standard.SecurityListRequest(security_req_id="S1", symbol="ACME")
    reply = await client.request(request, lambda reply: reply.get(320) == "S1")
    assert reply.related_sym[0].symbol == "ACME"
    with pytest.raises(OutcomeUnknown, match="no answer to SecurityListRequest in 10 s"):
        await client.request(request, lambda reply: False)


async def test_models_must_be_message_classes(sim):
    for models in (standard, [Party]):
        with pytest.raises(ConfigError, match="class"):
            client_with(sim, models)
