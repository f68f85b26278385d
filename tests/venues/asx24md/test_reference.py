"""Statistics, lists, statuses, RFQs and news."""

import asyncio
from collections import Counter
from decimal import Decimal as D

import pytest

from fixclient import OutcomeUnknown, RequestRejected, Side
from fixclient.sim import Asx24mdSimulator
from fixclient.venues import asx24md
from fixclient.venues.asx24md import TradingState
from tests.support.venues import received, running
from tests.support.waiting import drain, reconnected, settle, until
from tests.venues.asx24md.support import send

RANGES = {"aot": "anomalous_order", "etr": "extreme_trade"}
STATISTICS = {
    **{x: x for x in ("open", "high", "low", "close", "settlement", "prior_settlement")},
    **{x: x for x in ("open_interest", "volume", "imbalance", "auction_price")},
    **{f"{a}_{x}": f"{b}_{x}" for a, b in RANGES.items() for x in ("reference", "upper", "lower")},
}


async def test_every_statistic_arrives_and_survives_a_reconnect(sim, client):
    expected = {ours: value for value, ours in enumerate(STATISTICS.values(), 1)}
    async with client.statistics("XSFE", symbols="APH7") as statistics:
        for theirs, ours in STATISTICS.items():
            sim.set_statistic("APH7", theirs, expected[ours], auction_volume=50)
        await settle()
        latest = await anext(statistics)
        assert {name: getattr(latest, name) for name in expected} == expected
        assert (latest.auction_volume, latest.imbalance_side) == (50, Side.BUY)
        sim.drop_link()
        assert (await anext(statistics)).stale
        assert await anext(statistics) == latest


async def test_zero_means_none_except_for_a_spread(sim, client):
    async with client.statistics("XSFE") as statistics:
        for symbol in ("APH7", "APZ6H7"):
            sim.set_statistic(symbol, "close", 0)
            sim.set_statistic(symbol, "auction_price", 0)
        sim.set_statistic("IRH70096500C", "settlement", "0.1", delta="0.5", volatility=12)
        await settle()
        future, spread, option = map(statistics.get, ("APH7", "APZ6H7", "IRH70096500C"))
        assert (future.close, spread.close, spread.auction_price) == (None, 0, None)
        assert (option.delta, option.volatility) == (D("0.5"), 12)
        sim.set_statistic("APZ6H7", "close", None)
        await settle()
        assert statistics.get("APZ6H7").close is None
    assert option in await client.download_statistics("XSFE")


async def test_the_market_as_a_tree(sim, client):
    counts = []
    lists = await client.download_market_lists("XSFE", progress=lambda _, n: counts.append(n))
    ours = {(found.name, segment.name) for found in lists for segment in found.segments}
    assert ours == {(x.market_list, x.name) for x in sim.segments.values() if x.market == "XSFE"}
    assert counts[-1] == len(ours) + len(lists)
    [futures, *_] = await client.download_segments("XSFE", market_list="COMMODITIES")
    assert (futures.name, futures.tick_size(67)) == ("BN_FUTURES", D("0.01"))


async def test_lists_at_the_real_size():
    counts = {}
    async with running(Asx24mdSimulator(full_size=True)) as sim:
        config = asx24md.Config(**sim.settings, store=":memory:")
        async with asx24md.Client(config, progress=counts.__setitem__) as client:
            instruments, options = await asyncio.gather(
                client.download_instruments("XSFE"), client.download_options("XSFE")
            )
    assert counts == {"instruments": 2373, "options": 12842}
    assert Counter(each.kind in ("call", "put") for each in instruments + options) == {
        False: 2373,
        True: 12842,
    }


@pytest.mark.parametrize(
    ("fault", "download"),
    [
        (("lose_next", 1, "y"), "download_instruments"),
        (("drop_link_after", "y"), "download_instruments"),
        (("drop_link_after", "AA"), "download_options"),
        (("drop_link_after", "BU", 3), "download_market_lists"),
        (("lose_next", 1, "BU"), "download_market_lists"),
        (("lose_next", 999, "W"), "download_books"),
        (("lose_next", 1, "h"), "download_statuses"),
    ],
)
async def test_a_cut_off_answer_is_never_returned(sim, client, fault, download):
    getattr(sim, fault[0])(*fault[1:])
    with pytest.raises(OutcomeUnknown):
        await getattr(client, download)("XSFE")


