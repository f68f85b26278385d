"""Slots that are damaged, and commits and folds that fail."""

import sqlite3
import threading
from contextlib import closing, contextmanager

import pytest

from fixclient import JournalError, follow_fills
from fixclient.journal.recent import RecentCommits
from tests.journal.slots import (
    after_trades,
    as_read,
    crash,
    execute,
    make_trades,
    trade,
    unfolded,
)

TOO_LONG_FOR_A_SLOT = {"name": "x" * 20_000}


@contextmanager
def disk_full(journal, path):
    [(pages,)] = execute(path, "PRAGMA page_count")
    journal._connection.execute(f"PRAGMA max_page_count = {pages}")
    yield "is full"
    journal._connection.execute("PRAGMA max_page_count = 1000000")


@contextmanager
def locked(journal, path):
    journal._connection.execute("PRAGMA busy_timeout = 0")
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield "database is locked"


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE recent SET entry = substr(entry, 1, 40)",
        "UPDATE recent SET entry = '[]'",
        "UPDATE recent SET entry = CAST(x'5bff5d' AS TEXT)",
        """UPDATE recent SET entry = replace(entry, '{}]', '{"1":7}]')""",
        "UPDATE recent SET generation = generation - 1",
        "UPDATE recent SET generation = generation + 1",
        "DELETE FROM recent",
    ],
)
@pytest.mark.parametrize("slots", ["1", "0, 1"])
async def test_a_damaged_slot_is_refused_untouched(open_file, path, damage, slots):
    journal = await open_file()
    await make_trades(journal, [1, 2, 3])
    crash(journal)
    execute(path, f"{damage} WHERE slot - (1 << 32) IN ({slots})")
    before = path.read_bytes()
    fault = "a commit in the journal is damaged. Restore it from a backup"
    for _ in range(2):  # and the lock is not left held
        with pytest.raises(JournalError, match=fault):
            await journal.open()
    with pytest.raises(JournalError, match=fault):
        as_read(path)
    with pytest.raises(JournalError, match=fault):
        await anext(follow_fills(path, after=0))
    assert path.read_bytes() == before


@pytest.mark.parametrize("trouble", [disk_full, locked])
@pytest.mark.parametrize("values", [{}, TOO_LONG_FOR_A_SLOT], ids=["slot", "fold"])
@pytest.mark.parametrize("reload", [False, True])
async def test_a_failed_commit_leaves_those_before_it(open_file, path, trouble, values, reload):
    journal = await open_file()
    await make_trades(journal, [1, 2])
    with trouble(journal, path) as fault, pytest.raises(JournalError, match=fault):
        await journal.commit(trade(3, values=values))
    assert (as_read(path), unfolded(path)) == (after_trades(2), 2)
    assert await journal.fills(0, 9) == ["fill 1", "fill 2"]
    if reload:
        await journal.open()
    await make_trades(journal, [3, 4])
    crash(journal)
    assert (await journal.open()).values == {}
    assert as_read(path) == after_trades(4)


async def test_the_slots_outlast_a_failed_resend_reload_and_close(open_file, path):
    journal = await open_file()
    await make_trades(journal, [1, 2])
    with locked(journal, path) as fault:
        with pytest.raises(JournalError, match=fault):
            await journal.sent(1, range(9))
        with pytest.raises(JournalError, match=fault):
            await journal.open()
        await journal.close()
    assert unfolded(path) == 2
    await journal.open()
    assert (as_read(path), unfolded(path)) == (after_trades(2), 0)


async def test_a_fold_stands_if_no_thread_can_be_had_to_copy_the_log(open_file, path, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("fixclient.journal.checkpoints._PAGES_BETWEEN", 1)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    journal = await open_file()
    await journal.commit(trade(1))
    await journal.commit(trade(2, values=TOO_LONG_FOR_A_SLOT))
    await journal.commit(trade(3))
    await journal.close()
    assert as_read(path) == after_trades(3)


async def test_closing_does_not_repeat_a_fold_that_was_interrupted(open_file, path, monkeypatch):
    journal = await open_file()
    await journal.commit(trade(1, messages=[], fills=[]))
    monkeypatch.setattr(RecentCommits, "folded", interrupt)
    with pytest.raises(KeyboardInterrupt):
        await journal.commit(trade(2, values=TOO_LONG_FOR_A_SLOT))
    monkeypatch.undo()
    committed = as_read(path)
    await journal.close()
    assert committed["numbers"].next_out == 3
    assert as_read(path) == committed


async def test_closing_keeps_a_slot_whose_commit_was_interrupted(open_file, path, monkeypatch):
    journal = await open_file()
    await journal.commit(trade(1))
    monkeypatch.setattr("fixclient.journal.recent._Sum.add", interrupt)
    with pytest.raises(KeyboardInterrupt):
        await journal.commit(trade(2))
    monkeypatch.undo()
    assert as_read(path) == after_trades(2)  # so a follower may have acted on its fill
    await journal.close()
    assert as_read(path) == after_trades(2)


async def test_text_that_was_edited_is_refused(open_file, path):
    journal = await open_file()
    await journal.commit(trade(1))
    await journal.close()
    execute(path, "UPDATE positions SET symbol = x'ff'")
    with pytest.raises(JournalError, match="text in the journal is damaged"):
        await journal.open()
