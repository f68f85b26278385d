"""ASX 24 market data: books, trades and statistics."""

import asyncio
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest

from fixclient.sim.asx24md import Asx24mdSimulator
from tests.sim.raw import pick
from tests.sim.test_asx24md_support import bodies, entries, log_on, request, rows

NAME = "55=APH7|48=58951|22=8|461=FFICSO"
NZ = "1301=NZFX"


@pytest.fixture
async def sim(request):
    options = getattr(request, "param", {})
    async with Asx24mdSimulator(seed=1, trade_date=date(2026, 11, 30), **options) as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await log_on(sim)


def given(**options):
    return pytest.mark.parametrize("sim", [options], indirect=True)


async def test_the_specifications_orders_and_trade(sim, client):
    sim.seed_book("APH7")
    await client.ask(request(types="012478B"))
    bid = sim.add_order("APH7", "buy", 3, 5376)
    ask = sim.add_order("APH7", "sell", 4, 5376)
    head, number = "35=X|75=20261130|262=r", f"7555=256|7554={sim.trades[0].number}"
    assert bodies(await client.read()) == [
        f"{head}|268=1|279=0|269=0|278={bid}|{NAME}|270=5376|271=3|290=1|1023=1|83=183",
        f"{head}|268=2|279=2|269=0|278={bid}|{NAME}|270=5376|271=3|290=1|1023=1"
        f"|279=0|269=1|278={ask}|{NAME}|270=5376|271=1|290=1|1023=1|83=184",
        f"{head}|268=1|279=0|269=2|278={ask}|{NAME}|270=5376|271=3|277=U AY AX R|828=0|574=4"
        f"|{number}",
        f"{head}|268=4|279=0|269=B|278={ask}|{NAME}|271=3|{number}|279=0|269=7|{NAME}|270=5376"
        f"|279=0|269=8|{NAME}|270=5376|279=0|269=4|{NAME}|270=5376",
    ]


async def test_priority_implied_orders_and_faulty_entries(sim, client):
    sim.seed_book("APH7")
    await client.ask(request())
    first = sim.add_order("APH7", "buy", 5, 5000)
    second = sim.add_order("APH7", "buy", 5, 5000, implied=True)
    sim.change_order(first, 4)
    sim.change_order(first, 6)
    assert [order.entry_id for order in sim.book("APH7").bids] == [second, first]
    sim.delete_order(second)
    sim.send_unknown_entry("APH7")
    sim.empty_book("APH7")
    assert rows(await client.read(), 279, 269, 271, 276, 290, 83) == [
        "0 0 5 1 183", "0 0 5 K 2 184", "1 0 4 1 183", "1 0 6 2 185", "2 0 5 K 1", "1 0 1 1 1",
        "0 J",
    ]  # fmt: skip


@pytest.mark.parametrize("sim", [{}, {"opening_image": "W"}], indirect=True)
@pytest.mark.parametrize(
    ("terms", "depth"),
    [("264=0", 0), ("264=1", 1), ("264=3", 3), ("264=0|266=Y", 5), ("264=9|266=Y", 5),
     ("264=2|266=Y", 2), ("264=0|265=0", 0)],
)  # fmt: skip
async def test_the_feed_rebuilds_the_true_books(sim, client, terms, depth):
    symbols, books = ["APH7", "APZ6H7", "APH75400000C"], defaultdict(dict)
    sim.step(50, symbols)
    frames = await client.ask(request(terms=f"263=1|{terms}"))
    sim.step(150, symbols)
    with sim.batch():
        sim.empty_book("APH7")
        sim.step(60, symbols)
    for frame in frames + await client.read():
        if "265=0" in terms:
            books[frame.get(55)].clear()
        for entry in entries([frame]):
            book, action = books[entry[55]], entry.get(279, "0")
            if entry[269] == "J":
                book.clear()
                continue
            assert (book.pop(entry[278], None) is None) == (action == "0")
            if action != "2":
                book[entry[278]] = entry
    for symbol in symbols:
        seen = {
            (x[269], Decimal(x[270]), Decimal(x[271]), 276 in x, int(x.get(346) or x[83]))
            for x in books[symbol].values()
        }
        truth = sim.levels(symbol, depth) if "266" in terms else sim.book(symbol, depth)
        assert seen == {
            (code, x.price, x.size, x.is_implied, len(x.orders) if "266" in terms else x.priority)
            for code, side in zip("01", truth, strict=True)
            for x in side
        }
        assert seen


