"""Fills by cursor. They come from the journal, so no reader is ever too slow."""

from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable

from fixclient.client.streams import Signal
from fixclient.errors import ClientClosed, ConfigError, FixError
from fixclient.trading.state import Fill
from fixclient.trading.stored import load_fill

_RECENT = 1000
_PAGE = 500


class FillFeed:
    """The latest fills stay in memory, to spare the journal a read for each."""

    def __init__(self, read: Callable[[int, int], Awaitable[list[str]]]) -> None:
        self._read = read
        self._recent: deque[Fill] = deque(maxlen=_RECENT)
        self._last_cursor: int | None = None
        self._first_new: int | None = None
        self._flowing = False
        self._closings = 0
        self._failure: FixError | None = None
        self._changed = Signal()

    def loaded(self, last_cursor: int) -> None:
        if last_cursor != self._last_cursor:
            self._recent.clear()
        self._last_cursor = last_cursor
        if self._first_new is None:
            self._first_new = last_cursor

    def open(self) -> None:
        self._flowing = True
        self._changed.wake()

    def add(self, fill: Fill) -> None:
        self._recent.append(fill)
        self._last_cursor = fill.cursor
        self._changed.wake()

    def close(self, failure: FixError | None) -> None:
        self._flowing, self._failure = False, failure
        self._closings += 1
        self._changed.wake()

    def follow(self, after: int | None, show: Callable[[Fill], Fill]) -> AsyncIterator[Fill]:
        if after is not None and not (type(after) is int and after >= 0):
            raise ConfigError(f"`after` is a fill's cursor or 0, not {after!r}")
        return _Follower(self, self._last_cursor if after is None else after, show)

    async def _next_page(self, after: int | None, closings: int) -> list[Fill]:
        while True:
            closed = self._closings > closings
            cursor = (self._first_new or 0) if after is None else after
            behind = (self._last_cursor or 0) - cursor
            if behind < 0 and self._flowing:
                raise ConfigError(
                    f"`after` is {cursor}, but the journal's last fill is {self._last_cursor}",
                    hint="A cursor belongs to one journal: check `store`, or use `after=0`.",
                )
            if behind > 0 and (self._flowing or closed):
                if behind <= len(self._recent):
                    return [self._recent[-back] for back in range(behind, 0, -1)]
                if not self._flowing:
                    hint = f"They are in the journal: connect, and read with `after={cursor}`."
                    raise ClientClosed("the client closed with fills unread", hint=hint)
                return [load_fill(text) for text in await self._read(cursor, _PAGE)]
            if closed:
                raise self._failure or StopAsyncIteration
            await self._changed.wait()


class _Follower(AsyncIterator[Fill]):
    """A class, not a generator, so that a read that times out does not end the stream."""

    def __init__(self, feed: FillFeed, after: int | None, show: Callable[[Fill], Fill]) -> None:
        self._feed = feed
        self._after = after
        self._show = show
        self._closings = feed._closings
        self._page: deque[Fill] = deque()

    async def __anext__(self) -> Fill:
        while not self._page:
            page = await self._feed._next_page(self._after, self._closings)
            self._page.extend(fill for fill in page if fill.cursor > (self._after or 0))
            self._after = max(self._after or 0, page[-1].cursor)
        return self._show(self._page.popleft())
