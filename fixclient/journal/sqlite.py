"""The journal in a SQLite file, or in SQLite's memory."""

import os
import socket
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import ClassVar

from fixclient.errors import JournalError, JournalLocked
from fixclient.journal import schema
from fixclient.journal.base import REPORTS_KEPT, Commit, Journal, Snapshot, StoredOrder
from fixclient.journal.checkpoints import BACKSTOP_PAGES, Checkpoints
from fixclient.journal.lock import try_lock
from fixclient.journal.recent import SLOTS, RecentCommits, drop_slots, read_recent
from fixclient.journal.tables import read_texts, write_commit
from fixclient.session.batch import Record, SequenceNumbers

_DAY = 86_400
_BACKLOG = SLOTS // 4
_PAGES_A_FOLD = 6


class SqliteJournal(Journal):
    """With no `path` it lives in memory, for as long as this object does."""

    immediate: ClassVar[bool] = True
    _recent: RecentCommits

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
                return self._load(database)
        try:
            database = self._connect()
            snapshot = self._load(database, claim=True)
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
            if self._recent.add(commit):
                self.backlogged = self._recent.count >= _BACKLOG
            else:
                self._fold(database, commit)
        except sqlite3.Error as error:
            raise schema.explain(error, self._name) from error

    async def sent(self, epoch: int, numbers: range) -> list[Record]:
        with self._database() as database:
            self._fold(database)
            rows = database.execute(
                "SELECT number, time, frame FROM messages WHERE session = ? AND epoch = ? "
                "AND outbound = 1 AND number >= ? AND number < ? ORDER BY number",
                (self._id, epoch, numbers.start, numbers.stop),
            )
            return [Record(epoch, True, *row) for row in rows]

    async def recall(self, reference: str) -> StoredOrder | None:
        query = (
            "SELECT key, state FROM order_references AS known JOIN orders "
            "ON orders.session = known.session AND archived = 1 AND key = order_key "
            "WHERE known.session = ? AND reference = ?"
        )
        with self._database() as database:
            # Most references are new, and must not cost a fold.
            found = database.execute(query, (self._id, reference)).fetchall()
            if not found and not self._recent.has_archived(reference):
                return None
            self._fold(database)
            row = database.execute(query, (self._id, reference)).fetchone()
            return self._stored_order(database, *row) if row else None

    async def fills(self, after: int, limit: int) -> list[str]:
        with self._database() as database:
            rows = database.execute(
                "SELECT fill FROM fills WHERE session = ? AND cursor > ? ORDER BY cursor LIMIT ?",
                (self._id, after, limit),
            )
            fills = [fill for (fill,) in rows]
        if unfolded := self._recent.unfolded:
            fills += [fill for cursor, _, fill in unfolded.fills if cursor > after]
        return fills[:limit]

    async def close(self) -> None:
        if not self._path:
            return
        try:
            # If this fails, the slots still hold it all.
            with suppress(JournalError), self._database() as database, database:
                database.execute("BEGIN IMMEDIATE")
                self._empty_slots(database)
        finally:
            self._release()

    def _fold(self, database: sqlite3.Connection, commit: Commit | None = None) -> None:
        """Write the recent commits to the tables, and then this one."""
        commits = [each for each in (self._recent.unfolded, commit) if each]
        if not commits:
            return
        with database:
            database.execute("BEGIN IMMEDIATE")
            for each in commits:
                write_commit(database, self._id, each)
        if self._checkpoints:
            messages = sum(len(each.messages) for each in commits)
            self._checkpoints.wrote(_PAGES_A_FOLD + self._recent.count + messages // 4)
        self._recent.folded()
        self.backlogged = False

    def _load(self, database: sqlite3.Connection, *, claim: bool = False) -> Snapshot:
        with database:  # one transaction, so that a damaged journal is left as it is
            database.execute("BEGIN IMMEDIATE")
            if claim:
                self._claim(database)
            self._empty_slots(database)
            snapshot = self._snapshot(database)
            recent = RecentCommits(database, self._id)
        self._recent, self.backlogged = recent, False
        return snapshot

    def _empty_slots(self, database: sqlite3.Connection) -> None:
        """Fold them as the file has them: an interrupted commit leaves memory behind it."""
        if unfolded := read_recent(database, self._id):
            write_commit(database, self._id, unfolded)
        drop_slots(database, self._id)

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
        database.execute("PRAGMA page_size = 4096")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA wal_autocheckpoint = {BACKSTOP_PAGES}")
        database.execute(f"PRAGMA synchronous = {'FULL' if self._fsync else 'NORMAL'}")
        database.execute(f"PRAGMA fullfsync = {int(self._fsync)}")
        schema.create_tables(database, self._name)
        return database

    def _claim(self, database: sqlite3.Connection) -> None:
        if self._path:
            schema.make_private(self._path)
        database.execute(
            "INSERT INTO sessions (name, venue, owner) VALUES (?, ?, ?) "
            "ON CONFLICT (name) DO UPDATE SET owner = excluded.owner",
            (self._session, self._venue, f"process {os.getpid()} on {socket.gethostname()}"),
        )
        query = "SELECT id FROM sessions WHERE name = ?"
        self._id = database.execute(query, (self._session,)).fetchone()[0]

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

    def _snapshot(self, database: sqlite3.Connection) -> Snapshot:
        def rows(query: str) -> sqlite3.Cursor:
            return database.execute(query, {"id": self._id})

        def highest(query: str) -> int:
            return int(rows(query).fetchone()[0] or 0)

        *numbers, last_active = rows(
            "SELECT next_in, next_out, epoch, epoch_started, last_active "
            "FROM sessions WHERE id = :id"
        ).fetchone()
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
            read_texts(rows("SELECT symbol, quantity FROM positions WHERE session = :id")),
            read_texts(rows("SELECT name, value FROM session_values WHERE session = :id")),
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
