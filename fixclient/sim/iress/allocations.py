"""Allocations and their ACKs, in both directions."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import count
from typing import Unpack

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.engine import ZERO
from fixclient.sim.core.market import Number, to_size
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message, missing
from fixclient.sim.core.versions import return_route
from fixclient.sim.iress.booking import Booking, traded_order
from fixclient.sim.iress.listings import SECURITIES, security_code
from fixclient.sim.iress.tables import ACCOUNT_TAGS

_NEW, _REPLACE, _CANCEL = "0", "1", "2"
_ACCEPTED, _REJECTED, _RECEIVED = 0, 1, 3
_NAMES = {72: "RefAllocID", 73: "NoOrders", 78: "NoAllocs"}
_REQUIRED = {_NEW: (73, 78), _REPLACE: (72, 73, 78), _CANCEL: (72,)}


class Allocations(BrokerSimulator):
    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._allocations: dict[str, Message] = {}
        self._held_allocations: dict[str, Message] = {}
        self._seen_alloc_ids: set[str] = set()
        self._allocations_to_hold = 0
        self._allocation_rejects: list[str] = []
        self._own_allocations: dict[str, Fields] = {}
        self._alloc_ids = count(7001)
        self._allocation_acks: list[Message] = []
        self._handlers |= {"J": self._take_allocation, "P": self._take_allocation_ack}

    @property
    def allocations(self) -> dict[str, Message]:
        """The client's accepted allocations that stand, by AllocID.

        Each is answered with Received, and then Accepted or Rejected. It must name the client's
        orders (or "MANUAL") for no more than they have traded, and its accounts must add up.
        """
        return dict(self._allocations)

    @property
    def allocation_acks(self) -> list[Message]:
        """The client's answers to `send_allocation` and `cancel_allocation`, oldest first."""
        return list(self._allocation_acks)

    def reject_next_allocation(self, text: str = "Rejected on command") -> None:
        self._allocation_rejects.append(text)

    def hold_next_allocation(self) -> None:
        """Answer the next allocation with Received only, until `finish_allocation`."""
        self._allocations_to_hold += 1

    def finish_allocation(self, alloc_id: str, *, reject: str | None = None) -> None:
        """Process a held allocation, or else reject it with the text in `reject`."""
        if alloc_id not in self._held_allocations:
            raise ValueError(f"no allocation is held under AllocID {alloc_id!r}")
        self._process_allocation(self._held_allocations.pop(alloc_id), reject)

    def send_allocation(
        self,
        order_id: str | int,
        accounts: Mapping[str, Number],
        *,
        commission: Number = "10.00",
        replaces: str | None = None,
    ) -> str:
        """Book an order's fills to accounts, as {account: shares}, and return the AllocID.

        Each account pays `commission`, and a tenth of that as a GST fee.
        """
        order = traded_order(self._market, order_id)
        security = SECURITIES[order.symbol]
        shares = {account: to_size(size) for account, size in accounts.items()}
        total = sum(shares.values(), ZERO)
        if not 0 < total <= order.filled_quantity:
            raise ValueError(f"the accounts must share up to {order.filled_quantity}, not {total}")
        body: Fields = [(73, 1), (11, order.cl_ord_id), (37, order.order_id), (54, order.side)]
        body += [*security.fields, (53, total), (6, Booking(order, total, commission).price)]
        body += [(15, security.currency), (75, self._today()), (63, 0), (78, len(shares))]
        for account, size in shares.items():
            booking = Booking(order, size, commission)
            body += [(79, account), (80, size), *booking.commission_fields, (154, booking.net)]
            body += booking.fee_fields(self._version)
        if replaces is not None:
            self._own_allocation(replaces)
        return self._send_allocation(_NEW if replaces is None else _REPLACE, replaces, body)

    def cancel_allocation(self, alloc_id: str) -> str:
        """Cancel an allocation that `send_allocation` sent, and return the cancel's own AllocID."""
        groups = {73, 11, 37, 78, *ACCOUNT_TAGS}
        body = [field for field in self._own_allocation(alloc_id) if field[0] not in groups]
        return self._send_allocation(_CANCEL, alloc_id, body)

    def _own_allocation(self, alloc_id: str) -> Fields:
        if alloc_id not in self._own_allocations:
            raise ValueError(f"no allocation was sent under AllocID {alloc_id!r}")
        return self._own_allocations[alloc_id]

    def _send_allocation(self, kind: str, previous: str | None, body: Fields) -> str:
        alloc_id = str(next(self._alloc_ids))
        self._own_allocations[alloc_id] = body
        head: Fields = [(70, alloc_id), (71, kind), *([(72, previous)] if previous else [])]
        whole_seconds = self._session.sender.timestamp().partition(".")[0]
        self._send("J", [*head, (60, whole_seconds), *body], [])
        return alloc_id

    def _take_allocation_ack(self, ack: Message) -> None:
        if ack[70] not in self._own_allocations:
            self._record.violation(f"An ACK named AllocID(70) {ack[70]}, which was never sent.")
        self._allocation_acks.append(ack)

    def _take_allocation(self, allocation: Message) -> None:
        for tag in _REQUIRED[allocation[71]]:
            if tag not in allocation:
                self._session.reject(allocation, missing(tag, _NAMES[tag]))
                return
        if allocation[70] in self._seen_alloc_ids:
            text = self._forbid(0, f"AllocID(70) {allocation[70]} was used twice").text
            self._send_ack(allocation, _REJECTED, text)
            return
        self._seen_alloc_ids.add(allocation[70])
        self._send_ack(allocation, _RECEIVED)
        if self._allocations_to_hold:
            self._allocations_to_hold -= 1
            self._held_allocations[allocation[70]] = allocation
        else:
            commanded = self._allocation_rejects.pop(0) if self._allocation_rejects else None
            self._process_allocation(allocation, commanded)

    def _process_allocation(self, allocation: Message, fault: str | None) -> None:
        if fault := fault or self._allocation_fault(allocation):
            self._send_ack(allocation, _REJECTED, fault)
            return
        if allocation[71] != _NEW:
            del self._allocations[allocation[72]]
        if allocation[71] != _CANCEL:
            self._allocations[allocation[70]] = allocation
        self._send_ack(allocation, _ACCEPTED)

    def _allocation_fault(self, allocation: Message) -> str | None:
        if allocation[71] != _NEW and allocation[72] not in self._allocations:
            return "Unknown RefAllocID"
        if allocation[71] == _CANCEL:
            return None
        shares, accounts = Decimal(allocation[53]), allocation.entries(78, ACCOUNT_TAGS)
        if sum(Decimal(account[80]) for account in accounts) != shares:
            return self._forbid(0, "AllocShares(80) do not add up to Shares(53)").text
        names = {entry[11] for entry in allocation.entries(73, (11, 37))}
        if names == {"MANUAL"}:
            return None
        traded = ZERO
        for order in {self._by_cl_ord_id.get(name) for name in names}:
            if order is None:
                return "Unknown order"
            if (order.symbol, order.side) != (security_code(allocation), allocation[54]):
                return "Side and Symbol must match the order's"
            traded += order.filled_quantity
        return "The orders have traded less than Shares" if shares > traded else None

    def _send_ack(self, allocation: Message, status: int, text: str | None = None) -> None:
        body: Fields = [(tag, allocation[tag]) for tag in (109, 76, 70, 75) if tag in allocation]
        body += [(60, self._session.sender.timestamp()), (87, status)]
        self._send("P", [*body, (58, text)] if text else body, return_route(allocation))