async def test_a_snapshot_spans_messages_and_has_no_updates(sim, client):
    sim.empty_book("BBH7")
    sim.set_statistic("BBZ6", "aot_upper", 98)
    frames = await client.ask(request(types="01Mv", terms="263=0|264=0|265=0", scope=NZ))
    assert [pick(frame, 35, 55, 268, 269) for frame in frames] == [
        "35=W|55=BBZ6|268=10|269=0", "35=W|55=BBZ6|268=4|269=1", "35=W|55=BBZ6|268=1|269=M",
        "35=W|55=BBH7|268=1|269=J", "35=W|55=BBH7|268=1|269=M",
    ]  # fmt: skip
    sim.step(30, ["BBZ6"])
    assert await client.read() == []


@given(opening_image="W", marks_empty_books=False)
async def test_ranges_never_come_in_a_snapshot(sim, client):
    sim.empty_book("BBZ6")
    sim.empty_book("BBH7")
    sim.set_statistic("BBZ6", "etr_lower", 96)
    frames = await client.ask(request(types="0Cz", scope=NZ))
    assert rows(frames, 35, 55, 269) == ["W BBZ6 C", "X BBZ6 z", "W BBH7 C"]


async def test_a_market_list_and_unsubscribing(sim, client):
    scope = "1301=XSFE|1300=COMMODITIES"
    assert set(rows(await client.ask(request(scope=scope)), 55)) == {"BNZ6", "BNH7", "BNZ6H7S"}
    sim.step(20, ["APH7"])
    assert await client.ask(request(terms="263=2|264=0", scope=scope)) == []
    sim.step(20, ["BNZ6"])
    assert [pick(x, 35, 281) for x in await client.ask(request(scope=scope))] == ["35=Y|281=1"]


@pytest.mark.parametrize(
    ("message", "answer"),
    [
        (request(scope="1301=XSFEX"), "281=0|58=Invalid MarketID: XSFEX"),
        (request(scope="1301=XSFE|1300=AP_FUTURES"), "281=0|58=Invalid MarketSegmentID"),
        (request().replace("[N/A]", "APH7"), "281=0|"),
        (request(terms="263=3|264=0"), "281=4|"),
        (request(terms="263=1|264=-1"), "281=5|"),
        (request(terms="263=1|264=0|265=2"), "281=6|"),
        (request(types="0J"), "281=8|"),
        (request(terms="263=2|264=0"), "58=Unknown MDReqID"),
    ],
)
async def test_a_bad_request_is_rejected(sim, client, message, answer):
    (body,) = bodies(await client.ask(message))
    assert body.startswith(f"35=Y|262=r|{answer}")
    assert sim.subscriptions == {}


@given(profile="light")
async def test_the_light_profile(sim, client):
    for name, types, terms in [
        ("orders", "01", "264=0"), ("two", "01", "264=2"), ("trades", "2", "264=1"),
        ("top", "01", "264=1"), ("levels", "012", "264=0|266=Y"), ("statistics", "B", "264=0"),
    ]:  # fmt: skip
        client.send(request(name, types, f"263=1|{terms}", NZ))
    assert [x.get(281) for x in await client.read() if x.msg_type == "Y"] == ["3"] * 3
    assert sim.subscriptions == {"V": ["top", "levels", "statistics"]}


