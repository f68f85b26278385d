"""Follow a session's fills from its journal, in any process."""

import asyncio
import os
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Protocol, Self

from fixclient.client.logs import get_logger
from fixclient.client.stores import names_postgres
from fixclient.errors import ConfigError, JournalError
from fixclient.journal.base import JournalUnreachable
from fixclient.journal.reader import SqliteSource
from fixclient.trading.state import Fill
from fixclient.trading.stored import load_fill

_PAGE = 500
_POLL_SECONDS = 0.05
_RETRY_SECONDS = 0.5


def follow_fills(
    store: str | os.PathLike[str], session: str | None = None, *, after: int | None = None
) -> "FillFollower":
    """Every fill after this cursor, then each new one, whichever process is trading.

    `session` is a name such as "odx:CLIENT/ODX", and can be left out if the journal has only one.
    With no cursor it starts from now; `after=0` starts from the first fill. It only reads.
    """
    store = os.fspath(store).strip()
    if after is not None and not (type(after) is int and after >= 0):
        raise ConfigError(f"`after` is a fill's cursor or 0, not {after!r}")
    if store == ":memory:":
        raise ConfigError("a journal in memory cannot be followed", hint="Use `client.fills()`.")
    if names_postgres(store):
        from fixclient.journal.postgres.side_connection import SideConnection
        from fixclient.journal.postgres.url import parse_url

        url = parse_url(store)
        return FillFollower(lambda: SideConnection(url), url.name, session, after)
    return FillFollower(lambda: _File(Path(store)), store, session, after)


class _Source(Protocol):
    def sessions(self) -> Awaitable[dict[str, int]]: ...
    def last_cursor(self, session: int) -> Awaitable[int]: ...
    def fills(self, session: int, after: int, limit: int) -> Awaitable[list[str]]: ...
    def abort(self) -> None: ...


class FillFollower(AsyncIterator[Fill]):
    """What `follow_fills` returns. Use it with `async with`, or call `aclose`.

    It raises if the journal cannot be read at the start. After that it waits out a lost database.
    Cancelling a wait for the next fill loses nothing.
    """

    def __init__(
        self,
        open_source: Callable[[], _Source],
        name: str,
        session: str | None,
        after: int | None,
    ) -> None:
        self._open_source = open_source
        self._name = name
        self._session = session
        self._after = after
        self._opened: tuple[_Source, int] | None = None
        self._page: deque[Fill] = deque()
        self._reading: asyncio.Task[JournalError | ConfigError | None] | None = None
        self._closed = False

    async def __aenter__(self) -> Self:
        await self._open()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def __anext__(self) -> Fill:
        while not self._closed:
            if self._page:
                return self._page.popleft()
            # In a task of its own, so that a caller's short timeouts cannot keep cutting it off.
            reading = self._reading = self._reading or asyncio.create_task(self._read_page())
            await asyncio.wait([reading])
            if self._reading is reading:
                self._reading = None
            if not reading.cancelled() and (error := reading.result()):
                raise error
        raise StopAsyncIteration

    async def aclose(self) -> None:
        """End the iteration, and release the journal."""
        self._closed = True
        if self._reading:
            self._reading.cancel()
        if self._opened:
            self._opened[0].abort()

    async def _open(self) -> tuple[_Source, int]:
        if self._opened:
            return self._opened
        source = self._open_source()
        try:
            session = self._choose(await source.sessions())
            last = await source.last_cursor(session)
            if self._after is not None and self._after > last:
                raise ConfigError(
                    f"`after` is {self._after}, but the journal's last fill is {last}",
                    hint="A cursor belongs to one session of one journal.",
                )
        except BaseException:
            source.abort()
            raise
        self._after = last if self._after is None else self._after
        self._opened = source, session
        return self._opened

    def _choose(self, sessions: dict[str, int]) -> int:
        if not sessions:
            raise JournalError(f"{self._name} holds no session yet", hint="Connect a client first.")
        wanted = self._session and self._session.strip()
        found = [name for name in sessions if wanted in (None, name, name.partition(":")[2])]
        if len(found) == 1:
            return sessions[found[0]]
        cause = "holds several sessions" if found else f"has no session {wanted!r}"
        hint = f"Give `session` as one of: {', '.join(sorted(found or sessions))}."
        raise ConfigError(f"{self._name} {cause}", hint=hint)

    async def _read_page(self) -> JournalError | ConfigError | None:
        """An error is returned, since nobody may be waiting to catch it."""
        try:
            source, session = await self._open()
            page = [load_fill(text) for text in await self._next_fills(source, session)]
        except (JournalError, ConfigError) as error:
            return error
        self._page.extend(page)
        self._after = page[-1].cursor
        return None

    async def _next_fills(self, source: _Source, session: int) -> list[str]:
        lost = False
        while True:
            try:
                if texts := await source.fills(session, self._after or 0, _PAGE):
                    return texts
                lost = False
            except JournalUnreachable as error:
                if not lost:
                    get_logger().warning("follower_waiting", error=str(error))
                lost = True
            await asyncio.sleep(_RETRY_SECONDS if lost else _POLL_SECONDS)


class _File:
    """In WAL mode these short reads do not wait for the writer, so they run on the loop."""

    def __init__(self, path: Path) -> None:
        self._source = SqliteSource(path)

    async def sessions(self) -> dict[str, int]:
        return dict(self._source.rows("SELECT name, id FROM sessions"))

    async def last_cursor(self, session: int) -> int:
        query = "SELECT coalesce(max(cursor), 0) FROM fills WHERE session = ?"
        with self._source.at_one_moment():
            (stored,), recent = self._source.rows(query, session)[0], self._source.recent(session)
        return recent.fills[-1][0] if recent.fills else int(stored)

    async def fills(self, session: int, after: int, limit: int) -> list[str]:
        return [fill for _, fill in self._source.fills(session, after, limit)]

    def abort(self) -> None:
        self._source.close()
