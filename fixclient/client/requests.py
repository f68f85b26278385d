"""Send messages for the front, and route the engine's notices to whoever is waiting."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from typing import Any

from fixclient.client.conversation import Conversation
from fixclient.client.notices import InDoubt, Refused, Withheld, Written
from fixclient.client.outbox import Request
from fixclient.client.threaded import AnyEngine
from fixclient.errors import FixError, InvalidMessage, NotSent, OutcomeUnknown, RequestRejected
from fixclient.messages.base import Message
from fixclient.session.rules import ADMIN_TYPES, SessionRules
from fixclient.trading.transitions import describe

# More than any header that the session puts before a body.
_HEADER_ALLOWANCE = 200


def no_reply(_: Message) -> bool:
    return False


def request_rejected(name: str, code: str | None, text: str | None) -> RequestRejected:
    cause = f"the venue rejected {name}: {describe(code, text)}"
    return RequestRejected(cause, code=code, text=text)


class Requests:
    def __init__(self, rules: SessionRules, timeout: float) -> None:
        self.engine: AnyEngine | None = None
        # Given each request and its name before it goes. It may raise NotSent.
        self.screen: Callable[[Request, str], None] = lambda *_: None
        self.logged_on = False
        self.timeout = timeout
        self._rules = rules
        self.conversations: list[Conversation] = []
        self._round_trips: deque[tuple[int, Conversation]] = deque()
        self._round_trips_started = 0

    def encode(self, message: Message, filled_in: Mapping[str, Any] | None = None) -> Request:
        if not isinstance(message, Message):
            raise InvalidMessage(
                f"expected one of the venue's models, not {type(message).__name__}"
            )
        msg_type, limit = message.msg_type, self._rules.max_body_length
        if msg_type in ADMIN_TYPES:
            raise InvalidMessage(f"{type(message).__name__} is the session's to send")
        body = message._body(self._rules.timestamp_decimals, filled_in)
        if limit and len(body) + _HEADER_ALLOWANCE > limit:
            name = type(message).__name__
            raise InvalidMessage(f"{name} is too long: BodyLength(9) is at most {limit}")
        return Request(msg_type, body)

    def live_engine(self) -> AnyEngine:
        if self.engine is None:
            raise NotSent("the client is not connected", hint="Call `await client.connect()`.")
        if not self.logged_on:
            raise link_is_down()
        return self.engine

    @asynccontextmanager
    async def ask(
        self,
        message: Message | Request,
        is_reply: Callable[[Message], bool] = no_reply,
        *,
        name: str | None = None,
    ) -> AsyncIterator[Conversation]:
        """Send a request and collect its replies. Cancelling withdraws it, if it is unsent."""
        request = message if isinstance(message, Request) else self.encode(message)
        engine = self.live_engine()
        name = name or type(message).__name__
        self.screen(request, name)
        with self._listening(Conversation(name, is_reply, self.timeout, request)) as conversation:
            engine.submit(request)
            try:
                await conversation.until_written()
            except asyncio.CancelledError:
                engine.withdraw(request)
                raise
            yield conversation

    async def follow(self, request: Request) -> None:
        """Wait until a request that is already submitted has been written."""
        with self._listening(Conversation("", no_reply, self.timeout, request)) as conversation:
            await conversation.until_written()

    def start_round_trip(self, conversation: Conversation) -> None:
        """Follow a request with a TestRequest, whose answer shows that the venue has read it."""
        if self.engine and self.logged_on:
            self._round_trips_started += 1
            self._round_trips.append((self._round_trips_started, conversation))
            self.engine.test_request(self._round_trips_started)

    async def ping(self) -> None:
        self.live_engine()
        with self._listening(Conversation("the TestRequest", no_reply, self.timeout)) as ping:
            self.start_round_trip(ping)
            await ping.reply_or_round_trip()

    @contextmanager
    def _listening(self, conversation: Conversation) -> Iterator[Conversation]:
        self.conversations.append(conversation)
        try:
            yield conversation
        finally:
            self.conversations.remove(conversation)

    def on_message(self, message: Message) -> None:
        for conversation in self.conversations:
            if conversation.is_reply(message):
                conversation.add(message)

    def on_written(self, notice: Written) -> None:
        for conversation in self.conversations:
            if conversation.request is notice.request:
                conversation.written(notice.number or 0)

    def on_withheld(self, notice: Withheld | InDoubt) -> None:
        for conversation in self.conversations:
            if conversation.request is notice.request:
                conversation.fail(notice.error)

    def on_refused(self, notice: Refused) -> None:
        for conversation in self.conversations:
            if conversation.number == notice.number:
                conversation.fail(request_rejected(conversation.name, notice.code, notice.text))

    def on_answered(self, token: int) -> None:
        """An answer vouches for the round trips begun before its TestRequest, and no later one."""
        while self._round_trips and self._round_trips[0][0] <= token:
            self._round_trips.popleft()[1].round_trip_done()

    def repeat_round_trips(self) -> None:
        """A gap fill, in either direction, may have skipped a TestRequest or its answer."""
        if self.engine and self._round_trips:
            self.engine.test_request(self._round_trips_started)

    def on_link_down(self, cause: FixError | None) -> None:
        self.logged_on = False
        self._round_trips.clear()
        why = cause.cause if cause else "the client closed"
        for conversation in self.conversations:
            # One with no number yet hears from the engine whether it was sent.
            if conversation.number is not None or conversation.request is None:
                conversation.fail(OutcomeUnknown(f"{conversation.name} was cut short: {why}"))


def link_is_down() -> NotSent:
    hint = "Requests are never queued: make it again after `await client.wait_ready()`."
    return NotSent("the link is down", hint=hint)
