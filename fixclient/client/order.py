"""The live handle on one order."""

import asyncio
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Self

from fixclient.client.forms import Number
from fixclient.client.outbox import Request
from fixclient.client.streams import Signal
from fixclient.display import html_table
from fixclient.errors import FixError, NotSent, OrderRejected, OutcomeUnknown
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.trading.fills import OrderFills, average_price
from fixclient.trading.state import EXACT, LIVE, ZERO, Fill, OrderState, OrderStatus

if TYPE_CHECKING:
    from fixclient.client.desk import Desk

BLOTTER_COLUMNS = (
    "cl_ord_id",
    "symbol",
    "side",
    "status",
    "quantity",
    "price",
    "filled_quantity",
    "average_price",
    "reason",
)

PENDING_NEW = OrderStatus.PENDING_NEW  # bound once, because looking up an enum's member is slow
_UNACKNOWLEDGED: dict[OrderStatus, type[FixError]] = {
    OrderStatus.REJECTED: OrderRejected,
    OrderStatus.NOT_SENT: NotSent,
    OrderStatus.UNKNOWN: OutcomeUnknown,
}


class Order:
    """It shows only what is journalled, and stays current across reconnects."""

    __slots__ = (
        "__weakref__",
        "_changed",
        "_desk",
        "_error",
        "_fills",
        "_reports",
        "_request",
        "_state",
        "_turn",
    )

    def __init__(self, desk: "Desk", state: OrderState, request: Request | None = None) -> None:
        self._desk = desk
        self._state = state
        self._fills: list[Fill] | None = None
        self._reports: tuple[bytes, ...] = ()
        self._request = request  # until it has a sequence number
        self._error: FixError | None = None
        self._changed = Signal()
        self._turn: asyncio.Lock | None = None

    def __repr__(self) -> str:
        side = getattr(self.side, "name", self.side)
        return (
            f"<Order {self.cl_ord_id or self.order_id!r} {side} {self.quantity} {self.symbol!r} "
            f"at {self.price}: {self.status}, {self.filled_quantity} filled>"
        )

    def _repr_html_(self) -> str:
        return html_table("Order", BLOTTER_COLUMNS, [blotter_row(self)])

    @property
    def status(self) -> OrderStatus:
        return self._state.status

    @property
    def is_open(self) -> bool:
        """Whether it may still trade. An order of unknown outcome counts as open."""
        return self._state.status in LIVE

    @property
    def cl_ord_id(self) -> str | None:
        """That of the last accepted replace, if any. None on another trader's shared order."""
        return self._state.cl_ord_id

    @property
    def order_id(self) -> str | None:
        return self._state.order_id

    @property
    def symbol(self) -> str:
        return self._state.symbol

    @property
    def side(self) -> Side | None:
        """None on an order whose legs each have their own."""
        return self._state.side

    @property
    def account(self) -> str | None:
        return self._state.account

    @property
    def quantity(self) -> Decimal:
        return self._state.quantity

    @property
    def price(self) -> Decimal | None:
        return self._desk.forms.shown_price(self.symbol, self._state.price)

    @property
    def filled_quantity(self) -> Decimal:
        return self._state.filled_quantity

    @property
    def leaves_quantity(self) -> Decimal:
        left = EXACT.subtract(self.quantity, self.filled_quantity)
        return max(left, ZERO) if self.is_open else ZERO

    @property
    def reason(self) -> str | None:
        """Why it ended, where the venue or the client said."""
        return self._state.reason

    @property
    def fills(self) -> tuple[Fill, ...]:
        """The fills that stand: none that was busted or corrected."""
        return tuple(map(self._desk.shown_fill, OrderFills(self._fills or ()).standing.values()))

    @property
    def average_price(self) -> Decimal | None:
        """From the fills. None before the first, and for an order that trades by legs."""
        return average_price(self.symbol, self.fills)

    @property
    def reports(self) -> tuple[Message, ...]:
        """The venue's latest 100 reports on it, oldest first."""
        return tuple(map(self._desk.read_report, self._reports))

    async def acknowledged(self) -> Self:
        """Wait for the venue to accept it, or raise OrderRejected, NotSent or OutcomeUnknown.

        Cancelling only stops the wait.
        """
        while self._state.status is PENDING_NEW and self._error is None:
            await self._changed.wait()
        if self._error:
            raise self._as_mine(self._error)
        if kind := _UNACKNOWLEDGED.get(self._state.status):
            raise self._as_mine(kind(self.reason or f"order {self.cl_ord_id} is {self.status}"))
        return self

    async def wait(self) -> Self:
        """Wait until it can trade no more. Raises if the client stops first.

        Cancelling only stops the wait.
        """
        while self.is_open:
            self._desk.check_running()
            await self._changed.wait()
        return self

    async def replace(
        self, *, quantity: Number | None = None, price: Number | None = None, **fields: Any
    ) -> None:
        """Change it, and wait for the venue's answer. `quantity` includes what has filled.

        `fields` are the other fields of the venue's replace message. Requests on one order go
        out in turn. Cancelling withdraws the request if it is unsent, or else stops the wait.
        """
        terms = {"order_qty": quantity, "price": price}
        await self._desk.amendments.make(
            self, fields | {k: v for k, v in terms.items() if v is not None}
        )

    async def cancel(self) -> None:
        """Cancel it, and wait for the venue's answer. One not yet sent is just withdrawn."""
        await self._desk.amendments.make(self, None)

    def _as_mine(self, error: FixError) -> FixError:
        if hasattr(error, "order"):
            error.order = self
        return error.with_traceback(None)


def blotter_row(order: Order) -> list[object]:
    return [getattr(order, name) for name in BLOTTER_COLUMNS]
