"""Subscriptions that hold a current value for each instrument."""

from abc import abstractmethod
from collections import deque
from collections.abc import Mapping
from typing import Generic, Protocol, TypeVar

from fixclient.client.streams import Broadcast, Stream
from fixclient.venues.asx24md.renewal import FeedContext, RenewedFeed

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Values(Protocol[T_co]):
    @property
    def by_symbol(self) -> Mapping[str, object]: ...

    def get(self, symbol: str, *, stale: bool) -> T_co | None: ...


class LiveView(Stream[T]):
    """Yields each instrument's value, and yields it again when it changes.

    A value is built when it is read, so a slow reader skips to the present.
    """

    def __init__(self, symbols: frozenset[str] | None = None) -> None:
        super().__init__()
        self._symbols = symbols
        self._feed: ViewFeed[T] | None = None
        self._unread: deque[str] = deque()
        self._is_unread: set[str] = set()

    def get(self, symbol: str) -> T | None:
        """Any instrument's value now, whatever the filter. None if ASX has sent nothing of it."""
        return self._feed.get(symbol) if self._feed else None

    def current(self) -> list[T]:
        """The values now, of all the instruments that pass the filter."""
        known = self._feed.symbols() if self._feed else []
        values = map(self.get, known if self._symbols is None else sorted(self._symbols))
        return [value for value in values if value is not None]

    async def __anext__(self) -> T:
        while True:
            while self._unread:
                symbol = self._unread.popleft()
                self._is_unread.remove(symbol)
                if (value := self.get(symbol)) is not None:
                    return value
            if self._ending:
                raise self._ending.with_traceback(None)
            await self._changed.wait()

    def _touch(self, symbol: str) -> None:
        if symbol not in self._is_unread and not self._ending:
            self._is_unread.add(symbol)
            self._unread.append(symbol)
            self._changed.wake()


class _Viewers(Broadcast[T], Generic[T]):
    """Indexed by symbol, so that an update costs nothing for the views that do not want it."""

    def __init__(self, feed: "ViewFeed[T]") -> None:
        super().__init__()
        self.of_all: list[LiveView[T]] = []
        self.of_symbol: dict[str, list[LiveView[T]]] = {}
        self._feed = feed

    def add(self, stream: Stream[T], *first: T) -> Stream[T]:
        assert isinstance(stream, LiveView)
        stream._feed = self._feed
        for viewers in self._lists_for(stream):
            viewers.append(stream)
        for symbol in sorted(stream._symbols) if stream._symbols else self._feed.symbols():
            stream._touch(symbol)
        return super().add(stream)

    def remove(self, stream: Stream[T]) -> None:
        assert isinstance(stream, LiveView)
        for viewers in self._lists_for(stream):
            viewers.remove(stream)
        super().remove(stream)

    def _lists_for(self, view: LiveView[T]) -> list[list[LiveView[T]]]:
        if view._symbols is None:
            return [self.of_all]
        return [self.of_symbol.setdefault(symbol, []) for symbol in view._symbols]


class ViewFeed(RenewedFeed[T]):
    def __init__(self, context: FeedContext) -> None:
        super().__init__(context)
        self.out = self._viewers = _Viewers(self)
        self._values: Values[T] | None = None
        self._stale = True

    @abstractmethod
    async def _fetch(self) -> Values[T]:
        """Subscribe, and return new values once they are whole."""

    def get(self, symbol: str) -> T | None:
        return self._values.get(symbol, stale=self._stale) if self._values else None

    def symbols(self) -> list[str]:
        return list(self._values.by_symbol) if self._values else []

    def include(self, symbol: str) -> None:
        """Have a value for this listed instrument, even if ASX has sent nothing of it."""

    async def _load(self) -> None:
        self._values = await self._fetch()
        self._stale = False
        self._show(self._values, self.symbols())

    def _on_data_lost(self) -> None:
        if self._values and not self._stale:
            self._stale = True
            self._show(self._values, self.symbols())

    def _show(self, values: Values[T], symbols: list[str]) -> None:
        if values is not self._values:
            return
        for view in self._viewers.of_all:
            if not view._is_unread.issuperset(symbols):
                for symbol in symbols:
                    view._touch(symbol)
        if of_symbol := self._viewers.of_symbol:
            for symbol in symbols:
                for view in of_symbol.get(symbol, ()):
                    view._touch(symbol)
