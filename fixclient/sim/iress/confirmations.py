"""Confirmations and their ACKs: FIX 4.4 messages, sent whole in a session of any version."""

from itertools import count
from typing import Unpack

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.market import Number, to_size
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message, missing
from fixclient.sim.core.versions import return_route
from fixclient.sim.iress.booking import Booking, traded_order

_NEW, _REPLACE, _CANCEL = "0", "1", "2"
_RECEIVED, _AFFIRMED = 1, 3
# The trading broker and the clearing participant, by ABN, with a name and a BIC or PID.
_PARTIES: Fields = [
    (453, 2),
    (448, "11111111111"), (447, "D"), (452, 1),
    (802, 2), (523, "Example Broking"), (803, 1), (523, "EXBRAU2S"), (803, 16),
    (448, "22222222222"), (447, "D"), (452, 4),
    (802, 2), (523, "Example Clearing"), (803, 1), (523, "01234"), (803, 17),
]  # fmt: skip


class Confirmations(BrokerSimulator):
    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._own_confirmations: dict[str, Fields] = {}
        self._confirm_ids = count(9001)
        self._confirmation_acks: list[Message] = []
        self._confirmations: list[Message] = []
        self._handlers |= {"AK": self._take_confirmation, "AU": self._take_confirmation_ack}

    @property
    def confirmation_acks(self) -> list[Message]:
        """The client's answers to `send_confirmation` and `cancel_confirmation`, oldest first."""
        return list(self._confirmation_acks)

    @property
    def confirmations(self) -> list[Message]:
        """The client's own confirmations. Each is answered with Received, and then Affirmed."""
        return list(self._confirmations)

    def send_confirmation(
        self,
        order_id: str | int,
        account: str = "ACCOUNT",
        quantity: Number | None = None,
        *,
        alloc_id: str = "1",
        commission: Number = "10.00",
        replaces: str | None = None,
    ) -> str:
        """Confirm an order's fills (by default all of them), and return the ConfirmID.

        The account pays `commission`, and a tenth of that as a GST fee.
        """
        order = traded_order(self._market, order_id)
        size = order.filled_quantity if quantity is None else to_size(quantity)
        booking, today = Booking(order, size, commission), self._today()
        body: Fields = [
            (773, 2), (650, "Y"), (665, 4), *_PARTIES, (73, 1), (11, order.cl_ord_id),
            (70, alloc_id), (60, self._session.sender.timestamp()), (75, today), (55, order.symbol),
            (711, 0), (555, 0), (80, size), (54, order.side), (862, 1), (528, "A"), (863, size),
            (79, account), (6, booking.price), (423, 2), (381, booking.gross), (118, booking.net),
            (119, booking.net), (120, booking.currency), (155, 1), (156, "M"), (64, today),
            *booking.commission_fields, *booking.fee_fields(44),
        ]  # fmt: skip
        if replaces is not None:
            self._own_confirmation(replaces)
        return self._send_confirmation(_NEW if replaces is None else _REPLACE, replaces, body)

    def cancel_confirmation(self, confirm_id: str) -> str:
        """Cancel what `send_confirmation` sent, and return the cancel's own ConfirmID."""
        return self._send_confirmation(_CANCEL, confirm_id, self._own_confirmation(confirm_id))

    def _own_confirmation(self, confirm_id: str) -> Fields:
        if confirm_id not in self._own_confirmations:
            raise ValueError(f"no confirmation was sent under ConfirmID {confirm_id!r}")
        return self._own_confirmations[confirm_id]

    def _send_confirmation(self, kind: str, previous: str | None, body: Fields) -> str:
        confirm_id = str(next(self._confirm_ids))
        self._own_confirmations[confirm_id] = body
        reference: Fields = [(772, previous)] if previous else []
        self._session.send("AK", [(664, confirm_id), *reference, (666, kind), *body])
        return confirm_id

    def _take_confirmation_ack(self, ack: Message) -> None:
        if ack[664] not in self._own_confirmations:
            self._record.violation(f"An ACK named ConfirmID(664) {ack[664]}, which was never sent.")
        self._confirmation_acks.append(ack)

    def _take_confirmation(self, confirmation: Message) -> None:
        if confirmation[666] != _NEW and 772 not in confirmation:
            self._session.reject(confirmation, missing(772, "ConfirmRefID"))
            return
        self._confirmations.append(confirmation)
        head = [*return_route(confirmation), (664, confirmation[664]), (75, confirmation[75])]
        for status in (_RECEIVED, _AFFIRMED):
            self._session.send("AU", [*head, (60, self._session.sender.timestamp()), (940, status)])
