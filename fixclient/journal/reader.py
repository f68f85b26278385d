"""Read a journal without disturbing its writer. Orders and fills come as JSON text."""

import heapq
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, Self

from fixclient.errors import JournalError
from fixclient.journal import schema
from fixclient.session.batch import Record, SequenceNumbers
from fixclient.wire.fields import to_text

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
        rows = self._source.rows(
            "SELECT id, name, venue, next_in, next_out, epoch, epoch_started, last_active "
            "FROM sessions ORDER BY name"
        )
        return [
            StoredSession(key, name, venue, SequenceNumbers(*numbers), last_active)
            for key, name, venue, *numbers, last_active in rows
        ]

    def orders(self, session: int) -> Iterator[str]:
        query = "SELECT key, state FROM orders WHERE session = ? AND archived = ?"
        # Read first and whole, so that an order archived meanwhile is met twice, not missed.
        current = self._source.rows(f"{query} ORDER BY key", session, 0)
        archived = self._pages(query, "key", session, 1)
        merged = heapq.merge(current, archived, key=itemgetter(0))
        # An order recalled from the archive has both rows, and the merge puts the current first.
        return (next(rows)[1] for _, rows in groupby(merged, itemgetter(0)))

    def messages(self, session: int, order_key: int | None = None) -> Iterator[Record]:
        query = "SELECT id, epoch, outbound, number, time, frame FROM messages WHERE"
        if order_key is None:
            # The sum steers the planner to the primary key: by `session` it would sort each page.
            rows = self._pages(f"{query} session + 0 = ?", "id", session)
        else:
            rows = self._pages(f"{query} session = ? AND order_key = ?", "id", session, order_key)
        for _, epoch, outbound, number, time, frame in rows:
            yield Record(epoch, bool(outbound), number, time, bytes(frame))

    def fills(self, session: int, order_key: int | None = None) -> Iterator[str]:
        query = "SELECT cursor, fill FROM fills WHERE session = ?"
        if order_key is None:
            rows = self._pages(query, "cursor", session)
        else:
            # Without the subquery, SQLite reads all of the session's fills for each order.
            query += " AND cursor IN (SELECT cursor FROM fills WHERE session = ? AND order_key = ?)"
            rows = iter(self._source.rows(f"{query} ORDER BY cursor", session, session, order_key))
        return (fill for _, fill in rows)

    def positions(self, session: int) -> dict[str, str]:
        query = "SELECT symbol, quantity FROM positions WHERE session = ? ORDER BY symbol"
        return {
            to_text(symbol) if isinstance(symbol, bytes) else symbol: quantity
            for symbol, quantity in self._source.rows(query, session)
        }

    def _pages(self, query: str, column: str, *parameters: object) -> Iterator[Any]:
        """`column` is the first that `query` selects: a unique number from 1."""
        page, last = f"{query} AND {column} > ? ORDER BY {column} LIMIT {PAGE_SIZE}", 0
        while rows := self._source.rows(page, *parameters, last):
            yield from rows
            last = rows[-1][0]
