"""Subscriptions: shared between readers, ended by the last to leave, renewed after a logon."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable, Hashable, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any, Generic, TypeVar

from fixclient.client.streams import Broadcast, LatestStream, Stream
from fixclient.errors import FixError, NotSent, OutcomeUnknown, RequestRejected
from fixclient.marketdata.book import Book

T = TypeVar("T")


class Feed(ABC, Generic[T]):
    """One subscription at the venue."""

    def __init__(self) -> None:
        self.book: Book | None = None  # the latest, in a feed of one instrument's book
        self.out: Broadcast[T] = Broadcast()
        self.readers = 0
        self.started = False

    @abstractmethod
    async def start(self) -> None:
        """Subscribe, now and after each logon. Raises RequestRejected."""

    @abstractmethod
    async def stop(self) -> None:
        """Unsubscribe."""

    def current(self) -> Iterable[T]:
        """What a reader who joins late gets first."""
        return ()

    def link_down(self) -> None:
        """Data may be missing from now until `start` has run again."""


class BookFeed(Feed[Book]):
    """A feed of one instrument's book."""

    def show(self, book: Book) -> None:
        self.book = book
        self.out.put(book)

    def current(self) -> Iterable[Book]:
        return [self.book] if self.book else []

    def link_down(self) -> None:
        if self.book and not self.book.stale:
            self.show(replace(self.book, stale=True))


def book_stream() -> Stream[Book]:
    return LatestStream(lambda book: book.symbol)


class Subscriptions:
    def __init__(self, check_ready: Callable[[], object]) -> None:
        self.feeds: dict[Hashable, Feed[Any]] = {}
        self._check_ready = check_ready
        self._turns: dict[Hashable, asyncio.Lock] = {}

    @asynccontextmanager
    async def open(
        self, key: Hashable, create: Callable[[], Feed[T]], stream: Stream[T]
    ) -> AsyncIterator[Stream[T]]:
        """Read the feed with this key, subscribing first if no one else has."""
        self._check_ready()
        if key not in self.feeds:
            self.feeds[key], self._turns[key] = create(), asyncio.Lock()
        feed, turn = self.feeds[key], self._turns[key]
        feed.readers += 1
        feed.out.add(stream, *feed.current())
        try:
            async with turn:
                if not feed.started:
                    await self._start(feed)
            yield stream
        finally:
            feed.readers -= 1
            feed.out.remove(stream)
            if not feed.readers:
                await self._stop(key, feed, turn)

    async def renew(self) -> None:
        for key, feed in list(self.feeds.items()):
            if feed.started and feed.readers and self.feeds.get(key) is feed:
                try:
                    async with self._turns[key]:
                        await feed.start()
                except RequestRejected as error:
                    self.fail(key, error)

    async def restart(self, key: Hashable) -> bool:
        """Unsubscribe and subscribe again. False if no one is reading the feed any more."""
        feed = self.feeds[key]
        async with self._turns[key]:
            if not (feed.started and feed.readers):
                return False
            with suppress(RequestRejected):
                await feed.stop()
            await feed.start()
        return True

    def fail(self, key: Hashable, error: FixError) -> None:
        """The venue has ended this subscription: its readers get the error."""
        if feed := self.feeds.pop(key, None):
            del self._turns[key]
            feed.started = False
            feed.link_down()
            feed.out.end(error)

    def link_down(self) -> None:
        for feed in self.feeds.values():
            feed.link_down()

    def end(self, error: FixError | None) -> None:
        for feed in self.feeds.values():
            feed.started = False
            feed.out.end(error)
        self.feeds.clear()
        self._turns.clear()

    @staticmethod
    async def _start(feed: Feed[T]) -> None:
        feed.started = True  # even if cancelled below, the venue may have the request
        try:
            await feed.start()
        except (NotSent, RequestRejected):
            feed.started = False
            raise

    async def _stop(self, key: Hashable, feed: Feed[T], turn: asyncio.Lock) -> None:
        try:
            async with turn:
                if feed.started and not feed.readers:
                    feed.started = False
                    # A link that is down has ended the subscription already.
                    with suppress(NotSent, OutcomeUnknown, RequestRejected):
                        await feed.stop()
        finally:
            if not feed.readers and self.feeds.get(key) is feed:
                del self.feeds[key], self._turns[key]
