from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from fixclient import StreamOverflow
from fixclient.venues import asx24md
from fixclient.venues.asx24md.trades import Position, trades_in
from tests.support.frames import text
from tests.support.venues import make_client, received
from tests.support.waiting import drain, reconnected, settle
from tests.venues.asx24md.support import as_made, as_received, increments, send


async def read_by_a_new_client(sim, store, **terms):
    client = make_client(asx24md, sim, store=store)
    async with client, client.trades("XSFE", **terms) as trades:
        return await drain(trades)


async def test_trades_cancellations_and_the_filter(sim, client):
    async with client.trades("XSFE", symbols="APH7") as trades:
        sim.report_trade("XTZ6", 1, 95)
        made = sim.report_trade("APH7", 3, 5400)
        sim.report_trade("APH7", 4, None)
        sim.cancel_trade(made)
        trade, volume_only, cancellation = await drain(trades)
    assert (trade.price, trade.size, trade.cancelled) == (5400, 3, False)
    assert (volume_only.price, volume_only.size) == (None, 4)
    assert (cancellation.trade_id, cancellation.cancelled) == (trade.trade_id, True)


@pytest.mark.parametrize("fault", ["lose_next", "drop_link"])
async def test_missed_trades_are_replayed_even_in_a_series_not_yet_seen(sim, client, fault):
    async with client.trades("XSFE") as trades:
        seen = sim.report_trade("APH7", 1, 5400)
        first = await anext(trades)
        getattr(sim, fault)()
        sim.report_trade("BNZ6", 2, 67)
        sim.report_trade("APH7", 3, 5400)
        await settle(10)
        rest = await drain(trades)
    assert as_received([first, *rest]) == as_made(sim.trades)
    assert "|7555=258|7554=0|" in text(received(sim, "V", t263="1")[-1].raw)
    assert f"|7555=256|7554={seen.number}|" in text(received(sim, "V", t263="1")[-1].raw)


async def test_a_restart_goes_on_from_the_last_trade_that_was_read(sim, tmp_path):
    store = tmp_path / "journal.db"
    async with make_client(asx24md, sim, store=store) as client, client.trades("XSFE") as trades:
        for size in (1, 2):
            sim.report_trade("APH7", size, 5400)
        await settle()
        assert (await anext(trades)).size == 1
    sim.report_trade("XTZ6", 3, 95)
    assert [trade.size for trade in await read_by_a_new_client(sim, store)] == [2, 3]
    assert await read_by_a_new_client(sim, store) == []
    sim.report_trade("APH7", 4, 5400)
    assert await read_by_a_new_client(sim, store, resume=False) == []
    again = await read_by_a_new_client(sim, store, replay_after={256: sim.trades[0].number})
    assert [trade.size for trade in again] == [2, 4]


async def test_a_trade_whose_handling_failed_comes_again(sim, client):
    with suppress(ZeroDivisionError):
        async with client.trades("XSFE") as trades:
            for size in (1, 2):
                sim.report_trade("APH7", size, 5400)
            async for trade in trades:
                if trade.size == 2:
                    raise ZeroDivisionError
    async with client.trades("XSFE") as trades:
        assert [trade.size for trade in await drain(trades)] == [2]


async def test_an_overflow_loses_nothing(sim, client):
    async with client.trades("XSFE", buffer=2) as trades:
        for size in (1, 2, 3):
            sim.report_trade("APH7", size, 5400)
        await settle()
        assert [(await anext(trades)).size for _ in range(2)] == [1, 2]
        with pytest.raises(StreamOverflow):
            await anext(trades)
    async with client.trades("XSFE") as trades:
        assert [trade.size for trade in await drain(trades)] == [3]


@pytest.mark.parametrize("new_trades", [1, 30])
async def test_the_weekend_restart_of_the_numbers(sim, client, new_trades):
    async with client.trades("XSFE") as trades:
        for _ in range(5):
            sim.report_trade("APH7", 1, 5400)
        await settle()
        sim.restart_engine()
        for _ in range(new_trades):
            sim.report_trade("APH7", 2, 5400)
        await reconnected(client)
        sim.report_trade("APH7", 3, 5400)
        sim.drop_link()
        await reconnected(client)
        assert [trade.seq_no for trade in await drain(trades)] == [t.number for t in sim.trades]


async def test_a_later_trade_with_a_lower_number_brings_a_replay_from_the_start(sim, client):
    async with client.trades("XSFE") as trades:
        [request_id] = sim.subscriptions["V"]
        for number, age in ((900, 2), (7, 1)):
            moment = datetime.now(UTC) - timedelta(seconds=age)
            entry = f"279=0|269=2|55=APH7|270=1|271=1|272={moment:%Y%m%d}|273={moment:%T}"
            send(sim, "X", f"262={request_id}|268=1|{entry}|7555=256|7554={number}")
        made = sim.report_trade("APH7", 1, 5400)
        await settle()
        assert [trade.seq_no for trade in await drain(trades)] == [900, made.number]


@pytest.fixture
def friday_night():
    [trade] = trades_in(
        increments("279=0|269=2|278=t|55=A|272=20161202|273=19:00:00|7555=1|7554=50")
    )
    position = Position(trade.time)
    position.advance(trade := replace(trade, trade_date=date(2016, 12, 5)))
    return Position.load(position.dump()), trade


def test_a_number_is_trusted_only_within_its_week(friday_night):
    position, trade = friday_night
    monday = trade.trade_date
    assert position.replay_points([2], trade.time + timedelta(hours=1), monday) == {1: 50, 2: 0}
    assert position.replay_points([], trade.time + timedelta(hours=6), monday) == {1: 0}
    assert position.has_passed(trade, from_start=True)
    next_week = replace(trade, seq_no=1, time=trade.time + timedelta(days=2))
    assert not position.has_passed(next_week, from_start=True)


def test_a_series_with_no_trade_yet_starts_when_the_reader_did(friday_night):
    position, trade = friday_night
    for seconds, passed in ((-1, True), (1, False)):
        other = replace(trade, series=2, time=trade.time + timedelta(seconds=seconds))
        assert position.has_passed(other, from_start=True) is passed


def test_a_cancellation_under_its_trades_number_comes_once(friday_night):
    position, trade = friday_night
    later = trade.time + timedelta(minutes=1)
    cancellation = replace(trade, seq_no=40, cancelled=True, time=later)
    assert not position.shows_restart(cancellation)
    assert not position.has_passed(cancellation, from_start=False)
    position.advance(cancellation)
    assert Position.load(position.dump()).has_passed(cancellation, from_start=False)
    assert position.replay_points([], later, None) == {1: 50}
