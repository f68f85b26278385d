"""Async iterators that never make the session wait for their reader."""

import asyncio
from collections import deque
from collections.abc import Callable, Hashable
from typing import Generic, Self, TypeVar
from weakref import ref

from fixclient.errors import StreamOverflow

T = TypeVar("T")

DEFAULT_BUFFER = 100_000


class Signal:
    """Wakes whoever is waiting. Unlike asyncio.Event it belongs to no one loop."""

    __slots__ = ("_waiters",)

    def __init__(self) -> None:
        self._waiters: dict[asyncio.Future[None], None] | None = None

    def wait(self) -> "asyncio.Future[None]":
        waiter = asyncio.get_running_loop().create_future()
        if self._waiters:
            self._waiters[waiter] = None
            waiter.add_done_callback(self._waiters.pop)  # or those cancelled would pile up
        else:
            self._waiters = {waiter: None}
        return waiter

    def wake(self) -> None:
        if waiters := self._waiters:
            self._waiters = None
            for waiter in waiters:
                if not waiter.done():
                    waiter.set_result(None)


class Stream(Generic[T]):
    """Yields what it has collected, then ends or raises. Cancelling a read loses nothing.

    When `buffer` items are unread it stops collecting and later raises StreamOverflow; or, with
    `drop_oldest`, it drops one and counts it in `dropped`.
    """

    def __init__(self, buffer: int = DEFAULT_BUFFER, *, drop_oldest: bool = False) -> None:
        if buffer < 1:
            raise ValueError("a stream's buffer holds at least 1 item")
        self.dropped = 0
        self._items: deque[T] = deque()
        self._buffer = buffer
        self._drop_oldest = drop_oldest
        self._ending: BaseException | None = None
        self._changed = Signal()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> T:
        while not self._items:
            if self._ending:
                raise self._ending.with_traceback(None)
            await self._changed.wait()
        return self._take()

    async def aclose(self) -> None:
        """Stop collecting."""
        self._end(None)

    def _take(self) -> T:
        return self._items.popleft()

    def _put(self, item: T) -> None:
        if self._ending:
            return
        if len(self._items) >= self._buffer:
            if not self._drop_oldest:
                hint = "Read it faster, or open it with a larger `buffer` or with `drop_oldest`."
                self._end(StreamOverflow(f"{self._buffer} items went unread", hint=hint))
                return
            self._items.popleft()
            self.dropped += 1
        self._items.append(item)
        self._changed.wake()

    def _end(self, error: BaseException | None) -> None:
        self._ending = self._ending or error or StopAsyncIteration()
        self._changed.wake()


class LatestStream(Stream[T]):
    """Keeps only the latest unread item for each key, so a slow reader skips to the present."""

    def __init__(self, key: Callable[[T], Hashable]) -> None:
        super().__init__()
        self._key = key
        self._latest: dict[Hashable, T] = {}

    def _take(self) -> T:
        return self._latest.pop(self._key(self._items.popleft()))

    def _put(self, item: T) -> None:
        if self._ending:
            return
        key = self._key(item)
        if key not in self._latest:
            self._items.append(item)
            self._changed.wake()
        self._latest[key] = item


class Broadcast(Generic[T]):
    """Feeds any number of streams. One that its reader has let go of is forgotten."""

    def __init__(self) -> None:
        self.streams: tuple[ref[Stream[T]], ...] = ()

    def add(self, stream: Stream[T], *first: T) -> Stream[T]:
        self.streams += (ref(stream, self._forget),)
        for item in first:
            stream._put(item)
        return stream

    def remove(self, stream: Stream[T]) -> None:
        self.streams = tuple(known for known in self.streams if known() is not stream)
        stream._end(None)

    def put(self, item: T) -> None:
        for known in self.streams:
            if (stream := known()) is not None:
                stream._put(item)

    def end(self, error: BaseException | None = None) -> None:
        streams, self.streams = self.streams, ()
        for known in streams:
            if (stream := known()) is not None:
                stream._end(error)

    def _forget(self, gone: "ref[Stream[T]]") -> None:
        self.streams = tuple(known for known in self.streams if known is not gone)
