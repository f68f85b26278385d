import asyncio
from contextlib import AsyncExitStack

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixclient import Anomaly, InvalidMessage, RequestRejected
from fixclient.sim import Asx24mdSimulator
from fixclient.venues import asx24md
from tests.support.clock import JumpingLoop
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, settle, until
from tests.venues.asx24md.support import as_made, as_received, assert_true_book, send

SYMBOLS = ["APH7", "IRZ6H7", "BNZ6"]
EVENTS = st.one_of(
    st.tuples(st.just("step"), st.integers(1, 30), st.just(SYMBOLS)),
    st.tuples(st.sampled_from(["lose_next", "garble_next"]), st.just(1)),
    st.tuples(st.just("lose_next"), st.integers(1, 3), st.sampled_from("XWy")),
    st.tuples(st.just("drop_link_after"), st.just("X"), st.integers(1, 20)),
    st.tuples(st.sampled_from(["send_unknown_entry", "empty_book"]), st.sampled_from(SYMBOLS)),
    st.tuples(st.just("drop_link")),
    st.tuples(st.just("wait"), st.sampled_from([0, 0.01, 7])),
)
DETAILS = st.sampled_from([(0, False), (1, False), (3, False), (0, True), (1, True), (2, True)])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.integers(0, 999), DETAILS, st.sampled_from("XW"), st.booleans(), st.lists(EVENTS, min_size=8)
)
def test_books_and_trades_equal_the_venues_after_any_run(seed, detail, image, marks, events):
    async def run():
        sim = Asx24mdSimulator(
            seed=seed, opening_image=image, marks_empty_books=marks, entries_per_message=7
        )
        async with (
            sim,
            make_client(asx24md, sim) as client,
            client.books("XSFE", levels=detail[0], aggregated=detail[1]) as books,
            client.trades("XSFE") as trades,
        ):
            for name, *arguments in events:
                if name == "wait":
                    await asyncio.sleep(*arguments)
                    continue
                if name != "step":
                    sim.step(5, SYMBOLS)
                getattr(sim, name)(*arguments)
            # A fault that is still waiting may strike a repair, so each gets time to show.
            for _ in range(len(events) + 1):
                before = len([frame for frame in sim.received if frame.msg_type not in "01"])
                await asyncio.sleep(100)
                if before == len([frame for frame in sim.received if frame.msg_type not in "01"]):
                    break
            latest = {book.symbol: book for book in await drain(books)}
            for symbol in SYMBOLS:
                assert_true_book(latest[symbol], sim, *detail)
            assert as_received(await drain(trades)) == as_made(sim.trades)
        assert sim.violations == []

    with asyncio.Runner(loop_factory=JumpingLoop) as runner:
        runner.run(run())


async def test_a_filter_narrows_the_stream_but_not_the_lookup(sim, client):
    async with client.books("xsfe", symbols="APH7") as books:
        sim.step(50)
        await settle()
        [book] = await drain(books)
        assert books.current() == [book]
        assert_true_book(book, sim)
        assert_true_book(books.get("XTZ6"), sim)
        assert books.get("BBZ6") is None
    assert books.get("APH7").stale
    await settle()
    assert sim.subscriptions == {}


async def test_followers_find_their_market_and_share_its_subscription(sim, client):
    async with AsyncExitStack() as stack:
        for symbol in ("APH7", "BBZ6", "IRH70096500C", " XTZ6 "):
            book = await anext(await stack.enter_async_context(client.follow(symbol)))
            assert book.symbol == symbol.strip()
            assert_true_book(book, sim)
        assert [frame.get(1301) for frame in received(sim, "V")] == ["XSFE", "NZFX"]


async def test_an_unmarked_empty_book_is_shown_and_a_typo_is_not():
    async with (
        running(Asx24mdSimulator(marks_empty_books=False)) as sim,
        make_client(asx24md, sim) as client,
    ):
        async with client.books("XSFE", symbols=["IRH70096500C"]) as books:
            assert_true_book(await anext(books), sim)
        for mistyped in (client.follow("aph7"), client.books("XSFE", symbols="aph7")):
            with pytest.raises(RequestRejected, match=r"'aph7'.*Did you mean APH7"):
                await mistyped.__aenter__()


@pytest.mark.parametrize("fault", ["lose_next", "garble_next", "drop_link"])
async def test_a_book_is_stale_until_it_is_rebuilt(sim, client, fault):
    async with client.follow("APH7") as books:
        await anext(books)
        getattr(sim, fault)()
        sim.add_order("APH7", "buy", 1, 5400)
        sim.add_order("APH7", "buy", 2, 5400)
        stale = await anext(books)
        assert (stale.stale, stale.best_bid.price) == (True, 5399)
        assert_true_book(await anext(books), sim)
        await settle()
        assert len(sim.subscriptions["V"]) == 1


