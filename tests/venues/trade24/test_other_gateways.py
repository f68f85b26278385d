"""Frames that the specification allows and the simulator does not send by itself."""

import asyncio
from contextlib import contextmanager
from decimal import Decimal

import pytest

from fixclient import OutcomeUnknown, RequestRejected
from fixclient.venues import trade24
from fixclient.venues.trade24.reference import Reference
from tests.support.venues import make_client, received
from tests.support.waiting import drain, reconnected, settle, until


def send(sim, msg_type, fields):
    pairs = (field.split("=") for field in fields.split("|"))
    sim.send(msg_type, [(int(tag), value) for tag, value in pairs])


async def unanswered(sim, msg_type, call):
    """Start a call whose request the gateway takes in and leaves for the test to answer."""
    handlers = sim._handlers
    usual, before = handlers.pop(msg_type), len(received(sim, msg_type))
    task = asyncio.create_task(call)
    await until(lambda: len(received(sim, msg_type)) > before)
    handlers[msg_type] = usual
    return task, received(sim, msg_type)[-1].get(11)


@contextmanager
def muted(sim):
    sender = sim._session.sender
    sender.send, usual = lambda *_, **__: None, sender.send
    yield
    sender.send = usual


def skip(sim, action):
    """Whatever the action makes the gateway send is lost, and a gap fill takes its place."""
    with muted(sim):
        action()
    sim.lose_next(1, "0")
    sim.send("0", [])


@pytest.mark.parametrize("status", ["0", "1", "5"])
async def test_an_update_is_accepted_under_any_working_status(sim, client, status):
    order = await client.buy("XTZ6", 5, "95.4")
    sim.fill(order.order_id, 2)
    replacing, cl_ord_id = await unanswered(sim, "G", order.replace(price="95.3"))
    terms = "55=XTZ6|54=1|38=5|14=2|44=95.3|40=1"
    send(sim, "8", f"37={order.order_id}|11={cl_ord_id}|17=0|20=2|39={status}|{terms}")
    await replacing
    assert (order.price, order.status, len(order.fills)) == (Decimal("95.3"), "PARTIALLY_FILLED", 1)


async def test_going_back_to_the_known_price_is_sent_after_an_unanswered_update(sim, client):
    order = await client.buy("XTZ6", 5, "95.4")
    with muted(sim):
        replacing = asyncio.create_task(order.replace(price="95.45"))
        await until(lambda: received(sim, "G"))
    with pytest.raises(OutcomeUnknown):
        await replacing
    await order.replace(price="95.4")
    assert order.price == sim.orders[0].price == Decimal("95.4")


@pytest.mark.parametrize("transaction", ["0", "1"])
async def test_a_mass_cancel_can_be_rejected_by_an_execution_report(sim, client, transaction):
    order = await client.buy("XTZ6", 5, "95.4")
    cancelling, cl_ord_id = await unanswered(sim, "F", client.mass_cancel())
    send(sim, "8", f"37=0|11={cl_ord_id}|17=0|20={transaction}|39=8|58=Invalid request")
    with pytest.raises(RequestRejected, match="Invalid request"):
        await cancelling
    assert (list(client.orders), order.status) == ([order], "OPEN")


async def test_other_orders_reports_do_not_keep_a_mass_cancel_waiting(sim, client):
    await client.buy("XTZ6", 5, "95.4")
    busy = await client.buy("YTZ6", 100, 95)
    cancelling, _ = await unanswered(sim, "F", client.mass_cancel(symbol="XT"))
    for _ in range(int(client.config.request_timeout) + 2):
        sim.fill(busy.order_id, 1)
        await settle(1)
    assert isinstance(cancelling.exception(), OutcomeUnknown)


async def test_a_mass_cancel_waits_for_a_tagged_order_that_the_host_has_yet_to_take(sim, client):
    placing, cl_ord_id = await unanswered(sim, "D", client.buy("XTZ6", 5, 95, process_code="T"))
    cancelling, cancel_id = await unanswered(sim, "F", client.mass_cancel(tagged=True))
    await settle(1)
    terms = "17=0|55=XTZ6|54=1|38=5|14=0|44=95|40=1|81=T"
    send(sim, "8", f"37=7|11={cl_ord_id}|20=0|39=0|{terms}")
    send(sim, "8", f"37=7|11={cancel_id}|20=1|39=4|{terms}")
    assert await cancelling == [await placing]


async def test_a_custom_order_first_known_by_a_leg_can_be_updated(sim, client):
    send(sim, "8", "37=70|11=9|17=1|20=D|39=1|55=XTZ6|54=1|38=4|14=1|32=1|44=95.5")
    legs = "5038=2|55=XTZ6|44=95.5|5040=1|5041=B|55=YTZ6|44=96.1|5040=3|5041=S"
    send(sim, "U", f"5001=20|37=70|11=9|20=D|39=0|38=4|14=1|40=1|{legs}")
    await settle()
    (order,) = client.orders
    replacing, _ = await unanswered(sim, "G", order.replace(quantity=3))
    replacing.cancel()
    assert [received(sim, "G")[0].get(tag) for tag in (37, 38, 55, 54)] == ["70", "3", None, None]


