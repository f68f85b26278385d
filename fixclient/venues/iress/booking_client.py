"""The IRESS client's allocations and confirmations."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from fixclient.client.order import Order
from fixclient.client.requests import request_rejected
from fixclient.client.streams import DEFAULT_BUFFER, Broadcast, Stream
from fixclient.errors import FixError, InvalidMessage, OutcomeUnknown
from fixclient.messages.base import Message
from fixclient.venues.iress.asking import accepted
from fixclient.venues.iress.booking_messages import (
    Allocation,
    AllocationAck,
    Confirmation,
    ConfirmationAck,
)
from fixclient.venues.iress.bookings import Accounts, Booking, account_entries, allocation_of
from fixclient.venues.iress.config import Config
from fixclient.venues.iress.enums import AffirmStatus, AllocStatus, ConfirmRejReason, TransType
from fixclient.venues.iress.fields import route_back
from fixclient.venues.iress.market_client import MarketClient

M = TypeVar("M", bound=Message)
Ack = TypeVar("Ack", AllocationAck, ConfirmationAck)


class BookingClient(MarketClient):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._inbound: dict[type[Message], Broadcast[Any]] = {}

    def allocation_for(
        self, orders: Order | Iterable[Order], accounts: Accounts, **fields: Any
    ) -> Allocation:
        """An allocation of all that the orders have filled. It is not sent.

        `accounts` maps each account to its shares, or lists `AccountAllocation`s. `fields` add to
        what is worked out, or override it.
        """
        chosen = [orders] if isinstance(orders, Order) else list(dict.fromkeys(orders))
        return allocation_of(chosen, accounts, self._forms, self.config.time_zone, fields)

    async def allocate(self, allocation: Allocation, *, timeout: float | None = None) -> Booking:
        """Send an allocation, and return once it is accepted. A rejection raises RequestRejected.

        The first ACK must come within `request_timeout`. After a Received it waits `timeout`
        seconds, by default without limit, and across reconnects. Cancelling only stops the wait.
        """
        sent = self._prepared(allocation, Allocation)
        name = f"allocation {sent.alloc_id}"
        ack = await self._final_ack(
            sent, name, AllocationAck, lambda ack: ack.alloc_id == sent.alloc_id, timeout
        )
        if ack.alloc_status is not AllocStatus.ACCEPTED:
            raise request_rejected(name, ack.alloc_status, ack.text)
        return Booking(sent, ack)

    async def replace_allocation(
        self, earlier: Booking | Allocation, *, timeout: float | None = None, **changes: Any
    ) -> Booking:
        """As `allocate`, for the earlier allocation with these fields changed."""
        if "accounts" in changes:
            changes["accounts"] = account_entries(changes["accounts"])
        return await self.allocate(_follow(earlier, TransType.REPLACE, changes), timeout=timeout)

    async def cancel_allocation(
        self,
        earlier: Booking | Allocation,
        *,
        text: str | None = None,
        timeout: float | None = None,
    ) -> Booking:
        """As `allocate`, for the cancellation of an earlier allocation."""
        cancel = _follow(earlier, TransType.CANCEL, {"text": text})
        return await self.allocate(cancel, timeout=timeout)

    def allocations(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[Allocation]:
        """Those that IRESS sends, from this call on. Answer each with `acknowledge_allocation`."""
        return self._stream_of(Allocation, buffer, drop_oldest=drop_oldest)

    def allocation_acks(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[AllocationAck]:
        """Every ACK from this call on, those that come too late for `allocate` included."""
        return self._stream_of(AllocationAck, buffer, drop_oldest=drop_oldest)

    async def acknowledge_allocation(
        self,
        allocation: Allocation,
        status: AllocStatus = AllocStatus.ACCEPTED,
        *,
        text: str | None = None,
    ) -> None:
        """Returns once IRESS has read the ACK. Cancelling withdraws it, if it is unsent."""
        expect(allocation, Allocation)
        echoed = {
            name: next(filter(None, (getattr(each, name) for each in allocation.accounts)), None)
            for name in ("client_id", "exec_broker")
        }
        await self._tell(
            AllocationAck(
                alloc_id=allocation.alloc_id,
                trade_date=allocation.trade_date,
                alloc_status=status,
                text=text,
                **echoed | route_back(allocation),
            )
        )

    async def confirm(
        self, confirmation: Confirmation, *, timeout: float | None = None
    ) -> ConfirmationAck:
        """Send a confirmation, and return the ACK that affirms it. It waits as `allocate` does."""
        sent = self._prepared(confirmation, Confirmation)
        name = f"confirmation {sent.confirm_id}"
        ack = await self._final_ack(
            sent, name, ConfirmationAck, lambda ack: ack.confirm_id == sent.confirm_id, timeout
        )
        if ack.affirm_status is not AffirmStatus.AFFIRMED:
            raise request_rejected(name, ack.confirm_rej_reason, ack.get(58))
        return ack

    def confirmations(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[Confirmation]:
        """Those that IRESS sends, from this call on. Answer with `acknowledge_confirmation`."""
        return self._stream_of(Confirmation, buffer, drop_oldest=drop_oldest)

    def confirmation_acks(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[ConfirmationAck]:
        """Every ACK from this call on, those that come too late for `confirm` included."""
        return self._stream_of(ConfirmationAck, buffer, drop_oldest=drop_oldest)

    async def acknowledge_confirmation(
        self,
        confirmation: Confirmation,
        status: AffirmStatus = AffirmStatus.AFFIRMED,
        *,
        reason: ConfirmRejReason | None = None,
    ) -> None:
        """Returns once IRESS has read the ACK. Cancelling withdraws it, if it is unsent."""
        expect(confirmation, Confirmation)
        if reason and status != AffirmStatus.REJECTED:
            raise InvalidMessage("ConfirmRejReason(774) goes only with AffirmStatus(940) REJECTED")
        await self._tell(
            ConfirmationAck(
                confirm_id=confirmation.confirm_id,
                trade_date=confirmation.trade_date,
                affirm_status=status,
                confirm_rej_reason=reason,
                **route_back(confirmation),
            )
        )

    async def _final_ack(
        self,
        request: Message,
        name: str,
        kind: type[Ack],
        is_mine: Callable[[Ack], bool],
        timeout: float | None,
    ) -> Ack:
        acks = self._stream_of(kind)  # unlike a conversation, it outlasts the link
        hint = "It may yet take effect: watch the stream of ACKs before sending it again."
        try:
            async with self._asker.ask(
                request, lambda m: isinstance(m, kind) and is_mine(m)
            ) as asked:
                asked.name = name
                accepted(name, await asked.reply())
        except OutcomeUnknown as error:
            raise OutcomeUnknown(error.cause, hint=hint) from None
        try:
            async with asyncio.timeout(timeout):
                async for ack in acks:
                    if is_mine(ack) and _is_final(ack):
                        return ack
        except TimeoutError:
            raise OutcomeUnknown(f"no final ACK of {name} in {timeout:g} s", hint=hint) from None
        except FixError as error:
            raise OutcomeUnknown(f"no final ACK of {name}: {error.cause}", hint=hint) from None
        finally:
            await acks.aclose()
        raise OutcomeUnknown(f"no final ACK of {name} before the client closed", hint=hint)

    def _prepared(self, message: M, kind: type[M]) -> M:
        expect(message, kind)
        self._check_ready()
        return self._forms.prepare(message)

    async def _tell(self, message: Message) -> None:
        self._check_ready()
        await self._asker.tell(message)

    def _stream_of(
        self, kind: type[M], buffer: int = DEFAULT_BUFFER, *, drop_oldest: bool = False
    ) -> Stream[M]:
        if kind not in self._inbound:
            self._inbound[kind] = self._broadcast()
        return self._inbound[kind].add(Stream(buffer, drop_oldest=drop_oldest))

    def _on_message(self, message: Message) -> None:
        if readers := self._inbound.get(type(message)):
            readers.put(message)
        super()._on_message(message)


def expect(given: object, kind: type) -> None:
    if not isinstance(given, kind):
        raise InvalidMessage(f"expected an iress.{kind.__name__}, not {type(given).__name__}")


def _is_final(ack: AllocationAck | ConfirmationAck) -> bool:
    if isinstance(ack, AllocationAck):
        return ack.alloc_status is not AllocStatus.RECEIVED
    return ack.affirm_status is not AffirmStatus.RECEIVED


def _follow(earlier: Booking | Allocation, kind: TransType, changes: dict[str, Any]) -> Allocation:
    allocation = earlier.allocation if isinstance(earlier, Booking) else earlier
    expect(allocation, Allocation)
    link = {"alloc_id": None, "alloc_trans_type": kind, "ref_alloc_id": allocation.alloc_id}
    return allocation.model_copy(update={**link, "transact_time": None, **changes})