async def test_garbled_bytes_make_a_book_stale_before_any_gap_shows(sim, client):
    async with client.follow("APH7") as books:
        await anext(books)
        sim.garble_next()
        sim.add_order("APH7", "buy", 1, 5400)
        async with asyncio.timeout(1):
            assert (await anext(books)).stale
            assert_true_book(await anext(books), sim)


@pytest.mark.parametrize("delete", [False, True])
async def test_an_unknown_entry_rebuilds_its_book_while_the_others_go_on(sim, client, delete):
    events = client.events()
    async with client.books("XSFE") as books:
        await drain(books)
        sim.send_unknown_entry("APH7", delete=delete)
        assert (await anext(books)).stale
        sim.add_order("XTZ6", "buy", 1, "95.5")
        rest = await drain(books)
        assert not [book for book in rest if book.stale]
        for book in {book.symbol: book for book in rest}.values():
            assert_true_book(book, sim)
        assert len(sim.subscriptions["V"]) == 1
    [anomaly] = [event for event in await drain(events) if isinstance(event, Anomaly)]
    assert "APH7" in anomaly.text


async def test_rebuilds_slow_down_if_the_fault_persists(sim, client):
    async with client.books("NZFX"):
        for _ in range(50):
            sim.send_unknown_entry("BBZ6")
            await settle(0.1)
        assert 2 < len(received(sim, "V", t263="1")) < 10


async def test_a_snapshot_that_comes_after_the_round_trip_is_waited_for():
    async with running(Asx24mdSimulator(marks_empty_books=False)) as sim:
        sim.empty_book("BBZ6")
        sim.empty_book("BBH7")

        async def answer_late():
            await until(lambda: sim.subscriptions)
            [request_id] = sim.subscriptions["V"]
            send(sim, "W", f"262={request_id}|55=BBZ6|268=1|269=0|278=a|270=97|271=2")

        async with make_client(asx24md, sim) as client:
            late = asyncio.create_task(answer_late())
            async with client.books("NZFX") as books:
                assert books.get("BBZ6").best_bid.size == 2
            await late


async def test_a_request_that_meets_a_gap_in_our_messages_is_made_again(sim, client):
    sim.ignore_next()
    await client.send(asx24md.RFQRequest(rfq_req_id="lost"))
    async with client.books("NZFX") as books:
        assert_true_book(await anext(books), sim)
        assert len(sim.subscriptions["V"]) == 1


async def test_a_rejection_gives_the_venues_reason(sim, client):
    sim.reject_next_request("Not entitled", 3)
    with pytest.raises(RequestRejected, match="Not entitled") as raised:
        await client.books("XSFE").__aenter__()
    assert raised.value.code is asx24md.MDReqRejReason.INSUFFICIENT_PERMISSIONS


@pytest.mark.parametrize("fault", ["drop_link", "lose_next"])
async def test_a_rejected_renewal_ends_the_stream(sim, client, fault):
    async with client.books("NZFX", symbols="BBZ6") as books:
        await anext(books)
        sim.reject_next_request("Entitlement withdrawn")
        getattr(sim, fault)()
        sim.step(5, ["BBZ6"])
        assert (await anext(books)).stale
        with pytest.raises(RequestRejected, match="withdrawn"):
            await anext(books)
        assert books.get("BBZ6").stale


async def test_the_light_profile():
    async with (
        running(Asx24mdSimulator(profile="light")) as sim,
        make_client(asx24md, sim) as client,
        client.books("XSFE") as levels,
        client.books("XSFE", levels=1, aggregated=False) as top,
        client.trades("XSFE") as trades,
        client.statistics("XSFE") as statistics,
    ):
        sim.add_order("APH7", "sell", 5, 5400)
        sim.add_order("APH7", "sell", 6, 5400)
        sim.trade("APH7", "buy", 8, 5400)
        assert [trade.size for trade in await drain(trades)] == [8]
        assert statistics.get("APH7").volume == 8
        assert_true_book(levels.get("APH7"), sim, aggregated=True)
        assert_true_book(top.get("APH7"), sim, depth=1)
        for refused in (client.books, client.trades):
            with pytest.raises(InvalidMessage, match="Light profile"):
                await refused("XSFE", aggregated=False).__aenter__()


@pytest.mark.parametrize(
    "terms",
    [
        {"levels": -1},
        {"levels": "5"},
        {"levels": 6, "aggregated": True},
        {"symbols": []},
        {"market": ""},
    ],
)
async def test_impossible_terms_are_not_sent(sim, client, terms):
    with pytest.raises(InvalidMessage):
        await client.books(**{"market": "XSFE"} | terms).__aenter__()
    await client.ping()
    assert received(sim, "V") == []


async def test_one_off_books(sim, client):
    sim.step(100)
    books = await client.download_books("XSFE", market_list="EQUITY_INDEX", levels=2)
    assert {book.symbol for book in books} == {x for x in sim.symbols if x.startswith("AP")}
    for book in books:
        assert_true_book(book, sim, depth=2)
    assert sim.subscriptions == {}
