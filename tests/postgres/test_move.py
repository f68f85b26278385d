import asyncio
import json
import sqlite3
from contextlib import closing

import pytest
import structlog
from typer.testing import CliRunner

from fixclient import ConfigError, JournalError, JournalLocked
from fixclient.cli.app import app
from fixclient.journal.base import Commit
from fixclient.journal.sqlite import SqliteJournal
from fixclient.session.batch import Record, SequenceNumbers
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests.postgres.cluster import PASSWORD
from tests.postgres.support import sending
from tests.support.venues import make_client, running

pytestmark = [pytest.mark.real_time, pytest.mark.postgres]


async def journal_command(*arguments, **environment):
    words = ["journal", *map(str, arguments)]
    options = {"env": environment, "catch_exceptions": False}
    result = await asyncio.to_thread(CliRunner().invoke, app, words, **options)
    structlog.reset_defaults()
    return result.output


async def contents(journal):
    snapshot = await journal.open()
    recalled = [await journal.recall(reference) for reference in ("11=A", "11=B")]
    found = snapshot, recalled, await journal.sent(1, range(9)), await journal.fills(0, 9)
    await journal.close()
    return found


@pytest.fixture
async def file(tmp_path):
    reports = [(Record(1, False, n, 5.5, b"\x00\xff%d" % n), 1) for n in range(2500, 0, -1)]
    for session in ("one", "two"):
        journal = SqliteJournal(tmp_path / "a.db", session, "venue")
        await journal.open()
        orders = {1: "live", 2: "archived", 3: "recalled"}
        await journal.commit(sending(1, orders=orders, archived={2: ["11=A"], 3: ["11=B"]}))
        commit = Commit(SequenceNumbers(7, 8, 1, 2.5), 9.5, reports, {3: session}, [(1, 2, "日本")])
        commit = commit._replace(positions={"caf\udce9": "007"}, values={"a\x00": session})
        await journal.commit(commit)
        await journal.close()
    return tmp_path / "a.db"


async def test_every_session_reads_the_same_after_a_move(file, store, make_journal):
    before = [await contents(SqliteJournal(file, name, "venue")) for name in ("one", "two")]
    await contents(make_journal(session="two"))  # opened, and never written
    output = await journal_command("move", file, FIXCLIENT_STORE=store)
    assert "Moved one: messages 2,501, orders 3, fills 1\n" in output
    assert [await contents(make_journal(session=name)) for name in ("one", "two")] == before


async def test_a_moved_file_cannot_be_traded_on_or_moved_again(file, postgres, store):
    await journal_command("move", file, store)
    with pytest.raises(JournalError, match="it was moved to PostgreSQL"):
        await SqliteJournal(file, "one", "venue").open()
    with pytest.raises(JournalError, match="already been moved"):
        await journal_command("move", file, postgres.new_database())
    with closing(sqlite3.connect(file)) as database:
        database.execute("DROP TRIGGER moved")
    assert (await contents(SqliteJournal(file, "one", "venue")))[0].numbers.next_out == 8


async def test_a_refused_move_changes_neither_side(file, store, make_journal, sql):
    in_use = SqliteJournal(file, "two", "venue")
    await in_use.open()
    with pytest.raises(JournalLocked, match=r"session two .* in use by process"):
        await journal_command("move", file, store)
    await in_use.close()
    already_there = make_journal(session="two")
    await already_there.open()
    await already_there.commit(sending(1))
    await already_there.close()
    with pytest.raises(JournalError, match="already has session two, so nothing was moved"):
        await journal_command("move", file, store)
    with pytest.raises(ConfigError, match="the SQLite file first"):
        await journal_command("move", store, file)
    assert await sql.fetchval("SELECT array_agg(name) FROM fixclient.sessions") == ["two"]
    assert (await contents(SqliteJournal(file, "one", "venue")))[0].numbers.next_out == 8


async def test_a_client_trades_on_where_its_file_left_off(tmp_path, store):
    async with running(StandardSimulator()) as sim:
        async with make_client(standard, sim, store=tmp_path / "a.db") as client:
            placed = await client.buy("ACME", 5, 90)
            sim.fill(placed.order_id, 2)
            await anext(client.fills(after=0))
        await journal_command("move", tmp_path / "a.db", store)
        sim.fill(placed.order_id, 3)
        async with make_client(standard, sim, store=store) as client:
            order = client.orders.get(placed.cl_ord_id)
            await order.wait()
            assert [(fill.cursor, fill.quantity) for fill in order.fills] == [(1, 2), (2, 3)]
            assert client.positions["ACME"] == 5


async def test_the_journal_commands_print_the_same_after_a_move(tmp_path, store, monkeypatch):
    monkeypatch.setattr("fixclient.journal.postgres.reader.PAGE_SIZE", 2)
    monkeypatch.setattr("fixclient.trading.index.FINISHED_KEPT", 1)
    file, config = tmp_path / "a.db", tmp_path / "settings.toml"
    async with running(StandardSimulator()) as sim:
        async with make_client(standard, sim, store=file) as client:
            for quantity in (4, 2, 2):
                order = await client.buy("ACME", quantity, 90)
                sim.fill(order.order_id, 2)
            await order.wait()
        settings = {"venue": "standard", **sim.settings, "store": store}
    config.write_text("".join(f"{key} = {json.dumps(v)}\n" for key, v in settings.items()))
    commands = [["numbers"], ["orders"], ["order", order.cl_ord_id], ["fills"], ["messages"]]

    async def printed(source):
        return [await journal_command(name, source, *rest) for name, *rest in commands]

    before = await printed(file)
    await journal_command("move", file, store)
    assert await printed(store) == await printed(config) == before
    for source, number in ((store, "77"), (config, "88")):
        assert number in await journal_command("numbers", source, "--next-out", number)
        listed = await journal_command("sessions", source)
        assert "standard:CLIENT/BROKER" in listed
        assert PASSWORD not in listed