async def test_a_fill_that_a_gap_fill_skipped_is_downloaded(sim, client):
    order = await client.buy("XTZ6", 5, "95.4")
    skip(sim, lambda: sim.fill(order.order_id, 2))
    await settle(3)
    assert (order.filled_quantity, client.positions["XTZ6"]) == (2, 2)
    assert len(received(sim, "A")) == 1


async def test_an_order_whose_end_a_gap_fill_skipped_is_settled(sim, client):
    order = await client.buy("XTZ6", 5, "95.4")
    skip(sim, lambda: sim._desk.end(sim.orders[0], "9"))
    await until(lambda: not order.is_open)
    assert order.status == "CANCELLED"


async def test_market_data_that_a_gap_fill_skipped_is_fetched_again(sim, client):
    async with client.depth("XTZ6") as books:
        await anext(books)
        skip(sim, lambda: sim.seed_book("XTZ6", bids=[(95, 1)]))
        assert (await asyncio.wait_for(anext(books), 5)).stale
        await settle(3)
        book, state = await anext(books), client.market_state["XTZ6"]
    assert (book.bids[0].price, book.stale, state.bid_price, state.stale) == (95, False, 95, False)


@pytest.mark.parametrize(
    ("updates", "bid"),
    [
        (["5024=0|5025=0", "5025=4"], (0, 4)),
        (["5025=0", "5025=4"], (Decimal("0.01"), 4)),
        (["5025=0", "5024=0.02"], (None, None)),
        (["5024=|5025="], (None, None)),
    ],
)
async def test_a_side_that_empties_and_fills_again(sim, client, updates, bid):
    for fields in ["5024=0.01|5025=9", *updates]:
        send(sim, "U", f"5001=6|100=SFE|55=XTZ6H7|5002=C|{fields}")
    await settle()
    state = client.market_state["XTZ6H7"]
    assert (state.bid_price, state.bid_volume) == bid


async def test_a_state_that_gets_no_updates_is_stale(sim):
    async with make_client(trade24, sim, markets=["IR"]) as client:
        (downloaded,) = await client.download_market_state("BB")
        assert (downloaded.stale, client.market_state["BBZ6"].stale) == (False, True)
        async with client.market_updates("BB"):
            assert not client.market_state["BBZ6"].stale
        assert [client.market_state[s].stale for s in ("BBZ6", "IRZ6")] == [True, False]


async def test_the_custom_market_is_whole_for_a_late_reader_and_after_a_reconnect(sim, client):
    legs = "5038=2|55=XTZ6|5039=95|5040=1|5041=B|55=YTZ6|5039=96|5040=3|5041=S"
    async with client.custom_market_updates() as first:
        send(sim, "U", f"5001=18|5037=4|{legs}")
        order = await anext(first)
        async with client.custom_market_updates() as second:
            assert await drain(second) == [order]
        sim.drop_link()
        await reconnected(client)
        assert [(gone.legs, gone.custom_volume) for gone in await drain(first)] == [(order.legs, 0)]


def test_parameters_that_come_once_apply_to_all_of_a_commoditys_options():
    def record(kind, **fields):
        return trade24.ContractParameterRecord(symbol="XT", instrument_indicator=kind, **fields)

    reference = Reference(scaled=True)
    reference.set_contracts(
        [
            record("O", month_year="H7"),
            record("F", tick_increment=5, fractional_indicator="3"),
            record("F"),
            record("O", month_year="Z6", tick_increment=1, fractional_indicator="2"),
        ]
    )
    symbols = ["XTZ6", "XTZ695500C", "XTH795500C", "XTM795500C"]
    assert [reference.parameters(symbol).tick_increment for symbol in symbols] == [5, 1, 1, 1]
    assert [reference.shown(symbol, Decimal(1000)) for symbol in symbols] == [1, 10, 10, 10]
    assert reference.shown("YTZ6", Decimal(96100)) is None


async def test_a_bust_that_repeats_its_trades_cum_qty(sim, client):
    order = await client.buy("XTZ6", 10, "95.4")
    common = f"37={order.order_id}|11=1|55=XTZ6|54=1|38=10|44=95.4"
    for trade in (
        "17=1|20=0|39=1|32=2|14=2",
        "17=2|20=0|39=1|32=3|14=5",
        "17=1|20=1|39=x|32=2|14=2",
    ):
        send(sim, "8", f"{common}|{trade}")
    await settle()
    assert order.filled_quantity == client.positions["XTZ6"] == 3


async def test_a_bust_of_a_stranger_opens_no_order(sim, client):
    send(sim, "8", "37=999|11=0|55=XTZ6|54=1|38=10|44=95.4|17=77|20=1|39=X|32=10|14=0")
    await settle()
    assert (len(client.orders), client.orders.open) == (1, [])


async def test_a_trade_shows_that_another_trader_enlarged_our_order(sim, client):
    order = await client.buy("XTZ6", 5, "95.4", shared="S", shared_group_id=1)
    send(sim, "8", f"37={order.order_id}|11=0|55=XTZ6|54=1|38=10|44=95.4|17=5|20=0|39=1|32=6|14=6")
    await settle()
    assert (order.status, order.leaves_quantity) == ("PARTIALLY_FILLED", 4)
