"""Read a journal without owning a session, and without holding up its commits."""

import asyncio
from typing import Any

from fixclient.errors import JournalError
from fixclient.journal.packed_text import unpack
from fixclient.journal.postgres import schema
from fixclient.journal.postgres.connection import Connection, Row, Unanswered
from fixclient.journal.postgres.url import DatabaseUrl

_FILLS = """
SELECT fill FROM fixclient.fills WHERE session = $1 AND cursor > $2 ORDER BY cursor LIMIT $3
"""


class SideConnection:
    """For statements that are safe to repeat. It connects again whenever it must."""

    def __init__(self, url: DatabaseUrl, *, to_write: bool = False) -> None:
        self._url = url
        self._to_write = to_write
        self._connection: Connection | None = None
        self._turn = asyncio.Lock()
        self._closed = False

    async def connect(self) -> Connection:
        if not (self._closed or (self._connection and self._connection.is_open)):
            self._connection = await Connection.open(self._url, to_write=self._to_write)
        if self._closed or self._connection is None:
            self.abort()
            raise JournalError(f"the journal {self._url.name} is closed")
        return self._connection

    async def fetch(self, statement: str, *arguments: Any) -> list[Row]:
        async with self._turn:
            connection = await self.connect()
            try:
                return await connection.fetch(statement, *arguments)
            except Unanswered:  # a firewall drops an idle connection without a word
                return await (await self.connect()).fetch(statement, *arguments)

    async def sessions(self) -> dict[str, int]:
        """Each session's id, by its name."""
        if not await schema.check_format(await self.connect()):
            return {}
        rows = await self.fetch("SELECT name, id FROM fixclient.sessions")
        return {row["name"]: row["id"] for row in rows}

    async def last_cursor(self, session: int) -> int:
        query = "SELECT coalesce(max(cursor), 0) FROM fixclient.fills WHERE session = $1"
        return int((await self.fetch(query, session))[0][0])

    async def fills(self, session: int, after: int, limit: int) -> list[str]:
        rows = await self.fetch(_FILLS, session, min(after, schema.LARGEST_NUMBER), limit)
        return [unpack(fill) for (fill,) in rows]

    def abort(self) -> None:
        self._closed = True
        if self._connection:
            self._connection.abort()
