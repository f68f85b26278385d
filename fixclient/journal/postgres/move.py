"""Move every session of a SQLite journal into PostgreSQL, all of it or none."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

from fixclient.errors import JournalError, JournalLocked
from fixclient.journal import schema as sqlite_schema
from fixclient.journal.lock import try_lock
from fixclient.journal.packed_text import pack
from fixclient.journal.postgres import schema
from fixclient.journal.postgres.connection import Connection, Unanswered
from fixclient.journal.postgres.url import parse_url
from fixclient.journal.reader import SqliteSource
from fixclient.journal.recent import read_recent
from fixclient.journal.tables import write_commit

_ROWS_AT_ONCE = 2000

# A client that went on with the file would use sequence numbers and ClOrdIDs a second time.
_RETIRE = """
CREATE TRIGGER moved BEFORE INSERT ON sessions
BEGIN SELECT RAISE(ABORT, 'it was moved to PostgreSQL, so give `store` that URL'); END
"""
# A client that only opened the session, as `sequence_numbers` does, leaves a row that can go.
_DROP_UNUSED = """
DELETE FROM fixclient.sessions WHERE name = $1 AND last_active = 0
AND (beacon IS NULL OR pg_try_advisory_xact_lock_shared(beacon))
"""
_ADD_SESSION = """
INSERT INTO fixclient.sessions (name, venue, next_in, next_out, epoch, epoch_started, last_active)
VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING RETURNING id
"""
_SESSIONS = """
SELECT id, name, venue, next_in, next_out, epoch, epoch_started, last_active
FROM sessions ORDER BY name
"""
# For each table, a query of the file whose columns are named as PostgreSQL's are.
_COPIED = {
    "messages": """SELECT epoch, outbound, number, time, frame, order_key FROM messages
        WHERE session = ? ORDER BY id""",
    "orders": """SELECT key, min(archived) = 0 AS live,
        max(CASE archived WHEN 0 THEN state END) AS state,
        max(CASE archived WHEN 1 THEN state END) AS archived_state
        FROM orders WHERE session = ? GROUP BY key""",
    "order_references": "SELECT reference, order_key FROM order_references WHERE session = ?",
    "fills": "SELECT cursor, order_key, fill FROM fills WHERE session = ?",
    "positions": "SELECT symbol, quantity FROM positions WHERE session = ?",
    "session_values": "SELECT name, value FROM session_values WHERE session = ?",
}


class Moved(NamedTuple):
    session: str
    messages: int
    orders: int
    fills: int


async def move_journal(path: Path, url: str) -> list[Moved]:
    """The file stays readable, but no client can trade on it again."""
    target, path = parse_url(url), path.expanduser().resolve()
    SqliteSource(path).close()  # refuses what is not a journal
    try:
        with ExitStack() as stack:
            file = stack.enter_context(closing(sqlite3.connect(path, isolation_level=None)))
            _hold_still(file, path, stack)
            connection = await Connection.open(target, to_write=True)
            stack.callback(connection.abort)  # which rolls back whatever is not committed
            await schema.create_tables(connection)
            await connection.run_script("BEGIN")
            sessions = file.execute(_SESSIONS).fetchall()
            moved = [await _copy_session(file, connection, *session) for session in sessions]
            await _commit(file, connection)
            return moved
    except (sqlite3.Error, OSError) as error:
        raise sqlite_schema.explain(error, str(path)) from error


def _hold_still(file: sqlite3.Connection, path: Path, stack: ExitStack) -> None:
    if file.execute("SELECT 1 FROM sqlite_master WHERE name = 'moved'").fetchall():
        raise JournalError(f"{path} has already been moved to PostgreSQL")
    locked: set[str] = set()

    def lock_sessions() -> None:
        for name, owner in file.execute("SELECT name, owner FROM sessions").fetchall():
            if name in locked:
                continue
            if (lock := try_lock(path, name)) is None:
                cause = f"session {name} in {path} is in use by {owner}"
                raise JournalLocked(cause, hint="Close that client first.")
            stack.callback(lock.close)
            locked.add(name)

    lock_sessions()  # first, so that a move that is refused holds up no running client
    file.execute("BEGIN IMMEDIATE")
    lock_sessions()  # any that was opened meanwhile
    for (session,) in file.execute("SELECT id FROM sessions").fetchall():
        if unfolded := read_recent(file, session):
            write_commit(file, session, unfolded)
    file.execute(_RETIRE)


async def _commit(file: sqlite3.Connection, connection: Connection) -> None:
    try:
        await connection.run_script("COMMIT")
    except Unanswered as error:
        hint = "Run the move again: if the database has the sessions already, it went through."
        raise JournalError(error.cause, hint=hint) from None
    file.execute("COMMIT")


async def _copy_session(
    file: sqlite3.Connection, connection: Connection, old_id: int, name: str, *details: Any
) -> Moved:
    await connection.fetch(_DROP_UNUSED, name)
    added = await connection.fetch(_ADD_SESSION, name, *details)
    if not added:
        raise JournalError(
            f"{connection.url.name} already has session {name}, so nothing was moved",
            hint="A move never overwrites a session.",
        )
    counts = dict.fromkeys(_COPIED, 0)
    for table, query in _COPIED.items():
        rows = file.execute(query, (old_id,))
        columns = [column for column, *_ in rows.description]
        while page := rows.fetchmany(_ROWS_AT_ONCE):
            records = [(added[0][0], *_converted(columns, row)) for row in page]
            async with connection.turn() as raw:
                await raw.copy_records_to_table(
                    table, schema_name="fixclient", columns=["session", *columns], records=records
                )
            counts[table] += len(page)
    return Moved(name, counts["messages"], counts["orders"], counts["fills"])


def _converted(columns: list[str], row: tuple[Any, ...]) -> Iterator[Any]:
    for column, value in zip(columns, row, strict=True):
        if column in ("outbound", "live"):
            yield bool(value)
        elif isinstance(value, str):  # text that the file holds as a blob is packed already
            yield pack(value)
        else:
            yield value
