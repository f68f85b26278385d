"""Backups, backoff, schedules and sequence numbers."""

import asyncio
import socket
from datetime import datetime

import pytest

from fixclient import ConfigError, ConnectionFailed, FixError, LinkDown, LinkUp, Schedule
from fixclient.client import engine
from fixclient.client.retry import Retries
from fixclient.session.batch import Ended
from fixclient.venues import odx
from tests.support.driving import plain_venue
from tests.support.venues import make_client, received
from tests.support.waiting import drain, reconnected

LOST = Ended(ConnectionFailed("lost"))


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def logons(sim):
    return [(logon.get(34), logon.get(141)) for logon in received(sim, "A")]


async def test_a_refused_connection_is_explained_within_the_timeout(sim, closed_port):
    async with asyncio.timeout(10.5):
        with pytest.raises(ConnectionFailed, match=f"127.0.0.1:{closed_port}: connection refused"):
            await make_client(odx, sim, port=closed_port).connect()


async def test_a_silent_venue_is_explained(sim):
    sim.go_silent()
    with pytest.raises(ConnectionFailed, match="no answer to the Logon in 10 s"):
        await make_client(odx, sim).connect()


async def test_an_internal_error_while_connecting_does_not_hang(sim, monkeypatch):
    monkeypatch.setattr(engine, "open_link", None)
    with pytest.raises(FixError, match="internal error: TypeError"):
        await asyncio.wait_for(make_client(odx, sim).connect(), 60)


async def test_a_backup_is_used_and_the_primary_tried_first_again(sim, closed_port):
    client = make_client(odx, sim, port=closed_port, backups=[f"127.0.0.1:{sim.port}"])
    events = client.events()
    async with client:
        sim.drop_link()
        await reconnected(client)
        seen = await drain(events)
    assert [type(event) for event in seen] == [LinkDown, LinkUp, LinkDown, LinkDown, LinkUp]
    assert (seen[-1].port, f":{closed_port}" in str(seen[-2].error)) == (sim.port, True)


def test_the_pause_doubles_with_jitter_up_to_a_limit_and_resets_on_a_logon():
    config = odx.Config(host="127.0.0.1", port=1, sender_comp_id="A", target_comp_id="B")
    retries = Retries(config, plain_venue(), float("inf"))
    ratios = [retries.pause_after(LOST, 0) / base for base in (1, 2, 4, 8, 16, *[30] * 2000)]
    assert 1 <= min(ratios) < 1.05
    assert 1.2 < max(ratios) <= 1.25
    retries.logged_on()
    assert 1 <= retries.pause_after(LOST, 0) <= 1.25


async def test_numbers_can_be_read_and_set(sim):
    client = make_client(odx, sim)
    assert await client.sequence_numbers() == (1, 1)
    async with client:
        await client.ping()
        assert await client.sequence_numbers() == (4, 3)
        with pytest.raises(ConfigError, match="session is running"):
            await client.set_sequence_numbers(next_out=50)
    assert await client.sequence_numbers() == (5, 4)  # the Logout's answer is counted
    await client.set_sequence_numbers(next_in=1, next_out=50)
    async with client:
        await client.ping()
    assert logons(sim) == [("1", None), ("50", None)]
    assert received(sim, "2")[0].get(7) == "1"


@pytest.mark.parametrize("number", [0, -1, 1.5, "7", True, 10**18])
async def test_a_number_that_is_none_is_refused(sim, number):
    with pytest.raises(ConfigError, match="whole number from 1"):
        await make_client(odx, sim).set_sequence_numbers(next_in=number)


async def test_reset_on_logon_starts_each_link_at_1(sim):
    async with make_client(odx, sim, reset_on_logon=True) as client:
        sim.drop_link()
        await reconnected(client)
        await client.buy("7203", 100, 2400)
    assert (logons(sim), received(sim, "D")[0].get(34)) == ([("1", "Y")] * 2, "2")


async def test_a_gap_is_recovered_in_chunks(sim):
    async with make_client(odx, sim, resend_chunk=2) as client:
        order = await client.buy("7203", 500, 2400)
        sim.lose_next(4)
        for _ in range(5):
            sim.fill(order.order_id, 100)
        await order.wait()
    assert [(ask.get(7), ask.get(16)) for ask in received(sim, "2")] == [("4", "5"), ("6", "7")]
    assert client.positions["7203"] == 500


@pytest.mark.parametrize(
    "schedule",
    [
        Schedule("22:00", "06:00", "Asia/Tokyo", reset="each_session"),
        Schedule("08:00", "17:00", "Asia/Tokyo", start_day="sun", end_day="fri", reset="weekly"),
        Schedule("00:00", "00:00", "Asia/Tokyo"),
    ],
)
async def test_midnight_drops_nothing(sim, set_wall_clock, schedule):
    set_wall_clock(datetime.fromisoformat("2026-01-06T23:59+09:00"))
    async with make_client(odx, sim, schedule=schedule) as client:
        await asyncio.sleep(120)
        assert (client.ready, logons(sim)) == (True, [("1", None)])


@pytest.mark.parametrize(("reset", "flag"), [("never", None), ("each_session", "Y")])
async def test_the_session_closes_and_opens_on_schedule(sim, set_wall_clock, reset, flag):
    set_wall_clock(datetime.fromisoformat("2026-01-06T16:59:50Z"))
    async with make_client(odx, sim, schedule=Schedule("17:02", "17:00", reset=reset)) as client:
        await asyncio.sleep(125)
        assert (client.ready, len(received(sim, "5"))) == (False, 1)
        await asyncio.sleep(10)
        assert (client.ready, logons(sim)[1:]) == (True, [("1" if flag else "3", flag)])


async def test_a_reset_missed_while_down_happens_at_start_and_only_once(
    sim, set_wall_clock, tmp_path
):
    settings = {
        "schedule": Schedule("9:00", "17:00", reset="each_session"),
        "store": tmp_path / "j",
    }
    for moment in ("06T10:00", "08T10:00", "08T11:00"):
        set_wall_clock(datetime.fromisoformat(f"2026-01-{moment}Z"))
        async with make_client(odx, sim, **settings):
            await asyncio.sleep(2)
    assert logons(sim) == [("1", None), ("1", "Y"), ("3", None)]


async def test_connecting_outside_the_schedule_says_when_it_opens_or_waits(sim, set_wall_clock):
    set_wall_clock(datetime.fromisoformat("2026-01-06T08:58Z"))
    client = make_client(odx, sim, schedule=Schedule("9:00", "17:00"))
    with pytest.raises(ConnectionFailed, match="opens at Tue 06 Jan 09:00 UTC"):
        await client.connect()
    await client.connect(wait=True)
    await client.close()
    assert received(sim, "A")[0].get(52).startswith("20260106-09:00:0")
