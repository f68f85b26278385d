"""Send a request that is not an order, and hear whether IRESS refuses it."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fixclient.client.conversation import Conversation
from fixclient.client.desk import Desk
from fixclient.client.requests import Requests, no_reply, request_rejected
from fixclient.messages.base import Message
from fixclient.venues.iress.enums import TradSesStatus
from fixclient.venues.iress.market_messages import MarketDataRequestReject, TradingSessionStatus
from fixclient.venues.iress.order_messages import BusinessMessageReject

_OWN_IDS = ("md_req_id", "trad_ses_req_id", "ioi_id", "confirm_id", "alloc_id", "exec_id")


class Asker:
    def __init__(self, requests: Requests, desk: Desk) -> None:
        self._requests = requests
        self._desk = desk

    def next_id(self) -> str:
        return self._desk.forms.ids.next()

    @asynccontextmanager
    async def ask(
        self, message: Message, is_answer: Callable[[Message], bool] = no_reply
    ) -> AsyncIterator[Conversation]:
        """Pass each reply through `accepted`: a business reject that names the request is one."""
        message = self._desk.forms.prepare(message)
        request, _ = self._desk.encode(message)
        own_id = next(filter(None, map(message.__dict__.get, _OWN_IDS)), None)

        def is_reply(reply: Message) -> bool:
            if isinstance(reply, BusinessMessageReject):
                named = (reply.ref_msg_type, reply.business_reject_ref_id)
                return own_id is not None and named == (message.msg_type, own_id)
            return is_answer(reply)

        async with self._requests.ask(request, is_reply, name=type(message).__name__) as asked:
            yield asked

    async def tell(self, message: Message, is_answer: Callable[[Message], bool] = no_reply) -> None:
        """Send what has no answer unless it is refused, and wait until IRESS has read it."""
        async with self.ask(message, is_answer) as asked:
            await self.reply_if_any(asked)

    async def reply_if_any(self, asked: Conversation) -> Message | None:
        self._requests.start_round_trip(asked)
        reply = await asked.reply_or_round_trip()
        return reply and accepted(asked.name, reply)


def accepted(name: str, reply: Message) -> Message:
    """The reply, unless it is a refusal: that raises RequestRejected."""
    if isinstance(reply, BusinessMessageReject):
        raise request_rejected(name, reply.business_reject_reason, reply.text)
    if isinstance(reply, MarketDataRequestReject):
        raise request_rejected(name, reply.md_req_rej_reason, reply.text)
    refused = TradSesStatus.REQUEST_REJECTED
    if isinstance(reply, TradingSessionStatus) and reply.trad_ses_status is refused:
        raise request_rejected(name, refused, reply.text)
    return reply
