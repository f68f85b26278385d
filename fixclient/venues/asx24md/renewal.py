"""Subscriptions that repair themselves. ASX resends nothing, so a repair is a new request."""

import asyncio
from abc import abstractmethod
from collections.abc import Callable
from math import inf
from typing import NamedTuple, TypeVar

from fixclient.client.subscriptions import Feed
from fixclient.errors import FixError, RequestRejected
from fixclient.venues.asx24md.asking import Asker, Call, DataLost, Finish

T = TypeVar("T")

_MAX_ATTEMPTS = 5
# A fault that keeps coming back must not keep the venue sending whole markets.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.1, 10.0
_CALM_SECONDS = 30.0


class FeedContext(NamedTuple):
    asker: Asker
    fail: Callable[[FixError], None]  # ends the feed, giving its readers the error
    report: Callable[[str], None]


class RenewedFeed(Feed[T]):
    def __init__(self, context: FeedContext) -> None:
        super().__init__()
        self._context = context
        self._asker = context.asker
        self._calls: list[Call] = []
        self._subscribed = False
        self._needs_repair = False
        self._repairing: asyncio.Task[None] | None = None
        self._pause = 0.0
        self._repaired_at = -inf

    @abstractmethod
    async def _load(self) -> None:
        """Subscribe through `_subscribe`, and take the answers for the truth."""

    def _on_data_lost(self) -> None:
        """What readers have may be wrong until `_load` has run again."""

    async def start(self) -> None:
        await self._renew()
        self._subscribed = True
        if self._needs_repair:
            self._schedule_repair()

    async def stop(self) -> None:
        self.link_down()

    def link_down(self) -> None:
        self._subscribed = False
        if self._repairing:
            self._repairing.cancel()
            self._repairing = None
        self.interrupt()

    def interrupt(self) -> None:
        """Messages have been missed."""
        self._close(self._calls)
        self._on_data_lost()
        self._schedule_repair()

    async def _subscribe(self, call: Call, finish: Finish) -> None:
        self._calls.append(call)
        await self._asker.open(call, finish)
        call.on_rejected = self._context.fail

    def _on_damage(self, why: str) -> None:
        self._context.report(f"{why}; subscribing again")
        self._schedule_repair()

    def _schedule_repair(self) -> None:
        self._needs_repair = True
        if self._subscribed and self._repairing is None:
            self._repairing = asyncio.create_task(self._repair())

    async def _repair(self) -> None:
        clock = asyncio.get_running_loop().time
        try:
            while self._needs_repair:
                calm = clock() - self._repaired_at > _CALM_SECONDS
                longer = min(max(2 * self._pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)
                self._pause = 0.0 if calm else longer
                await asyncio.sleep(self._pause)
                await self._asker.ping()  # answered only once any gap has closed
                await self._renew()
                self._repaired_at = clock()
        except RequestRejected as error:
            self._context.fail(error)
        except FixError as error:
            self._asker.drop_link(error)
        else:
            self._repairing = None

    async def _renew(self) -> None:
        """The old subscription serves until the new one is whole."""
        for attempts_left in reversed(range(_MAX_ATTEMPTS)):
            old, self._needs_repair = list(self._calls), False
            try:
                await self._load()
            except DataLost:
                self._close([call for call in self._calls if call not in old])
                if not attempts_left:
                    raise
                await self._asker.ping()
            except RequestRejected:
                self._close(self._calls)
                raise
            else:
                self._close(old)
                return

    def _close(self, calls: list[Call]) -> None:
        closing = [call for call in self._calls if call in calls]
        self._calls = [call for call in self._calls if call not in closing]
        for call in closing:
            self._asker.close(call)
