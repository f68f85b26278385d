"""Databases as they are found: refusing, odd, old or full of history."""

import asyncio
import time
import traceback

import pytest

from fixclient import JournalError
from fixclient.journal.base import Commit
from fixclient.session.batch import Record, SequenceNumbers
from tests.postgres.cluster import PASSWORD
from tests.postgres.support import sending
from tests.support.waiting import until

pytestmark = [pytest.mark.real_time, pytest.mark.postgres]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (PASSWORD, f"{PASSWORD}x", "password authentication failed"),
        ("/journal", "/absent", "does not exist. Create it"),
        ("?", "?default_transaction_read_only=on", "it is read-only"),
        ("?", "?leese=5", 'unrecognized configuration parameter "leese"'),
        ("?", "?sslmode=require", "rejected SSL"),
        ("?", "?sslmode=yes", "sslmode"),
    ],
)
async def test_a_refusal_names_its_cause_and_no_password(make_journal, store, old, new, cause):
    with pytest.raises(JournalError, match=cause) as raised:
        await make_journal(f"{store}?".replace(old, new)).open()
    assert PASSWORD not in "".join(traceback.format_exception(raised.value))


async def test_a_server_that_never_answers_times_out(make_journal):
    held = []
    server = await asyncio.start_server(lambda _, writer: held.append(writer), "127.0.0.1", 0)
    url = f"postgresql://me@127.0.0.1:{server.sockets[0].getsockname()[1]}/fix?timeout=0.5"
    with pytest.raises(JournalError, match=r"cannot be reached: it did not answer in 0\.5 s"):
        await make_journal(url).open()
    for opened in (*held, server):
        opened.close()


async def test_a_newer_format_is_refused_and_left_alone(make_journal, sql):
    journal = make_journal()
    await journal.open()
    await journal.close()
    await sql.execute("UPDATE fixclient.format SET version = 2")
    with pytest.raises(JournalError, match=r"journal format 2.* Upgrade fixclient"):
        await journal.open()
    assert await sql.fetchval("SELECT fence FROM fixclient.sessions") == 1


async def test_someone_elses_schema_is_refused(make_journal, sql):
    await sql.execute("CREATE SCHEMA fixclient; CREATE TABLE fixclient.notes (note text)")
    with pytest.raises(JournalError, match="is not a fixclient journal"):
        await make_journal().open()


async def test_a_plain_user_needs_only_the_schema(make_journal, store, sql):
    await sql.execute("CREATE USER plain PASSWORD 'p@ss/w#rd'")
    journal = make_journal(store.replace(f"trader:{PASSWORD}", "plain:p@ss/w#rd"))
    with pytest.raises(JournalError, match="must own the schema"):
        await journal.open()
    await sql.execute("CREATE SCHEMA fixclient AUTHORIZATION plain")
    await journal.open()
    await journal.commit(sending(1))
    assert (await journal.open()).numbers.next_out == 2


async def test_commits_are_durable_where_the_default_is_not(make_journal, store, sql):
    journal = make_journal(f"{store}?synchronous_commit=off")
    await journal.open()
    await sql.execute(
        "ALTER TABLE fixclient.messages ADD mode text DEFAULT current_setting('synchronous_commit')"
    )
    await journal.commit(sending(1))
    assert await sql.fetchval("SELECT mode FROM fixclient.messages") == "on"


async def test_any_text_of_any_length_survives_any_encoding(make_journal, postgres):
    journal = make_journal(postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0"))
    text = "a\x00日本\udce9\ud800'" + "".join(str(hash((n,))) for n in range(2000))
    await journal.open()
    parts = {"orders": {1: text}, "fills": [(1, 1, text)], "archived": {1: [text, text]}}
    await journal.commit(sending(1, positions={text: "1"}, values={text: text}, **parts))
    snapshot = await journal.open()
    assert (snapshot.positions, snapshot.values) == ({text: "1"}, {text: text})
    assert await journal.recall(text) == (1, text, [text], [])


async def test_a_snapshot_of_several_pages_is_whole(make_journal):
    journal = make_journal()
    await journal.open()
    await journal.commit(sending(1, orders={key: str(key) for key in range(1, 2001)}))
    assert [order.key for order in (await journal.open()).orders] == list(range(1, 2001))


async def test_retention_removes_one_sessions_old_messages(make_journal, sql):
    old = [(Record(1, True, number, 1000.0, b"old"), None) for number in range(1, 12_001)]
    for session in ("one", "two"):
        journal = make_journal(session=session)
        await journal.open()
        await journal.commit(Commit(SequenceNumbers(), 1000.0, old, fills=[(1, 1, "kept")]))
        await journal.commit(sending(12_001, time.time()))
        await journal.close()
    journal = make_journal(retention_days=7)
    await journal.open()
    await until(lambda: journal._pruning.done())
    assert [record.number for record in await journal.sent(1, range(10**30))] == [12_001]
    assert await journal.fills(0, 9) == ["kept"]
    assert await sql.fetchval("SELECT count(*) FROM fixclient.messages") == 12_002
