"""What is known about an order and its fills, and how the journal spells it."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Context, Decimal
from enum import StrEnum
from json import dumps, loads
from typing import Any, NamedTuple

from pydantic_core import PydanticSerializationError, to_json

from fixclient.errors import JournalError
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


class Pending(NamedTuple):
    """A request that was sent and has had no answer."""

    action: Action
    cl_ord_id: str
    epoch: int = 0
    number: int = 0
    quantity: Decimal | None = None
    price: Decimal | None = None
    body: str = ""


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


def dump_order(state: OrderState) -> str:
    fields = state._asdict()
    fields["pending"] = [pending._asdict() for pending in state.pending]
    return _dump(fields)


def dump_fill(fill: Fill) -> str:
    return _dump({name: getattr(fill, name) for name in fill.__slots__})


def load_order(text: str) -> OrderState:
    try:
        fields = _revive(loads(text))
        fields["status"] = OrderStatus(fields["status"])
        fields["cl_ord_ids"] = tuple(fields["cl_ord_ids"])
        fields["pending"] = tuple(
            Pending(**{**_revive(pending), "action": Action(pending["action"])})
            for pending in fields["pending"]
        )
        return OrderState(**fields)
    except _UNREADABLE as error:
        raise _damaged("an order") from error


def load_fill(text: str) -> Fill:
    try:
        fields = _revive(loads(text))
        fields["kind"] = FillKind(fields["kind"])
        fields["time"] = datetime.fromisoformat(fields["time"])
        return Fill(**fields)
    except _UNREADABLE as error:
        raise _damaged("a fill") from error


def load_positions(stored: dict[str, str]) -> dict[str, Decimal]:
    try:
        return {symbol: Decimal(held) for symbol, held in stored.items()}
    except _UNREADABLE as error:
        raise _damaged("a position") from error


_UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, ArithmeticError)


def _damaged(what: str) -> JournalError:
    return JournalError(f"{what} in the journal is damaged", hint="Restore it from a backup.")


def _dump(fields: dict[str, Any]) -> str:
    try:
        return to_json(fields).decode()
    except PydanticSerializationError:  # text that holds bytes outside UTF-8
        return dumps(fields, default=str)


def _revive(fields: dict[str, Any]) -> dict[str, Any]:
    for name in ("quantity", "price", "filled_quantity"):
        if fields.get(name) is not None:
            fields[name] = Decimal(fields[name])
    if fields.get("side") is not None:
        fields["side"] = Side._value2member_map_.get(fields["side"], fields["side"])
    return fields
