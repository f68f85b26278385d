"""A request that is not an order, and the messages that answer it."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from fixclient.client.outbox import Request
from fixclient.client.streams import Signal
from fixclient.errors import FixError, OutcomeUnknown
from fixclient.messages.base import Message


class Conversation:
    def __init__(
        self,
        name: str,
        is_reply: Callable[[Message], bool],
        timeout: float,
        request: Request | None = None,
    ) -> None:
        self.name = name
        self.is_reply = is_reply
        self.request = request
        self.number: int | None = None
        self._timeout = timeout
        self._replies: deque[Message] = deque()
        self._error: FixError | None = None
        self._round_trip_done = False
        self._changed = Signal()

    async def reply(self) -> Message:
        """The next reply. Raises if the request fails, the link drops or the venue goes quiet."""
        message = await self.reply_within(self._timeout)
        if message is None:
            raise self._unanswered()
        return message

    async def reply_within(self, seconds: float) -> Message | None:
        """As `reply`, but None if the venue stays quiet this long."""
        await self._wait(seconds, lambda: False)
        if self._error and not self._replies:
            raise self._error
        return self._replies.popleft() if self._replies else None

    async def reply_or_round_trip(self) -> Message | None:
        """As `reply`, but None once the venue has answered the TestRequest that followed."""
        await self._wait(self._timeout, lambda: self._round_trip_done)
        if self._replies:
            return self._replies.popleft()
        if not self._round_trip_done:
            raise self._error or self._unanswered()
        return None

    async def until_written(self) -> None:
        while self.number is None:
            if self._error:
                raise self._error
            await self._changed.wait()

    def written(self, number: int) -> None:
        self.number = number
        self._changed.wake()

    def add(self, message: Message) -> None:
        self._replies.append(message)
        self._changed.wake()

    def round_trip_done(self) -> None:
        self._round_trip_done = self._error is None
        self._changed.wake()

    def fail(self, error: FixError) -> None:
        self._error = self._error or error
        self._changed.wake()

    async def _wait(self, seconds: float, done: Callable[[], bool]) -> None:
        if self._replies:
            return
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not (self._replies or self._error or done()):
                    await self._changed.wait()

    def _unanswered(self) -> OutcomeUnknown:
        return OutcomeUnknown(f"no answer to {self.name} in {self._timeout:g} s")
