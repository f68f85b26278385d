import csv
import io
import json
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from fixclient import JournalLocked, OrderRejected
from fixclient.cli.exports import write_csv
from fixclient.journal import reader
from fixclient.logs import read_log
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests.support.venues import make_client, running

pytestmark = pytest.mark.real_time
REASON = "=cmd()\x1b[2J[red]"


@pytest.fixture
async def sim():
    async with running(StandardSimulator(username="me", password="hunter2")) as sim:
        yield sim


@pytest.fixture
def config(sim, write_config):
    return write_config("standard", sim)


@pytest.fixture
async def client(sim, config, monkeypatch):
    """Still running, with a filled order, a rejected one and an open one."""
    monkeypatch.setattr(reader, "PAGE_SIZE", 2)
    async with standard.Client(standard.Config.from_toml(config)) as client:
        order = await client.sell("ACME", 30, 102, cl_ord_id="FIRST")
        sim.fill(order.order_id, 10)
        sim.fill(order.order_id, 20, 105)
        await order.wait()
        sim.reject_next_order(REASON)
        with pytest.raises(OrderRejected):
            await client.buy("ACME", 1, 90, cl_ord_id="SECOND")
        await client.buy("ACME", 2, 91, cl_ord_id="THIRD")
        yield client


def lines(result):
    assert result.exit_code == 0, result.exception
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


async def test_blotter_history_and_sessions_of_a_running_client(client, config, command):
    blotter = lines(command("journal", "orders", config))
    assert "FIRST ACME SELL FILLED 30 102 30 104" in blotter
    assert "ACME -30" in blotter
    still_open = lines(command("journal", "orders", config, "--open", "-f", "jsonl"))
    assert [json.loads(line)["cl_ord_id"] for line in still_open] == ["THIRD"]
    history = "\n".join(lines(command("journal", "order", config, "FIRST")))
    assert history.index("out NewOrderSingle") < history.index("LastQty=20 LastPx=105")
    assert history.count("in ExecutionReport") == 3
    assert "\\x1b[2J[red]" in command("journal", "order", config, "SECOND").stdout
    assert "has no order NONE" in str(command("journal", "order", config, "NONE").exception)
    numbers = await client.sequence_numbers()
    listed = lines(command("journal", "sessions", config.with_name("journal.db")))
    assert any(f"{numbers.next_in} {numbers.next_out} 1 2" in line for line in listed)


async def test_exports(client, sim, config, command):
    exported = command("journal", "messages", config).stdout_bytes
    entries = list(read_log(io.BytesIO(exported)))
    assert [entry.fault for entry in entries] == [None] * (len(sim.sent) + len(sim.received))
    as_csv = command("journal", "messages", config, "-f", "csv").stdout
    assert "554=*******|" in as_csv
    assert b"hunter2" not in exported
    fills = [json.loads(line) for line in lines(command("journal", "fills", config, "-f", "jsonl"))]
    assert [(f["side"], f["quantity"], f["price"]) for f in fills] == [
        ("SELL", "10", "102"),
        ("SELL", "20", "105"),
    ]
    orders = csv.DictReader(io.StringIO(command("journal", "orders", config, "-f", "csv").stdout))
    assert [row["reason"] for row in orders][1].startswith("'=cmd()\\x1b")


def test_csv_defuses_formulas_and_keeps_numbers(capsys):
    write_csv(
        ["a"], [[Decimal("-0.5"), "-7", Decimal("1E+3"), "-1+1", " @x", "\t=1", "a;=1", None]]
    )
    assert capsys.readouterr().out.splitlines()[1] == (
        '"-0.5","-7","1000","\'-1+1","\' @x","\\t=1","a;=1",""'
    )


async def test_a_recalled_order_is_listed_once_as_it_now_stands(client, config, command):
    await client.close()
    with closing(sqlite3.connect(config.with_name("journal.db"))) as database, database:
        database.execute("UPDATE orders SET archived = 1 WHERE key = 2")
        database.execute(
            "INSERT INTO orders SELECT session, 1, key, replace(state, 'FILLED', 'OPEN') "
            "FROM orders WHERE key = 1"
        )
    rows = lines(command("journal", "orders", config, "-f", "jsonl"))
    assert [json.loads(row)["status"] for row in rows] == ["FILLED", "REJECTED", "OPEN"]


@pytest.mark.parametrize("name", ["settings.toml", "journal.db"])
async def test_numbers_are_set_only_under_the_lock(client, config, beside, name):
    source, before = config.with_name(name), await client.sequence_numbers()
    refused = await beside("journal", "numbers", source, "--next-out", 50)
    assert isinstance(refused.exception, JournalLocked)
    assert f"Next out {before.next_out}" in lines(await beside("journal", "numbers", source))
    await client.close()
    assert "Next out 50" in lines(await beside("journal", "numbers", source, "--next-out", 50))
    assert await client.sequence_numbers() == (before.next_in + 1, 50)
    lines(await beside("journal", "numbers", source, "--next-out", 2))
    with reader.SqliteReader(config.with_name("journal.db")) as journal:
        assert journal.sessions()[0].numbers[1:3] == (2, 2)  # going back opens an epoch


async def test_choosing_among_sessions(sim, tmp_path, command):
    path = tmp_path / "both.db"
    for number, sender in enumerate(["ONE", "TWO"], 5):
        client = make_client(standard, sim, store=path, sender_comp_id=sender)
        await client.set_sequence_numbers(next_in=number)
    assert "Choose one with --session" in str(command("journal", "numbers", path).exception)
    assert "Next in 6" in lines(command("journal", "numbers", path, "--session", "two"))


async def test_what_is_not_a_journal_is_named_and_left_as_it_is(sim, write_config, command):
    config = write_config("standard", sim, store=":memory:")
    assert "in no file" in str(command("journal", "orders", config).exception)
    by_url = command("journal", "orders", "mysql://me:hunter2@db/fix")
    assert by_url.exception.cause == "`store` mysql://me:***@db/fix is not a kind of journal"
    absent, other = config.with_name("absent.db"), config.with_name("other.db")
    assert "there is no journal" in str(command("journal", "orders", absent).exception)
    other.write_text("some other file, long enough to be looked at")
    assert "is not a journal" in str(command("journal", "orders", other).exception)
    assert sorted(path.name for path in config.parent.iterdir()) == ["other.db", "settings.toml"]
