import asyncio
from contextlib import AsyncExitStack
from decimal import Decimal

import pytest

from fixclient import Level, NotSent, RequestRejected
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, reconnected, settle


def level(price, size, implied=False):
    return Level(Decimal(price), Decimal(size), implied)


async def test_connect_downloads_everything_and_reports_progress(sim):
    seen = {}
    config = trade24.Config(**sim.settings, store=":memory:")
    async with trade24.Client(config, progress=seen.__setitem__) as client:
        assert client.instruments["BB"].ex_destination is trade24.ExDestination.NZFOE
        assert client.contract_parameters("XTZ6").tick_increment == Decimal("0.005")
        assert client.contract_parameters("XTZ695500C").underlying_fut
        assert sorted(client.market_state) == sorted(sim.symbols)
    assert list(seen) == ["instruments", "contracts", "market state", "orders"]
    assert seen["market state"] == len(sim.symbols)


async def test_progress_counts_records_and_not_the_end_marker(client):
    seen = []
    assert await client.download_orders(progress=lambda *told: seen.append(told)) == []
    await client.buy("XTZ6", 1, "95.000")
    assert len(await client.download_orders(progress=lambda *told: seen.append(told))) == 1
    assert seen == [("orders", 0), ("orders", 1)]


async def test_a_failing_progress_callback_does_not_cost_the_download(client):
    assert await client.download_instruments(progress=lambda *_: 1 / 0)


async def test_downloads_of_one_kind_take_turns(sim, client):
    abandoned = asyncio.create_task(client.download_market_state("AP"))
    await asyncio.sleep(0)
    abandoned.cancel()
    bonds, new_zealand = await asyncio.gather(
        client.download_market_state("YT", inter_spreads=False),
        client.download_market_state("NZFOE"),
    )
    assert sorted(state.symbol for state in bonds) == ["YTH7", "YTZ6", "YTZ6H7"]
    assert [state.symbol for state in new_zealand] == ["BBZ6"]
    with pytest.raises(RequestRejected):
        await client.download_market_state("QQ")


async def test_the_markets_setting_narrows_the_automatic_download(sim):
    async with make_client(trade24, sim, markets=["IR"]) as client:
        assert {symbol[:2] for symbol in client.market_state} == {"IR"}
        async with client.market_updates("BB") as states:
            assert (await anext(states)).symbol == "BBZ6"
    assert [frame.get(5035) for frame in received(sim, "U", t5001="10", t55="BB")] == ["Y", "N"]


async def test_updates_are_merged_into_the_state(sim, client):
    sim.seed_book("XTZ6", bids=[("95.4", 7)], asks=[("95.6", 3)])
    async with client.market_updates("XT") as states:
        await drain(states)
        sim.trade("XTZ6", "1", 3, "95.6")
        sim.add_implied_order("XTZ6", "1", 2, "95.45")
        await settle()
        (state,) = await drain(states)
    assert state == client.market_state["XTZ6"]
    assert (state.bid_price, state.bid_volume, state.bid_implied) == (Decimal("95.45"), 2, True)
    assert (state.ask_price, state.last_traded_price) == (None, Decimal("95.6"))
    assert state.market_status is trade24.MarketStatus.OPEN


@pytest.mark.parametrize(
    ("symbol", "scope", "reached"),
    [
        ("XTZ6", "F", {"XTZ6"}),
        ("XT", "F", {"XTZ6", "XTH7"}),
        ("XTZ695500C", "O", {"XTZ695500C"}),
        ("AP", "O", {"APZ685000C", "APZ685000P", "APZ686000C"}),
        ("XT", "N", {"XTZ695500Co"}),
        ("AP", "B", {"APZ6", "APH7", "APZ685000C", "APZ685000P", "APZ686000C"}),
        ("YT", "C", {"YTZ6", "YTH7"}),
    ],
)
async def test_a_status_applies_at_its_scope(sim, client, symbol, scope, reached):
    sim.set_status(symbol, "H", scope)
    await settle()
    assert {s.symbol for s in client.market_state.values() if s.market_status == "H"} == reached


async def test_the_end_of_a_market_wide_suspension_opens_only_what_was_open(sim, client):
    sim.set_status("BBZ6", "C")
    sim.set_status("XT", "S", "M")
    await settle()
    assert client.market_state["IRZ6"].market_status is trade24.MarketStatus.SUSPENDED
    sim.set_status("XT", "O", "M")
    await settle()
    assert [client.market_state[s].market_status for s in ("IRZ6", "BBZ6")] == ["O", "C"]


@pytest.mark.parametrize("counts_first", [True, False])
async def test_depth_and_at_best_in_both_layouts(counts_first):
    async with (
        running(Trade24Simulator(counts_first=counts_first)) as sim,
        make_client(trade24, sim) as client,
    ):
        sim.seed_book("XTZ6", bids=[("95.4", 7), ("95.3", 1)], asks=[("95.6", 3)])
        sim.add_implied_order("XTZ6", "1", 2, "95.4")
        async with client.depth("XTZ6") as depth, client.at_best("XTZ6") as at_best:
            book, best = await anext(depth), await anext(at_best)
    assert (book.bids, book.asks) == ((level("95.4", 9), level("95.3", 1)), (level("95.6", 3),))
    assert best.bids == (level("95.4", 7), level("95.4", 2, implied=True))


async def test_readers_share_a_subscription_and_the_last_ends_it(sim, client):
    async with client.depth("XTZ6") as first:
        async with client.depth("XTZ6") as second:
            assert await anext(first) == await anext(second)
        assert [f.get(5035) for f in received(sim, "U", t5001="14")] == ["Y"]
    assert [f.get(5035) for f in received(sim, "U", t5001="14")] == ["Y", "N"]


async def test_a_book_is_stale_until_its_subscription_is_renewed(sim, client):
    async with client.depth("XTZ6") as books:
        await anext(books)
        sim.drop_link()
        assert (await anext(books)).stale
        assert client.market_state["XTZ6"].stale
        sim.seed_book("XTZ6", bids=[(95, 1)])
        await reconnected(client)
        book = await anext(books)
        assert (book.bids, book.stale) == ((level(95, 1),), False)
        assert not client.market_state["XTZ6"].stale


async def test_a_rejected_subscription_raises(client):
    with pytest.raises(RequestRejected):
        async with client.depth("ZZZ6"):
            pass


async def test_the_twenty_first_at_best_subscription_is_refused_here(sim, client):
    async with AsyncExitStack() as stack:
        for symbol in sim.symbols[:20]:
            await stack.enter_async_context(client.at_best(symbol))
        with pytest.raises(NotSent, match="allows 20 at-best"):
            await stack.enter_async_context(client.at_best(sim.symbols[20]))
        assert len(received(sim, "U", t5001="12")) == 20


async def test_the_custom_market(sim, client):
    assert await client.download_custom_market() == []
    sim.add_custom_order([("XTZ6", "B", 1, "95.5"), ("YTZ6", "S", 3, "96.1")], 4)
    async with client.custom_market_updates() as updates:
        sim.add_custom_order([("APZ6", "B", 1, 8500), ("APH7", "S", 1, 8540)], 2)
        first, second = await drain(updates)
    assert (first.custom_volume, first.legs[1].leg_price) == (4, Decimal("96.1"))
    assert second.legs[0].symbol == "APZ6"
