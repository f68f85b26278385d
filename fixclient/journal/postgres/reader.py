"""Read a PostgreSQL journal from code that is not async."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from fixclient.errors import JournalError
from fixclient.journal.packed_text import unpack
from fixclient.journal.postgres.connection import Row
from fixclient.journal.postgres.side_connection import SideConnection
from fixclient.journal.postgres.url import parse_url
from fixclient.journal.reader import PAGE_SIZE, JournalReader, StoredSession
from fixclient.session.batch import Record, SequenceNumbers

T = TypeVar("T")


class PostgresReader(JournalReader):
    def __init__(self, url: str) -> None:
        parsed = parse_url(url)
        self._connection = SideConnection(parsed)
        # The caller's thread may be running a loop already.
        self._thread = ThreadPoolExecutor(1)
        self._runner = asyncio.Runner()
        try:
            if not self._run(self._connection.sessions):
                raise JournalError(f"there is no journal in {parsed.name}")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._thread.submit(self._connection.abort)
        self._thread.submit(self._runner.close)
        self._thread.shutdown()

    def sessions(self) -> list[StoredSession]:
        rows = self._rows(
            "SELECT id, name, venue, next_in, next_out, epoch, epoch_started, last_active "
            "FROM fixclient.sessions ORDER BY name"
        )
        return [
            StoredSession(key, name, venue, SequenceNumbers(*numbers), last_active)
            for key, name, venue, *numbers, last_active in rows
        ]

    def orders(self, session: int) -> Iterator[str]:
        query = "SELECT key, coalesce(state, archived_state) FROM fixclient.orders"
        return (unpack(state) for _, state in self._pages(query, "key", session))

    def messages(self, session: int, order_key: int | None = None) -> Iterator[Record]:
        query = "SELECT id, epoch, outbound, number, time, frame FROM fixclient.messages"
        return (Record(*row[1:]) for row in self._pages(query, "id", session, order_key))

    def fills(self, session: int, order_key: int | None = None) -> Iterator[str]:
        query = "SELECT cursor, fill FROM fixclient.fills"
        return (unpack(fill) for _, fill in self._pages(query, "cursor", session, order_key))

    def positions(self, session: int) -> dict[str, str]:
        query = "SELECT symbol, quantity FROM fixclient.positions WHERE session = $1 ORDER BY 1"
        return {unpack(symbol): unpack(held) for symbol, held in self._rows(query, session)}

    def _pages(
        self, query: str, column: str, session: int, order_key: int | None = None
    ) -> Iterator[Row]:
        """`column` is the first that `query` selects: a unique number from 1."""
        of_order, keys = ("", []) if order_key is None else ("AND order_key = $3", [order_key])
        page = f"{query} WHERE session = $1 AND {column} > $2 {of_order} ORDER BY {column}"
        last = 0
        while rows := self._rows(f"{page} LIMIT {PAGE_SIZE}", session, last, *keys):
            yield from rows
            last = rows[-1][0]

    def _rows(self, query: str, *arguments: object) -> list[Row]:
        return self._run(lambda: self._connection.fetch(query, *arguments))

    def _run(self, call: Callable[[], Coroutine[Any, Any, T]]) -> T:
        return self._thread.submit(lambda: self._runner.run(call())).result()
