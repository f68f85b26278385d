import os
import shutil
import time
from decimal import Decimal

import pytest

from fixclient import JournalError
from fixclient.journal.base import Commit
from fixclient.journal.sqlite import SqliteJournal
from fixclient.session.batch import Record, SequenceNumbers
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.journal.make_fixture import FIXTURE
from tests.journal.slots import as_read, execute, unfolded
from tests.support.venues import make_client
from tests.support.waiting import drain

posix_only = pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX's")


@pytest.fixture
def path(tmp_path):
    return shutil.copyfile(FIXTURE, tmp_path / "journal.db")


def offline_client(path):
    names = {"sender_comp_id": "CLIENT", "target_comp_id": "ODX"}
    return odx.Client(odx.Config(host="127.0.0.1", port=1, store=path, **names))


def wipe_table(name):
    def wipe(path):
        [(page,)] = execute(path, f"SELECT rootpage FROM sqlite_master WHERE name = '{name}'")
        [(size,)] = execute(path, "PRAGMA page_size")
        with path.open("r+b") as file:
            file.seek((page - 1) * size)
            file.write(b"\xff" * size)

    return wipe


async def test_a_version_1_journal_reads_the_same_once_its_slots_are_folded(path):
    assert unfolded(path) > 0
    assert execute(path, "SELECT key FROM orders") == [(1,), (2,)]
    assert execute(path, "SELECT cursor FROM fills") == [(1,)]
    before = as_read(path, "odx:CLIENT/ODX")
    assert [len(before[part]) for part in ("messages", "orders", "fills")] == [20, 3, 2]
    await offline_client(path).sequence_numbers()
    assert (as_read(path, "odx:CLIENT/ODX"), unfolded(path)) == (before, 0)


async def test_a_version_1_journal_opens(path, monkeypatch):
    [(written,)] = execute(path, "SELECT last_active FROM sessions")
    monkeypatch.setattr(time, "time", lambda: written)  # before its finished orders are archived
    async with OdxSimulator() as sim:
        client = make_client(odx, sim, store=path, reset_on_logon=True)
        assert await client.sequence_numbers() == (13, 9)
        async with client:
            fills = await drain(client.fills(after=0))
    assert [(o.cl_ord_id, o.status, o.quantity, o.filled_quantity) for o in client.orders] == [
        ("FILLED", "FILLED", 100, 100),
        ("CANCELLED", "CANCELLED", 200, 0),
        ("REPLACED", "PARTIALLY_FILLED", 400, 100),
    ]
    assert [(fill.cursor, fill.price) for fill in fills] == [(1, Decimal("2400.5")), (2, 3300)]
    assert dict(client.positions) == {"7203": 100, "6758": -100}
    assert len(client.orders.get("WORKING").reports) == 3


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 2"), "format 2.* up to 1. Upgrade"),
        (lambda path: execute(path, "PRAGMA application_id = 7"), "not a fixclient journal"),
        (lambda path: path.write_text("host = 'x'\n" * 99), "damaged or is not a journal"),
        (lambda path: os.truncate(path, 8192), "damaged"),
        *[(wipe_table(name), "damaged") for name in ("sessions", "orders", "fills", "messages")],
        (wipe_table("recent"), "damaged"),
    ],
)
async def test_a_newer_or_damaged_file_is_refused_untouched(path, spoil, fault):
    spoil(path)
    before = path.read_bytes()
    for _ in range(2):  # and the lock is not left held
        with pytest.raises(JournalError, match=fault):
            await offline_client(path).sequence_numbers()
    assert path.read_bytes() == before


@pytest.mark.parametrize("change", ["orders SET state", "fills SET fill", "positions SET quantity"])
async def test_a_row_that_was_edited_is_refused(path, change):
    execute(path, f"UPDATE {change} = 'x'")
    with pytest.raises(JournalError, match="in the journal is damaged"):
        await offline_client(path).sequence_numbers()


async def test_a_folder_is_refused(tmp_path):
    with pytest.raises(JournalError, match="cannot be used"):
        await offline_client(tmp_path).sequence_numbers()


@posix_only
@pytest.mark.parametrize("start", ["absent", "empty", "copied"])
async def test_only_the_owner_can_read_it(tmp_path, start):
    path = tmp_path / "folder" / "journal.db"
    if start != "absent":
        path.parent.mkdir()
        path.write_bytes(FIXTURE.read_bytes() if start == "copied" else b"")
        path.chmod(0o644)
    journal = SqliteJournal(path, "one", "venue")
    await journal.open()
    assert [file.stat().st_mode & 0o777 for file in path.parent.iterdir()] == [0o600] * 4
    await journal.close()


async def test_retention_removes_old_messages_and_keeps_fills(tmp_path):
    journal = SqliteJournal(tmp_path / "journal.db", "one", "venue", retention_days=7)
    await journal.open()
    old, new = (
        Record(1, True, n, time.time() - days * 86_400, b"x") for n, days in [(1, 8), (2, 6)]
    )
    await journal.commit(Commit(SequenceNumbers(), 0, [(old, 1), (new, 1)], fills=[(1, 1, "{}")]))
    await journal.close()
    await journal.open()
    assert (await journal.sent(1, range(9)), await journal.fills(0, 9)) == ([new], ["{}"])
    await journal.close()


async def test_the_log_is_copied_into_the_file_while_the_journal_is_open(tmp_path):
    journal = SqliteJournal(tmp_path / "j.db", "odx:A/B", "odx")
    await journal.open()
    records = [(Record(1, True, number, 0.0, b"x" * 200), None) for number in range(10_000)]
    await journal.commit(Commit(SequenceNumbers(), 0.0, records))
    journal._checkpoints.finish()
    assert (tmp_path / "j.db").stat().st_size > 10_000 * 200
    await journal.close()
