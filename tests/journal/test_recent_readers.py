"""Commits in slots, as everything but the writer sees them."""

import json

import pytest
import structlog
from typer.testing import CliRunner

from fixclient import JournalLocked, follow_fills
from fixclient.cli.app import app
from fixclient.journal.lock import try_lock
from fixclient.journal.reader import SqliteReader, SqliteSource
from fixclient.journal.sqlite import SqliteJournal
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.journal.slots import (
    after_trades,
    as_read,
    crash,
    execute,
    make_trades,
    sent,
    trade,
    unfolded,
)
from tests.support.driving import run
from tests.support.venues import make_client
from tests.support.waiting import drain, settle


@pytest.fixture
async def half_folded(open_file):
    """Trades 1 to 3 are in the tables, and 4 and 5 in slots."""
    journal = await open_file()
    await make_trades(journal, [1, 2, 3])
    await journal.open()
    await make_trades(journal, [4, 5])
    return journal


@pytest.mark.parametrize("page_size", [1, 2, 3, 4, 1000])
async def test_a_reader_sees_the_tables_and_then_the_slots(
    half_folded, path, page_size, monkeypatch
):
    monkeypatch.setattr("fixclient.journal.reader.PAGE_SIZE", page_size)
    assert (as_read(path), unfolded(path)) == (after_trades(5), 2)


async def test_a_reader_finds_one_orders_history_in_both(half_folded, path):
    await half_folded.commit(trade(6, messages=[(sent(6), 2)], fills=[(6, 2, "fill 6")]))
    with SqliteReader(path) as reader:
        assert list(reader.messages(1, 2)) == [sent(2), sent(6)]
        assert list(reader.fills(1, 2)) == ["fill 2", "fill 6"]


@pytest.mark.parametrize("part", ["messages", "fills"])
async def test_a_fold_between_pages_hides_and_repeats_nothing(half_folded, path, part, monkeypatch):
    monkeypatch.setattr("fixclient.journal.reader.PAGE_SIZE", 2)
    with SqliteReader(path) as reader:
        reader.sessions()  # which reads the slots as they are now
        rows = getattr(reader, part)(1)
        first = next(rows)
        await half_folded.open()
        await half_folded.commit(trade(6))
        assert [first, *rows] == after_trades(6)[part]


@pytest.mark.parametrize("part", ["messages", "orders", "fills", "positions"])
async def test_a_fold_in_the_middle_of_a_read_hides_nothing(half_folded, path, part, monkeypatch):
    read_slots = SqliteSource.recent

    def fold_first(source, session):
        run(half_folded.open())
        return read_slots(source, session)

    monkeypatch.setattr(SqliteSource, "recent", fold_first)
    with SqliteReader(path) as reader:
        found = getattr(reader, part)(1)
        assert (found if part == "positions" else list(found)) == after_trades(5)[part]
    assert unfolded(path) == 0


async def test_a_follower_gets_each_fill_once_whether_folded_or_not(path):
    async with OdxSimulator() as sim, make_client(odx, sim, store=path) as client:
        order = await client.buy("7203", 400, 2400)

        async def fill():
            sim.fill(order.order_id, 100)
            await settle()

        await fill()
        async with follow_fills(path, after=0) as every, follow_fills(path) as new:
            await fill()
            assert execute(path, "SELECT * FROM fills") == []
            assert [(await anext(every)).cursor for _ in range(2)] == [1, 2]
            await fill()
            await client.close()
            await settle()
            assert [fill.cursor for fill in await drain(every)] == [3]
            assert [fill.cursor for fill in await drain(new)] == [2, 3]


async def test_the_journal_commands_print_the_same_before_and_after_a_fold(path):
    def printed(name, *rest):
        result = CliRunner().invoke(app, ["journal", name, str(path), *rest])
        structlog.reset_defaults()
        assert result.exit_code == 0, result.output
        return result.stdout

    commands = [["fills", "-f", "jsonl"], ["orders"], ["order", "A"]]
    async with OdxSimulator() as sim, make_client(odx, sim, store=path) as client:
        sim.fill_next_order()
        await (await client.buy("7203", 100, 2400, cl_ord_id="A")).wait()
        assert execute(path, "SELECT * FROM orders") == []
        before = [printed(*command) for command in commands]
    assert json.loads(before[0])["cl_ord_id"] == "A"
    assert [printed(*command) for command in commands] == before


@pytest.mark.postgres
@pytest.mark.real_time
async def test_a_move_to_postgresql_takes_the_slots_along(half_folded, path, postgres):
    from fixclient.journal.postgres.journal import PostgresJournal
    from fixclient.journal.postgres.move import move_journal

    values = {"caf\udce9": "half \ud83d", "日本": "a\x00"}
    await half_folded.commit(trade(6, values=values, archived={4: ["11=A"]}))
    crash(half_folded)
    assert unfolded(path) == 3
    url = postgres.new_database()
    assert await move_journal(path, url) == [("one", 6, 6, 6)]
    assert as_read(path) == after_trades(6)
    moved = PostgresJournal(url, "one", "venue")
    try:
        snapshot = await moved.open()
        assert [order.key for order in snapshot.orders] == [1, 2, 3, 5, 6]
        assert (snapshot.numbers.next_out, snapshot.positions) == (7, {"X": "6"})
        assert snapshot.values == values
        assert await moved.recall("11=A") == (4, "order 4", ["fill 4"], [])
        assert await moved.sent(1, range(9)) == after_trades(6)["messages"]
        assert await moved.fills(0, 9) == after_trades(6)["fills"]
    finally:
        await moved.close()


@pytest.mark.postgres
@pytest.mark.real_time
async def test_a_move_is_refused_if_a_new_session_opens_as_it_starts(
    half_folded, path, postgres, monkeypatch
):
    from fixclient.journal.postgres import move

    await half_folded.close()
    newcomer = SqliteJournal(path, "two", "venue")

    def open_newcomer_first(path, name):
        if name == "one":
            run(newcomer.open())
            run(newcomer.commit(trade(1)))
        return try_lock(path, name)

    monkeypatch.setattr(move, "try_lock", open_newcomer_first)
    with pytest.raises(JournalLocked, match="session two"):
        await move.move_journal(path, postgres.new_database())
    await newcomer.commit(trade(2))
    crash(newcomer)
    assert as_read(path, "two") == after_trades(2)
