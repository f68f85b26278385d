"""Trade24's ways of answering a request: a download's records, a reject, or nothing at all."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

from fixclient.client.conversation import Conversation
from fixclient.client.progress import Progress, report_progress
from fixclient.client.requests import Requests, no_reply, request_rejected
from fixclient.messages.base import Message
from fixclient.venues.trade24.market_messages import (
    DownloadRecord,
    TradeOrderDownloadComplete,
    UserRequestReject,
)
from fixclient.venues.trade24.order_messages import MAX_NUMBER, OrderCancelReject


class Download(NamedTuple):
    name: str
    is_record: Callable[[Message], bool]
    is_last: Callable[[Message], bool] | None  # None where the venue marks no end


def rejects(request: Message) -> Callable[[Message], bool]:
    reference: int | None = getattr(request, "reference_no", None)
    category = int(request.subtype[1]) if request.subtype else None

    def is_reject(message: Message) -> bool:
        if not isinstance(message, UserRequestReject):
            return False
        if reference is None:
            return message.user_msg_cat_req == category
        return message.reference_no == reference

    return is_reject


def raise_if_reject(conversation: Conversation, reply: Message | None) -> None:
    if isinstance(reply, UserRequestReject | OrderCancelReject):
        code = getattr(reply, "cxl_rej_reason", None)
        raise request_rejected(conversation.name, code, reply.text)


class Asker:
    def __init__(self, requests: Requests) -> None:
        self._requests = requests
        self._references = count()
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._downloads: set[asyncio.Task[Any]] = set()

    def next_reference(self) -> int:
        return next(self._references) % MAX_NUMBER + 1

    async def tell(self, request: Message, is_answer: Callable[[Message], bool] = no_reply) -> None:
        """Send a request that may get no answer, and give the venue time to refuse it."""
        is_reject = rejects(request)
        async with self._requests.ask(request, lambda m: is_reject(m) or is_answer(m)) as asked:
            self._requests.start_round_trip(asked)
            raise_if_reject(asked, await asked.reply_or_round_trip())

    async def download(
        self, request: Message, kind: Download, progress: Progress | None
    ) -> list[Message]:
        """Records name no request, so one download of a kind runs at a time.

        It runs to its end even if the caller is cancelled, lest the next take its records.
        """
        task = asyncio.create_task(self._download(request, kind, progress))
        self._downloads.add(task)
        task.add_done_callback(self._forget)
        return await asyncio.shield(task)

    def _forget(self, task: "asyncio.Task[Any]") -> None:
        self._downloads.discard(task)
        if not task.cancelled():
            task.exception()  # an abandoned download's failure is nobody's concern

    async def _download(
        self, request: Message, kind: Download, progress: Progress | None
    ) -> list[Message]:
        is_reject, name = rejects(request), f"the {kind.name} download"
        records: list[Message] = []
        failure: str | None = None
        async with (
            self._turns[kind.name],
            self._requests.ask(
                request, lambda m: kind.is_record(m) or is_reject(m), name=name
            ) as conversation,
        ):
            if kind.is_last is None:
                self._requests.start_round_trip(conversation)
            while record := await conversation.reply_or_round_trip():
                raise_if_reject(conversation, record)
                if failure is None and (failure := _error_in(record)):
                    self._requests.start_round_trip(conversation)  # it may have no last record
                if not _is_marker(record):
                    records.append(record)
                    report_progress(progress, kind.name, len(records))
                if kind.is_last and kind.is_last(record):
                    break
        if failure:
            raise request_rejected(name, None, failure)
        if not records:
            report_progress(progress, kind.name, 0)
        return records


def _is_marker(record: Message) -> bool:
    """Whether it only ends a download, or stands for an empty one."""
    if isinstance(record, DownloadRecord):
        return not record.symbol
    return isinstance(record, TradeOrderDownloadComplete)


def _error_in(record: Message) -> str | None:
    return record.text if isinstance(record, DownloadRecord | TradeOrderDownloadComplete) else None
