"""Read a journal without disturbing its writer. Orders and fills come as JSON text."""

import heapq
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, Self

from fixclient.errors import JournalError
from fixclient.journal import schema
from fixclient.journal.base import Commit
from fixclient.journal.recent import read_recent
from fixclient.journal.tables import read_texts
from fixclient.session.batch import Record, SequenceNumbers

# Each page is a query of its own, so that a slow reader never holds up the writer's checkpoints.
PAGE_SIZE = 1000


class StoredSession(NamedTuple):
    id: int
    name: str
    venue: str
    numbers: SequenceNumbers
    last_active: float


class SqliteSource:
    """A journal file, checked and opened read-only."""

    def __init__(self, path: Path) -> None:
        path = path.expanduser()
        self.name = str(path)
        self._recent: tuple[int, int, Commit] | None = None  # kept until the file changes
        if not path.is_file():
            raise JournalError(f"there is no journal at {path}")
        try:
            self._database = schema.connect_read_only(path)
        except sqlite3.Error as error:
            raise schema.explain(error, self.name) from error
        try:
            if not schema.check_format(self._database, self.name):
                raise JournalError(f"the journal {path} is empty")
        except (sqlite3.Error, JournalError) as error:
            self.close()
            if isinstance(error, JournalError):
                raise
            raise schema.explain(error, self.name) from error

    def rows(self, query: str, *parameters: object) -> list[Any]:
        try:
            return self._database.execute(query, parameters).fetchall()
        except sqlite3.Error as error:
            raise schema.explain(error, self.name) from error

    def fills(self, session: int, after: int, limit: int) -> list[tuple[int, str]]:
        """With their cursors."""
        query = "SELECT cursor, fill FROM fills WHERE session = ? AND cursor > ? ORDER BY cursor"
        with self.at_one_moment():
            fills = self.rows(f"{query} LIMIT ?", session, after, limit)
            recent = self.recent(session).fills if len(fills) < limit else []
        return [*fills, *((cursor, fill) for cursor, _, fill in recent if cursor > after)][:limit]

    def recent(self, session: int) -> Commit:
        """What the tables lack. Read it `at_one_moment` with them."""
        [(version,)] = self.rows("PRAGMA data_version")
        if self._recent is None or self._recent[:2] != (session, version):
            try:
                recent = read_recent(self._database, session) or Commit(SequenceNumbers(), 0.0)
            except sqlite3.Error as error:
                raise schema.explain(error, self.name) from error
            self._recent = session, version, recent
        return self._recent[2]

    @contextmanager
    def at_one_moment(self) -> Iterator[None]:
        self.rows("BEGIN")
        try:
            yield
        finally:
            self._database.rollback()

    def close(self) -> None:
        self._database.close()


class JournalReader(ABC):
    """Takes no lock and writes nothing. Every method raises JournalError."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def sessions(self) -> list[StoredSession]: ...

    @abstractmethod
    def orders(self, session: int) -> Iterator[str]:
        """Each order's current state, oldest first."""

    @abstractmethod
    def messages(self, session: int, order_key: int | None = None) -> Iterator[Record]:
        """Both directions, in the order they were journalled."""

    @abstractmethod
    def fills(self, session: int, order_key: int | None = None) -> Iterator[str]: ...

    @abstractmethod
    def positions(self, session: int) -> dict[str, str]: ...


class SqliteReader(JournalReader):
    def __init__(self, path: Path) -> None:
        self._source = SqliteSource(path)

    def close(self) -> None:
        self._source.close()

    def sessions(self) -> list[StoredSession]:
        sessions = []
        with self._source.at_one_moment():
            for key, name, venue, *numbers, last_active in self._source.rows(
                "SELECT id, name, venue, next_in, next_out, epoch, epoch_started, last_active "
                "FROM sessions ORDER BY name"
            ):
                recent = self._source.recent(key)
                latest = recent if recent.orders else Commit(SequenceNumbers(*numbers), last_active)
                sessions.append(StoredSession(key, name, venue, latest.numbers, latest.time))
        return sessions

    def orders(self, session: int) -> Iterator[str]:
        query = "SELECT key, state FROM orders WHERE session = ? AND archived = ?"
        # Read first and whole, so that an order archived meanwhile is met twice, not missed.
        with self._source.at_one_moment():
            stored = dict(self._source.rows(query, session, 0))
            current = {**stored, **self._source.recent(session).orders}
        archived = self._pages(query, "key", (session, 1))
        merged = heapq.merge(sorted(current.items()), archived, key=itemgetter(0))
        # An order recalled from the archive has both rows, and the merge puts the current first.
        return (next(rows)[1] for _, rows in groupby(merged, itemgetter(0)))

    def messages(self, session: int, order_key: int | None = None) -> Iterator[Record]:
        def recent() -> list[Any]:
            messages = self._source.recent(session).messages
            return [(None, *record) for record, key in messages if order_key in (None, key)]

        query = "SELECT id, epoch, outbound, number, time, frame FROM messages WHERE"
        if order_key is None:
            # The sum steers the planner to the primary key: by `session` it would sort each page.
            rows = self._pages(f"{query} session + 0 = ?", "id", (session,), recent)
        else:
            query += " session = ? AND order_key = ?"
            rows = self._pages(query, "id", (session, order_key), recent)
        for _, epoch, outbound, number, time, frame in rows:
            yield Record(epoch, bool(outbound), number, time, bytes(frame))

    def fills(self, session: int, order_key: int | None = None) -> Iterator[str]:
        if order_key is None:
            after = 0
            while page := self._source.fills(session, after, PAGE_SIZE):
                yield from (fill for _, fill in page)
                after = page[-1][0]
            return
        with self._source.at_one_moment():
            rows = self._source.rows(
                "SELECT fill FROM fills INDEXED BY fills_by_order "
                "WHERE session = ? AND order_key = ? ORDER BY cursor",
                *(session, order_key),
            )
            recent = self._source.recent(session).fills
        yield from (fill for (fill,) in rows)
        yield from (fill for _, key, fill in recent if key == order_key)

    def positions(self, session: int) -> dict[str, str]:
        query = "SELECT symbol, quantity FROM positions WHERE session = ?"
        with self._source.at_one_moment():
            held = read_texts(self._source.rows(query, session))
            return dict(sorted({**held, **self._source.recent(session).positions}.items()))

    def _pages(
        self,
        query: str,
        column: str,
        parameters: tuple[object, ...],
        recent: Callable[[], list[Any]] = list,
    ) -> Iterator[Any]:
        """`column` is the first that `query` selects: a unique number from 1."""
        page, last = f"{query} AND {column} > ? ORDER BY {column} LIMIT {PAGE_SIZE}", 0
        while True:
            with self._source.at_one_moment():
                rows = self._source.rows(page, *parameters, last)
                is_last = len(rows) < PAGE_SIZE
                rows += recent() if is_last else []
            yield from rows
            if is_last:
                return
            last = rows[-1][0]