@pytest.mark.parametrize(
    ("marks", "whole"), [("393=2|893=Y", False), ("893=N", False), ("893=Y", True)]
)
async def test_the_total_decides_when_a_list_is_whole(sim, client, marks, whole):
    download = asyncio.create_task(client.download_instruments("NZFX"))
    await asyncio.sleep(0)
    send(sim, "y", f"320=x-1|560=0|{marks}|146=1|55=ONLY")
    sim.go_silent()
    if whole:
        assert [each.symbol for each in await download] == ["ONLY"]
    else:
        with pytest.raises(OutcomeUnknown, match="cut off after 1"):
            await download


async def test_a_list_with_nothing_in_it(client):
    assert await client.download_options("NZFX") == []


@pytest.mark.parametrize("download", ["instruments", "options", "market_lists", "books"])
async def test_a_rejected_download_raises(sim, client, download):
    sim.reject_next_request("No entitlement")
    reason = "invalid or unsupported" if download in ("instruments", "options") else "entitlement"
    with pytest.raises(RequestRejected, match=f"(?i){reason}"):
        await getattr(client, f"download_{download}")("XSFE")


async def test_new_listings_are_announced_and_found(sim, client):
    assert (await client.find_instrument("BBZ6")).market == "NZFX"
    async with client.instruments("XSFE") as instruments, client.options("XSFE") as options:
        assert (len(await drain(instruments)), len(await drain(options))) == (11, 8)
        sim.list_combination("UDC1", [("APZ6", "buy", 1), ("XTZ6", "sell", 2)])
        put = sim.list_option("APH7", 6000, put=True)
        assert [leg.leg_ratio_qty for leg in (await anext(instruments)).legs] == [1, 2]
        assert (await anext(options)).symbol == put.symbol
        sim.drop_link()
        assert (await anext(options)).stale
        await client.wait_ready()
        assert not options.get(put.symbol).stale
    assert (await client.find_instrument("UDC1")).kind is asx24md.InstrumentKind.MULTI_LEG


async def test_an_instruments_status_overrides_its_segments_for_the_day(sim, client):
    async def states():
        await settle()
        return [status.state for status in statuses.current()]

    async with client.statuses("XSFE", symbols=["APH7", "APZ6"]) as statuses:
        assert await states() == [TradingState.OPEN, TradingState.OPEN]
        sim.set_instrument_status("APH7", "halted", "technical")
        sim.set_segment_status("AP_FUTURES", "pre_open")
        assert await states() == [TradingState.HALTED, TradingState.PRE_OPEN]
        assert statuses.get("APH7").halt_reason is asx24md.HaltReason.TECHNICAL
        assert statuses.get("APH7") in await client.download_statuses("XSFE")
        sim.drop_link()
        await reconnected(client)
        assert await states() == [TradingState.HALTED, TradingState.PRE_OPEN]
        await drain(statuses)
        sim.next_trade_date()
        sim.list_future("APM7")
        assert {status.state for status in await drain(statuses)} == {TradingState.PRE_OPEN}
        assert statuses.get("APM7").state is TradingState.PRE_OPEN


async def test_rfqs_are_asked_for_once_a_link_and_news_comes_unasked(sim, client):
    news = client.news()
    async with client.rfqs("XSFE"):
        pass
    async with client.rfqs("XSFE") as rfqs:
        assert len(received(sim, "AH")) == 1
        sim.drop_link()
        await reconnected(client)
        await until(lambda: "AH" in sim.subscriptions)
        sim.send_rfq("APH7", "sell", 40)
        sim.send_news("one", "two")
        [wanted] = (await anext(rfqs)).related_sym
    assert (wanted.symbol, wanted.side, wanted.order_qty) == ("APH7", Side.SELL, 40)
    assert (await anext(news)).text == "one\ntwo"
