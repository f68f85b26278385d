"""What is known about an order and its fills."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Context, Decimal
from enum import StrEnum
from typing import NamedTuple

from fixclient.accelerator import quick_and_acyclic
from fixclient.messages.enums import Side

ZERO = Decimal(0)
# Our own context, so that a caller's decimal settings cannot round a position.
EXACT = Context(prec=200)

_BUYING = frozenset({Side.BUY, Side.BUY_MINUS})
_SELLING = frozenset({Side.SELL, Side.SELL_PLUS, Side.SELL_SHORT, Side.SELL_SHORT_EXEMPT})


class OrderStatus(StrEnum):
    PENDING_NEW = "PENDING_NEW"
    OPEN = "OPEN"
    PARTIALLY_FILLED = "PARTIALLY_FILLED"
    FILLED = "FILLED"
    CANCELLED = "CANCELLED"
    REJECTED = "REJECTED"
    EXPIRED = "EXPIRED"
    NOT_SENT = "NOT_SENT"
    UNKNOWN = "UNKNOWN"


# The statuses in which an order may still trade.
LIVE = frozenset(
    {OrderStatus.PENDING_NEW, OrderStatus.OPEN, OrderStatus.PARTIALLY_FILLED, OrderStatus.UNKNOWN}
)


class Action(StrEnum):
    NEW = "order"
    REPLACE = "replace"
    CANCEL = "cancel"


@quick_and_acyclic
class Pending(NamedTuple):
    """A request that was sent and has had no answer."""

    action: Action
    cl_ord_id: str
    epoch: int = 0
    number: int = 0
    quantity: Decimal | None = None
    price: Decimal | None = None
    body: str = ""


@quick_and_acyclic
class OrderState(NamedTuple):
    key: int
    status: OrderStatus
    cl_ord_id: str | None
    symbol: str
    side: Side | None
    quantity: Decimal
    price: Decimal | None
    account: str | None = None
    order_id: str | None = None
    filled_quantity: Decimal = ZERO
    reason: str | None = None
    cl_ord_ids: tuple[str, ...] = ()  # the first, and the latest few
    terms: str = ""  # FIX text: the order as sent, or the report it was adopted from
    amended_terms: str = ""  # FIX text: the last replace that was accepted
    pending: tuple[Pending, ...] = ()
    epoch: int = 0  # the last in which it was sent, or the venue told its status
    updated: float = 0.0


class FillKind(StrEnum):
    TRADE = "TRADE"
    REVERSAL = "REVERSAL"  # undoes the fill at cursor `reverses`: a bust, or half a correction
    CORRECTION = "CORRECTION"  # the trade as it stands after the REVERSAL before it


@dataclass(frozen=True, slots=True, kw_only=True)
class Fill:
    """One entry in the fill stream. `price` is None only if the venue sent none that reads."""

    cursor: int
    kind: FillKind
    symbol: str
    side: Side | None
    quantity: Decimal
    price: Decimal | None
    time: datetime
    exec_id: str | None
    trade_id: str
    match_id: str | None = None
    cl_ord_id: str | None = None
    order_id: str | None = None
    account: str | None = None
    reverses: int | None = None

    @property
    def position_change(self) -> Decimal:
        """The signed quantity. A symbol's position is the sum of these."""
        sign = direction(self.side) * (-1 if self.kind is FillKind.REVERSAL else 1)
        return EXACT.multiply(self.quantity, sign)


def direction(side: Side | None) -> int:
    return 1 if side in _BUYING else -1 if side in _SELLING else 0
