"""The journal in a SQLite file, or in SQLite's memory."""

import os
import re
import socket
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import ClassVar

from fixclient.errors import JournalError, JournalLocked
from fixclient.journal import schema
from fixclient.journal.base import REPORTS_KEPT, Commit, Journal, Snapshot, StoredOrder
from fixclient.journal.checkpoints import BACKSTOP_PAGES, Checkpoints
from fixclient.journal.lock import try_lock
from fixclient.session.batch import Record, SequenceNumbers
from fixclient.wire.fields import to_bytes, to_text

_DAY = 86_400
_SURROGATE = re.compile("[\udc80-\udcff]")


class SqliteJournal(Journal):
    """With no `path` it lives in memory, for as long as this object does."""

    immediate: ClassVar[bool] = True

    def __init__(
        self,
        path: Path | None,
        session: str,
        venue: str,
        *,
        fsync: bool = False,
        retention_days: float | None = None,
    ) -> None:
        self._path = path.expanduser().resolve() if path else None
        self._name = str(self._path or ":memory:")
        self._session = session
        self._venue = venue
        self._fsync = fsync
        self._retention_days = retention_days
        self._connection: sqlite3.Connection | None = None
        self._lock: sqlite3.Connection | None = None
        self._checkpoints = Checkpoints(self._path) if self._path else None
        self._id = 0

    def __del__(self) -> None:
        self._release()

    async def open(self) -> Snapshot:
        if self._connection:
            with self._database() as database:
                return self._snapshot(database)
        try:
            database = self._connect()
            snapshot = self._snapshot(database)  # before any write, so damage is left as it is
            self._claim(database)
            self._prune(database)
        except (sqlite3.Error, OSError, JournalError) as error:
            self._release()
            if isinstance(error, JournalError):
                raise
            raise schema.explain(error, self._name) from error
        return snapshot

    async def commit(self, commit: Commit) -> None:
        database = self._connection
        if database is None:
            raise JournalError(f"the journal {self._name} is closed")
        try:
            with database:
                self._write(database, commit)
        except sqlite3.Error as error:
            raise schema.explain(error, self._name) from error
        if self._checkpoints:
            self._checkpoints.wrote(len(commit.messages) + 1)

    async def sent(self, epoch: int, numbers: range) -> list[Record]:
        with self._database() as database:
            rows = database.execute(
                "SELECT number, time, frame FROM messages WHERE session = ? AND epoch = ? "
                "AND outbound = 1 AND number >= ? AND number < ? ORDER BY number",
                (self._id, epoch, numbers.start, numbers.stop),
            )
            return [Record(epoch, True, *row) for row in rows]

    async def recall(self, reference: str) -> StoredOrder | None:
        with self._database() as database:
            row = database.execute(
                "SELECT key, state FROM order_references AS known JOIN orders "
                "ON orders.session = known.session AND archived = 1 AND key = order_key "
                "WHERE known.session = ? AND reference = ?",
                (self._id, reference),
            ).fetchone()
            return self._stored_order(database, *row) if row else None

    async def fills(self, after: int, limit: int) -> list[str]:
        with self._database() as database:
            rows = database.execute(
                "SELECT fill FROM fills WHERE session = ? AND cursor > ? ORDER BY cursor LIMIT ?",
                (self._id, after, limit),
            )
            return [fill for (fill,) in rows]

    async def close(self) -> None:
        if self._path:
            self._release()

    def _write(self, database: sqlite3.Connection, commit: Commit) -> None:
        session, execute, execute_many = self._id, database.execute, database.executemany
        execute("BEGIN IMMEDIATE")
        execute(
            "UPDATE sessions SET next_in = ?, next_out = ?, epoch = ?, epoch_started = ?, "
            "last_active = ? WHERE id = ?",
            (*commit.numbers, commit.time, session),
        )
        # sqlite3 binds int and bytearray directly, but looks for an adapter for bool and bytes.
        execute_many(
            "INSERT INTO messages VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            [
                (session, epoch, +outbound, number, time, bytearray(frame), key)
                for (epoch, outbound, number, time, frame), key in commit.messages
            ],
        )
        if commit.orders:
            orders = [(session, key, state) for key, state in commit.orders.items()]
            execute_many("REPLACE INTO orders VALUES (?, 0, ?, ?)", orders)
        if commit.fills:
            fills = [(session, *fill) for fill in commit.fills]
            execute_many("INSERT INTO fills VALUES (?, ?, ?, ?)", fills)
        if commit.positions:
            execute_many(
                "REPLACE INTO positions VALUES (?, ?, ?)", _rows(session, commit.positions)
            )
        if commit.values:
            execute_many(
                "REPLACE INTO session_values VALUES (?, ?, ?)", _rows(session, commit.values)
            )
        if commit.archived:
            self._archive(database, commit)

    def _release(self) -> None:
        if self._checkpoints:
            self._checkpoints.finish()
        for connection in (self._connection, self._lock):
            if connection:
                connection.close()
        self._connection = self._lock = None

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        if self._connection is None:
            raise JournalError(f"the journal {self._name} is closed")
        try:
            yield self._connection
        except sqlite3.Error as error:
            raise schema.explain(error, self._name) from error

    def _connect(self) -> sqlite3.Connection:
        if self._path:
            schema.check_file(self._path)
            schema.create_private(self._path)
            self._lock = try_lock(self._path, self._session)
            if self._lock is None:
                raise self._locked(self._path)
        database = sqlite3.connect(self._name, isolation_level=None, check_same_thread=False)
        self._connection = database
        # A commit writes each page that it touches, and most touch a little of five or six.
        database.execute("PRAGMA page_size = 2048")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA wal_autocheckpoint = {BACKSTOP_PAGES}")
        database.execute(f"PRAGMA synchronous = {'FULL' if self._fsync else 'NORMAL'}")
        database.execute(f"PRAGMA fullfsync = {int(self._fsync)}")
        schema.create_tables(database, self._name)
        self._id = self._session_id(database)
        return database

    def _session_id(self, database: sqlite3.Connection) -> int:
        query = "SELECT id FROM sessions WHERE name = ?"
        row = database.execute(query, (self._session,)).fetchone()
        return int(row[0]) if row else 0

    def _claim(self, database: sqlite3.Connection) -> None:
        if self._path:
            schema.make_private(self._path)
        database.execute(
            "INSERT INTO sessions (name, venue, owner) VALUES (?, ?, ?) "
            "ON CONFLICT (name) DO UPDATE SET owner = excluded.owner",
            (self._session, self._venue, f"process {os.getpid()} on {socket.gethostname()}"),
        )
        self._id = self._session_id(database)

    def _locked(self, path: Path) -> JournalLocked:
        with closing(schema.connect_read_only(path)) as database:
            query = "SELECT owner FROM sessions WHERE name = ?"
            ready = schema.check_format(database, self._name)
            row = database.execute(query, (self._session,)).fetchone() if ready else None
        return JournalLocked(
            f"session {self._session} in {path} is in use by {row[0] if row else 'a client'}",
            hint="Close that client first, with `await client.close()` or by ending its process.",
        )

    def _prune(self, database: sqlite3.Connection) -> None:
        if self._retention_days is None:
            return
        cutoff = time.time() - self._retention_days * _DAY
        database.execute(
            "DELETE FROM messages WHERE session = ?1 AND time < ?2 AND id < coalesce("
            "(SELECT id FROM messages WHERE time >= ?2 ORDER BY id LIMIT 1), 1 << 62)",
            (self._id, cutoff),
        )

    def _archive(self, database: sqlite3.Connection, commit: Commit) -> None:
        database.executemany(
            "UPDATE OR REPLACE orders SET archived = 1 "
            "WHERE session = ? AND archived = 0 AND key = ?",
            [(self._id, key) for key in commit.archived],
        )
        database.executemany(
            "REPLACE INTO order_references VALUES (?, ?, ?)",
            [(self._id, name, key) for key, names in commit.archived.items() for name in names],
        )

    def _snapshot(self, database: sqlite3.Connection) -> Snapshot:
        def rows(query: str) -> sqlite3.Cursor:
            return database.execute(query, {"id": self._id})

        def highest(query: str) -> int:
            return int(rows(query).fetchone()[0] or 0)

        *numbers, last_active = rows(
            "SELECT next_in, next_out, epoch, epoch_started, last_active "
            "FROM sessions WHERE id = :id"
        ).fetchone() or (*SequenceNumbers(), 0.0)
        # Checking every page would make a restart as slow as the file is long. These two read
        # the ones that the next commit writes to.
        highest("SELECT max(id) FROM messages")
        highest("SELECT max(epoch) FROM messages WHERE session = :id")
        orders = rows("SELECT key, state FROM orders WHERE session = :id AND archived = 0")
        last_key = "SELECT max(key) FROM orders WHERE session = :id AND archived = "
        return Snapshot(
            SequenceNumbers(*numbers),
            last_active,
            [self._stored_order(database, *row) for row in orders.fetchall()],
            _texts(rows("SELECT symbol, quantity FROM positions WHERE session = :id")),
            _texts(rows("SELECT name, value FROM session_values WHERE session = :id")),
            max(highest(last_key + "0"), highest(last_key + "1")),
            highest("SELECT max(cursor) FROM fills WHERE session = :id"),
        )

    def _stored_order(self, database: sqlite3.Connection, key: int, state: str) -> StoredOrder:
        fills = database.execute(
            "SELECT fill FROM fills INDEXED BY fills_by_order "
            "WHERE session = ? AND order_key = ? ORDER BY cursor",
            (self._id, key),
        ).fetchall()
        reports = database.execute(
            "SELECT frame FROM messages INDEXED BY messages_by_order "
            "WHERE session = ? AND order_key = ? AND outbound = 0 ORDER BY id DESC LIMIT ?",
            (self._id, key, REPORTS_KEPT),
        ).fetchall()
        return StoredOrder(key, state, [f for (f,) in fills], [r for (r,) in reversed(reports)])


def _rows(session: int, texts: dict[str, str]) -> list[tuple[int, str | bytes, str | bytes]]:
    return [(session, _storable(name), _storable(value)) for name, value in texts.items()]


def _storable(text: str) -> str | bytes:
    """A venue's text can hold bytes outside UTF-8, which SQLite takes only as a blob."""
    return text if text.isascii() or not _SURROGATE.search(text) else to_bytes(text)


def _texts(rows: sqlite3.Cursor) -> dict[str, str]:
    def text(stored: str | bytes) -> str:
        return to_text(stored) if isinstance(stored, bytes) else stored

    return {text(name): text(value) for name, value in rows}
