"""Commits in slots, as the writer and the next writer see them."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fixclient import JournalError
from fixclient.journal.recent import SLOTS
from fixclient.session.batch import Record
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.journal.slots import (
    after_trades,
    as_read,
    crash,
    execute,
    heartbeat,
    make_trades,
    sent,
    trade,
    unfolded,
)
from tests.support.venues import make_client
from tests.support.waiting import settle

KILLED_WRITER = """
import os, pathlib, signal, sys
from fixclient.journal.sqlite import SqliteJournal
from tests.journal.slots import make_trades
from tests.support.driving import run

journal = SqliteJournal(pathlib.Path(sys.argv[1]), "one", "venue")
run(journal.open())
run(make_trades(journal, [1, 2, 3]))
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="it needs kill -9")
async def test_slots_survive_a_kill_and_are_folded_once(open_file, path):
    command = [sys.executable, "-c", KILLED_WRITER, path]
    writer = subprocess.run(command, cwd=Path(__file__).parents[2], timeout=60, check=False)
    assert writer.returncode == -signal.SIGKILL
    assert (as_read(path), unfolded(path)) == (after_trades(3), 3)
    for _ in range(2):
        crash(await open_file())
        assert (as_read(path), unfolded(path)) == (after_trades(3), 0)


async def test_a_restart_gets_all_that_the_slots_held(open_file, path):
    journal = await open_file()
    report = Record(1, False, 1, 100.5, b"in \xe9")
    await journal.commit(trade(1, values={"name": "old"}))
    await journal.commit(trade(2, messages=[(report, 2)], values={"name": "new"}))
    await journal.commit(trade(3, archived={1: ["11=A"]}))
    assert unfolded(path) == 3
    crash(journal)
    assert await journal.open() == (
        (1, 4, 1, 50.0),
        103.0,
        [(2, "order 2", ["fill 2"], [b"in \xe9"]), (3, "order 3", ["fill 3"], [])],
        *({"X": "3"}, {"name": "new"}, 3, 3),
    )
    assert await journal.recall("11=A") == (1, "order 1", ["fill 1"], [])


async def test_the_writer_reads_its_own_slots(open_file, path):
    journal = await open_file()
    await journal.commit(trade(1))
    await journal.commit(heartbeat(2))
    await make_trades(journal, [3, 4, 5])
    assert await journal.fills(0, 3) == ["fill 1", "fill 3", "fill 4"]
    assert await journal.fills(4, 3) == ["fill 5"]
    assert await journal.recall("11=unknown") is None
    assert unfolded(path) == 3
    assert await journal.sent(1, range(2, 5)) == [sent(2), sent(3), sent(4)]


async def test_closing_leaves_everything_in_the_tables(open_file, path):
    journal = await open_file()
    await make_trades(journal, [1, 2])
    await journal.close()
    assert (as_read(path), execute(path, "SELECT * FROM recent")) == (after_trades(2), [])


@pytest.mark.parametrize("count", [SLOTS, SLOTS + 1, SLOTS + 2])
async def test_the_commit_that_finds_every_slot_full_folds_them(open_file, path, count):
    journal = await open_file()
    await make_trades(journal, range(1, count + 1))
    assert unfolded(path) == count % (SLOTS + 1)
    assert execute(path, "SELECT count(*) FROM recent") == [(SLOTS,)]
    crash(journal)
    await journal.open()
    assert as_read(path) == after_trades(count)


@pytest.mark.parametrize(("spare", "slots"), [(0, 1), (-1, 0)])
async def test_a_commit_too_long_for_a_slot_goes_to_the_tables(open_file, path, spare, slots):
    journal = await open_file()
    await journal.commit(trade(1, orders={1: ""}))
    [(room,)] = execute(path, "SELECT length(entry) - length(rtrim(entry)) FROM recent")
    await journal.open()
    await journal.commit(trade(2, orders={2: (state := "x" * (room - spare))}))
    assert (unfolded(path), as_read(path)["orders"]) == (slots, ["", state])


