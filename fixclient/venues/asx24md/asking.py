"""Send a request, route its answers, and tell when they are whole."""

from collections.abc import Awaitable, Callable
from itertools import count
from typing import Any

from fixclient.client.conversation import Conversation
from fixclient.client.requests import Requests, request_rejected
from fixclient.errors import FixError, NotSent, OutcomeUnknown, RequestRejected
from fixclient.messages.admin import BusinessMessageReject
from fixclient.messages.base import Message
from fixclient.messages.enums import SubscriptionRequestType
from fixclient.venues.asx24md.enums import SecurityRequestResult
from fixclient.venues.asx24md.market_messages import (
    MarketDataIncrementalRefresh,
    MarketDataRequestReject,
)
from fixclient.venues.asx24md.reference_messages import DerivativeSecurityList, SecurityList

# By MsgType(35), the field that holds a request's id.
_ID_FIELDS = {
    **dict.fromkeys("VWXY", "md_req_id"),
    **dict.fromkeys(("x", "y", "z", "AA"), "security_req_id"),
    **dict.fromkeys(("BT", "BU"), "market_req_id"),
    **dict.fromkeys("gh", "trad_ses_req_id"),
    "f": "security_status_req_id",
    "AH": "rfq_req_id",
    "j": "business_reject_ref_id",
}
_MAY_REFUSE = frozenset({"Y", "j", "y", "AA"})
# Every round trip after the first finds new instruments only if a snapshot is still coming.
_MAX_ROUND_TRIPS = 1000


class DataLost(OutcomeUnknown):
    """A gap may have swallowed part of an answer."""


class Call:
    """One request. `receive` is given each answer as it arrives, until the call is closed."""

    def __init__(self, name: str, request: Message, receive: Callable[[Any], object]) -> None:
        self.name = name
        self.request = request
        self.id = _request_id(request)
        self.receive = receive
        self.on_rejected: Callable[[RequestRejected], None] | None = None
        self.sent = False  # and not refused, so the venue may be acting on it
        self.error: FixError | None = None
        self.conversation: Conversation | None = None

    def fail(self, error: FixError) -> None:
        self.error = self.error or error
        if self.conversation:
            self.conversation.fail(error)


# Waits until a call's first answers are whole.
Finish = Callable[[Conversation], Awaitable[None]]


class Asker:
    def __init__(self, requests: Requests, quiet_time: float) -> None:
        self._requests = requests
        self._quiet_time = quiet_time
        self._numbers = count(1)
        self._resends = 0
        self._calls: dict[str | None, Call] = {}

    def new_id(self, msg_type: str) -> str:
        return f"{msg_type}-{next(self._numbers)}"

    def route_increments(self, message: MarketDataIncrementalRefresh) -> None:
        """What `route` would do, sooner: nearly all traffic is these."""
        if call := self._calls.get(message.md_req_id):
            call.receive(message)

    def route(self, message: Message) -> None:
        call = self._calls.get(_request_id(message))
        if call is None:
            return
        error = _refusal(call.name, message) if message.msg_type in _MAY_REFUSE else None
        if error is None:
            call.receive(message)
            return
        del self._calls[call.id]
        call.sent = False
        call.fail(error)
        if call.on_rejected:
            call.on_rejected(error)

    def lose_all(self, error: FixError) -> None:
        """From now on, no open call's answers can be taken for complete."""
        for call in self._calls.values():
            call.fail(error)
        self._calls.clear()

    def on_resent(self) -> None:
        self._resends += 1

    async def open(self, call: Call, finish: Finish) -> None:
        """Returns once the first answers are whole. The caller closes the call, come what may."""

        def is_reply(message: Message) -> bool:
            return _request_id(message) == call.id

        self._calls[call.id] = call
        call.sent, resends = True, self._resends
        try:
            async with self._requests.ask(call.request, is_reply, name=call.name) as conversation:
                call.conversation = conversation
                if not call.error:
                    await finish(conversation)
            if call.error:
                raise call.error
        except (NotSent, RequestRejected) as error:
            # ASX rejects what comes beyond a gap in our numbers, and may serve it once resent.
            call.sent = resends != self._resends and isinstance(error, RequestRejected)
            if call.sent:
                raise DataLost(
                    f"{call.name} met a gap in our messages", hint="Ask again."
                ) from None
            raise
        finally:
            call.conversation = None

    async def ask(self, call: Call, finish: Finish) -> None:
        try:
            await self.open(call, finish)
        finally:
            self.close(call)

    def close(self, call: Call) -> None:
        """Ignore further answers, and unsubscribe if the venue is still sending them."""
        self._calls.pop(call.id, None)
        kind = getattr(call.request, "subscription_request_type", None)
        engine = self._requests.engine
        subscribed = call.sent and kind is SubscriptionRequestType.SUBSCRIBE
        if subscribed and engine and self._requests.logged_on:
            update = {"subscription_request_type": SubscriptionRequestType.UNSUBSCRIBE}
            engine.submit(self._requests.encode(call.request.model_copy(update=update)))

    async def ping(self) -> None:
        await self._requests.ping()

    def drop_link(self, error: FixError) -> None:
        if self._requests.engine:
            self._requests.engine.logout(error)

    async def until_read(self, conversation: Conversation) -> None:
        """The venue has read the request, and has had its chance to refuse it."""
        self._requests.start_round_trip(conversation)
        while await conversation.reply_or_round_trip():
            pass

    async def until_quiet(self, conversation: Conversation) -> None:
        await self.until_read(conversation)
        while await conversation.reply_within(self._quiet_time):
            pass
        await self.ping()  # a gap at the very end shows only on the next message

    def until_settled(self, size: Callable[[], int]) -> Finish:
        """For a snapshot that runs straight into updates: until a round trip adds nothing."""

        async def finish(conversation: Conversation) -> None:
            await self.until_read(conversation)
            if not size():
                await conversation.reply_within(self._quiet_time)
            for _ in range(_MAX_ROUND_TRIPS):
                before = size()
                await self.ping()
                if size() == before:
                    return

        return finish


def _request_id(message: Message) -> str | None:
    found: str | None = getattr(message, _ID_FIELDS.get(message.msg_type, ""), None)
    return found


def _refusal(name: str, message: Message) -> RequestRejected | None:
    if isinstance(message, MarketDataRequestReject):
        return request_rejected(name, message.md_req_rej_reason, message.text)
    if isinstance(message, BusinessMessageReject):
        return request_rejected(name, message.business_reject_reason, message.text)
    assert isinstance(message, SecurityList | DerivativeSecurityList)
    result = message.security_request_result
    if result in (None, SecurityRequestResult.VALID, SecurityRequestResult.NO_INSTRUMENTS_FOUND):
        return None
    return request_rejected(name, result, message.get(58))