async def test_trades_by_level_and_their_cancellation(sim, client):
    await client.ask(request(types="2", terms="263=1|264=0|266=Y"))
    assert sim.trade("APH7", "buy", 25, 5402) == 25
    cancel = sim.cancel_trade()
    volume_only = sim.report_trade("APH7", 7, None)
    _, second, third = sim.trades[:3]
    assert rows(await client.read(), 270, 271, 277, 7554) == [
        f"5401 20 U AY AX R {second.number}",
        f"5402 5 U AX {third.number}",
        f"5402 5 0 {cancel.number}",
        f"7 a {volume_only.number}",
    ]
    assert (cancel.entry_id, sim.statistics("APH7")["volume"]) == (third.entry_id, 27)
    with pytest.raises(ValueError, match="no such trade"):
        sim.cancel_trade(third)


async def test_replay_and_the_weekend(sim, client):
    sim.step(1500)
    ids = [trade.entry_id for trade in sim.trades if not trade.is_cancel]
    assert len(set(ids)) == len(ids) < len(sim.trades)
    numbers = [trade.number for trade in sim.trades if trade.series == 256]
    assert numbers == sorted(set(numbers)) != list(range(numbers[0], numbers[-1] + 1))
    replay = f"{request(types='2')}|7565=1|7555=256|7554={numbers[4]}"
    assert rows(await client.ask(replay), 7555, 7554) == [f"256 {n}" for n in numbers[5:]]
    sim.restart_engine()
    client = await log_on(sim)
    assert await client.ask(replay) == []
    trade = sim.report_trade("APH7", 1, 5400)
    assert await client.read() == []
    frames = await client.ask(f"{request('s', '2')}|7565=1|7555=256|7554=0")
    assert rows(frames, 75, 7554) == [f"20261207 {trade.number}"]


@given(replays_unasked=True)
async def test_replay_unasked_keeps_each_trades_date(sim, client):
    sim.report_trade("APH7", 1, 5400)
    sim.next_trade_date()
    sim.report_trade("IRH7", 2, "96.50")
    assert rows(await client.ask(request(types="2")), 75, 270) == ["20261130 5400", "20261201 96.5"]


async def test_an_auction(sim, client):
    sim.seed_book("APH7")
    await client.ask(request(types="2AQ"))
    sim.set_segment_status("AP_FUTURES", "pre_open")
    sim.seed_book("APH7", bids=[(5402, 4), (5401, 8)], asks=[(5399, 3), (5401, 5)])
    assert rows(await client.read(), 269, 270, 271, 277) == ["A 4 P", "Q 5401 8"]
    assert sim.statistics("APH7")["auction_volume"] == 8
    sim.set_segment_status("AP_FUTURES", "open")
    assert rows(await client.read(), 269, 270, 271, 574) == [
        "2 5401 3 5", "2 5401 1 5", "2 5401 4 5", "A 0", "Q 0 0",
    ]  # fmt: skip
    assert "auction_price" not in sim.statistics("APH7")


async def test_a_new_trade_date(sim, client):
    sim.set_statistic("APH7", "settlement", 5410)
    sim.set_statistic("APH7", "close", 5411)
    sim.set_statistic("APZ6H7", "close", 0)
    assert sim.statistics("APZ6H7") == {"close": 0}
    await client.ask(request(types="56M"))
    sim.next_trade_date()
    assert rows(await client.read(), 75, 279, 55, 269, 270) == [
        "20261201 0 APH7 M 5410", "20261201 0 APH7 6 0", "20261201 0 APH7 5 0",
        "20261201 2 APZ6H7 5 0",
    ]  # fmt: skip
    assert sim.statistics("APH7") == {"prior_settlement": 5410, "open_interest": 1000}


async def test_background_trading_follows_its_seed():
    async def run(seed):
        async with Asx24mdSimulator(seed=seed, background=True) as sim:
            await asyncio.sleep(3)
        return [(x.symbol, x.price, x.size, x.number) for x in sim.trades[:10]]

    assert await run(1) == await run(1) != await run(2)