async def test_slots_of_an_earlier_generation_are_ignored(open_file, path):
    journal = await open_file()
    await make_trades(journal, [1, 2, 3])
    await journal.sent(1, range(0))
    await journal.commit(trade(4, orders={2: "changed"}))
    assert execute(path, "SELECT generation FROM recent") == [(1,), (0,), (0,)]
    expected = after_trades(4) | {"orders": ["order 1", "changed", "order 3"]}
    assert as_read(path) == expected
    crash(journal)
    await journal.open()
    assert as_read(path) == expected


@pytest.mark.parametrize("folded_between", [False, True])
async def test_an_order_archived_and_changed_again_is_current(open_file, path, folded_between):
    journal = await open_file()
    await journal.commit(trade(1, archived={1: ["11=A"]}))
    if folded_between:
        await journal.open()
    await journal.commit(trade(2, orders={1: "revived"}))
    assert as_read(path)["orders"] == ["revived"]
    crash(journal)
    assert [order.state for order in (await journal.open()).orders] == ["revived"]
    await journal.commit(trade(3, archived={1: ["11=A"]}))
    assert (await journal.recall("11=A")).state == "revived"


@pytest.mark.parametrize("first_use", ["slot", "tables", "same commit"])
@pytest.mark.parametrize("part", ["messages", "fills"])
async def test_a_number_or_cursor_used_again_is_refused(open_file, path, first_use, part):
    journal = await open_file()
    await make_trades(journal, [1, 2])
    if first_use == "tables":
        await journal.open()
    repeat = getattr(trade(3), part) * 2 if first_use == "same commit" else getattr(trade(2), part)
    with pytest.raises(JournalError, match="UNIQUE"):
        await journal.commit(trade(3, **{part: repeat}))
    assert as_read(path) == after_trades(2)
    await journal.commit(trade(3))
    crash(journal)
    await journal.open()
    assert as_read(path) == after_trades(3)


async def test_sessions_in_one_file_keep_their_own_slots(open_file, path):
    one, two = await open_file("one"), await open_file("two")
    for number in (1, 2):
        await make_trades(one, [number])
        await make_trades(two, [number])
    await two.close()
    await two.open()
    await make_trades(one, [3])
    crash(one)
    assert unfolded(path) == 3
    await one.open()
    assert (as_read(path, "one"), as_read(path, "two")) == (after_trades(3), after_trades(2))


async def test_retention_reaches_the_messages_that_a_crash_left_in_slots(open_file, path):
    journal = await open_file(retention_days=7)
    new = sent(2)._replace(time=time.time())
    await journal.commit(trade(1))
    await journal.commit(trade(2, messages=[(new, 2)]))
    crash(journal)
    await journal.open()
    assert as_read(path) == after_trades(2) | {"messages": [new]}
    assert execute(path, "SELECT * FROM recent") == []


async def test_a_journal_is_backlogged_from_a_quarter_of_its_slots_until_it_folds(open_file):
    journal = await open_file()
    await make_trades(journal, range(1, SLOTS // 4))
    assert not journal.backlogged
    await journal.commit(trade(SLOTS // 4))
    assert journal.backlogged
    await journal.commit(heartbeat(SLOTS))
    assert not journal.backlogged


async def test_a_client_folds_a_backlog_at_a_quiet_moment(path, monkeypatch):
    monkeypatch.setattr("fixclient.journal.sqlite._BACKLOG", 4)
    async with OdxSimulator() as sim, make_client(odx, sim, store=path) as client:
        await client.buy("7203", 100, 2400)
        await settle()
        assert unfolded(path) == 2
        await client.buy("7203", 100, 2400)
        assert unfolded(path) == 4
        await settle()
        assert (unfolded(path), execute(path, "SELECT count(*) FROM orders")) == (0, [(2,)])
        generation = execute(path, "SELECT generation FROM sessions")
        await settle(1)
        assert execute(path, "SELECT generation FROM sessions") == generation
