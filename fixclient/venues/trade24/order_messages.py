"""Trade24's order and trade messages."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AwareDatetime, Field, field_validator, model_validator

from fixclient.messages.base import Group, Message
from fixclient.messages.enums import Side
from fixclient.messages.table import Tag
from fixclient.messages.types import Ascii
from fixclient.venues.trade24.enums import (
    CxlRejReason,
    CxlType,
    ExDestination,
    ExecInst,
    ExecTransType,
    LegSide,
    OrdRejReason,
    OrdStatus,
    OrdType,
    ProcessCode,
    Shared,
)
from fixclient.venues.trade24.symbols import leg_order

MAX_NUMBER = 9_999_999
USER_MSG_CAT = 5001

Account = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,10}[12][HC]$")]
Comment = Annotated[Ascii, Field(max_length=6)]
Symbol = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{2,16}$")]
Price = Annotated[Decimal, Field(ge=-99_999_999, le=99_999_999, max_digits=15)]
Quantity = Annotated[Decimal, Field(gt=0, le=99_999, decimal_places=0)]
Reference = Annotated[int, Field(ge=1, le=MAX_NUMBER)]
_Id = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,6}$", coerce_numbers_to_str=True)]
_Side = Literal[Side.BUY, Side.SELL]

_CANCEL_FIELDS = {
    CxlType.ONE_ORDER: {"order_id"},
    CxlType.BIDS: {"side"},
    CxlType.ASKS: {"side"},
    CxlType.SYMBOL: {"symbol"},
    CxlType.SYMBOL_BIDS: {"symbol", "side"},
    CxlType.SYMBOL_ASKS: {"symbol", "side"},
    CxlType.ACCOUNT: {"account"},
}


class UserMessage(Message):
    """One of the messages that UserMsgCat(5001) tells apart."""

    msg_type: ClassVar[str] = "U"


def _check_expiry(ord_type: OrdType | None, expire_time: datetime | None) -> None:
    if (ord_type is OrdType.TIMED) != (expire_time is not None):
        raise ValueError("ExpireTime(126) goes with OrdType(40) TIMED, always and only")


class _NewOrder(Message):
    """The client fills in `account`, `exec_inst` and `text` from its settings, and the exchange."""

    cl_ord_id: Annotated[_Id | None, Tag(11)] = None
    account: Annotated[Account | None, Tag(1)] = None
    ex_destination: Annotated[ExDestination | None, Tag(100)] = None
    order_qty: Annotated[Quantity, Tag(38)]
    ord_type: Annotated[OrdType, Tag(40)] = OrdType.LIMIT
    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None
    process_code: Annotated[ProcessCode, Tag(81)] = ProcessCode.NOT_TAGGED
    exec_inst: Annotated[ExecInst | None, Tag(18)] = None
    shared: Annotated[Shared, Tag(5030)] = Shared.NOT_SHARED
    shared_group_id: Annotated[int | None, Field(ge=1, le=50), Tag(5029)] = None
    text: Annotated[Comment | None, Tag(58)] = None

    @field_validator("ord_type", mode="before")
    @classmethod
    def _is_not_another_venues(cls, ord_type: object) -> object:
        return refuse_foreign_ord_type(ord_type)

    @model_validator(mode="after")
    def _conditional_fields_fit(self) -> Self:
        _check_expiry(self.ord_type, self.expire_time)
        if (self.shared is Shared.SHARED) != (self.shared_group_id is not None):
            raise ValueError("SharedGroupID(5029) goes with Shared(5030) SHARED, always and only")
        return self


def refuse_foreign_ord_type(ord_type: object) -> object:
    """Standard FIX's STOP has the value of Trade24's FILL_OR_KILL, and so on."""
    if hasattr(ord_type, "name") and not isinstance(ord_type, OrdType):
        raise ValueError("use trade24.OrdType, whose values differ from standard FIX")
    return ord_type


class NewOrderSingle(_NewOrder):
    msg_type: ClassVar[str] = "D"

    symbol: Annotated[Symbol, Tag(55)]
    side: Annotated[_Side, Tag(54)]
    price: Annotated[Price, Tag(44)]


class Leg(Group):
    symbol: Annotated[Symbol, Tag(55)]
    price: Annotated[Price, Tag(44)]
    leg_volume_ratio: Annotated[int, Field(ge=1, le=99_999), Tag(5040)] = 1
    leg_side: Annotated[LegSide, Tag(5041)]


class NewCustomOrder(_NewOrder):
    """Two to six futures or options. The legs are put in the order that Trade24 prescribes."""

    msg_type: ClassVar[str] = "U"
    subtype = (USER_MSG_CAT, "19")

    legs: Annotated[tuple[Leg, ...], Field(min_length=2, max_length=6), Tag(5038, "NoLegs")]

    @field_validator("legs")
    @classmethod
    def _sort_legs(cls, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
        if len({leg.symbol for leg in legs}) < len(legs):
            raise ValueError("a contract can be in one leg only")
        today = datetime.now(UTC).date()
        return tuple(sorted(legs, key=lambda leg: leg_order(leg.symbol, today)))

    @model_validator(mode="after")
    def _ord_type_is_allowed(self) -> Self:
        check_custom_ord_type(self.ord_type)
        return self


def check_custom_ord_type(ord_type: OrdType | None) -> None:
    if ord_type in (OrdType.GOOD_TILL_CANCEL, OrdType.MARKET_LIMIT):
        raise ValueError("a custom order's OrdType(40) cannot be GOOD_TILL_CANCEL or MARKET_LIMIT")


class UpdateRequest(Message):
    """It carries only what changes. A custom order's has no symbol, side or price."""

    msg_type: ClassVar[str] = "G"

    cl_ord_id: Annotated[_Id | None, Tag(11)] = None
    order_id: Annotated[_Id, Tag(37)]
    symbol: Annotated[Symbol | None, Tag(55)] = None
    side: Annotated[_Side | None, Tag(54)] = None
    account: Annotated[Account | None, Tag(1)] = None
    order_qty: Annotated[Quantity | None, Tag(38)] = None
    ord_type: Annotated[OrdType | None, Tag(40)] = None
    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None
    process_code: Annotated[ProcessCode | None, Tag(81)] = None
    exec_inst: Annotated[ExecInst | None, Tag(18)] = None
    text: Annotated[Comment | None, Tag(58)] = None
    price: Annotated[Price | None, Tag(44)] = None

    @field_validator("ord_type", mode="before")
    @classmethod
    def _is_not_another_venues(cls, ord_type: object) -> object:
        return refuse_foreign_ord_type(ord_type)

    @model_validator(mode="after")
    def _conditional_fields_fit(self) -> Self:
        _check_expiry(self.ord_type, self.expire_time)
        if (self.symbol is None) != (self.side is None):
            raise ValueError("Symbol(55) and Side(54) go together")
        if self.symbol is None:
            check_custom_ord_type(self.ord_type)
            if self.price is not None:
                raise ValueError("a custom order's Price(44) cannot be updated")
        return self


class OrderCancelRequest(Message):
    msg_type: ClassVar[str] = "F"

    order_id: Annotated[_Id | None, Tag(37)] = None
    cl_ord_id: Annotated[_Id | None, Tag(11)] = None
    cxl_type: Annotated[CxlType, Tag(125)] = CxlType.ONE_ORDER
    account: Annotated[Account | None, Tag(1)] = None
    symbol: Annotated[Symbol | None, Tag(55)] = None
    side: Annotated[_Side | None, Tag(54)] = None

    @model_validator(mode="after")
    def _fields_fit_the_type(self) -> Self:
        wanted, kind = _CANCEL_FIELDS.get(self.cxl_type, set()), self.cxl_type.name
        for name in ("order_id", "account", "symbol", "side"):
            if (getattr(self, name) is not None) != (name in wanted):
                raise ValueError(
                    f"CxlType(125) {kind} {'needs' if name in wanted else 'takes no'} `{name}`"
                )
        if self.side and (self.side is Side.BUY) != kind.endswith("BIDS"):
            raise ValueError(f"Side(54) contradicts CxlType(125) {kind}")
        return self


class TradeUpdateRequest(UserMessage):
    subtype = (USER_MSG_CAT, "21")

    reference_no: Annotated[Reference, Tag(5036)]
    exec_id: Annotated[str, Field(pattern=r"^[1-9][0-9]{0,8}$"), Tag(17)]
    side: Annotated[_Side, Tag(54)]
    symbol: Annotated[Symbol, Tag(55)]
    account: Annotated[Account | None, Tag(1)] = None
    text: Annotated[Comment | None, Tag(58)] = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.account is None and self.text is None:
            raise ValueError("it needs a new Account(1) or Text(58)")
        return self


class _Report(Message):
    order_id: Annotated[str, Tag(37)]
    cl_ord_id: Annotated[str, Tag(11)]
    exec_trans_type: Annotated[ExecTransType, Tag(20)]
    ord_status: Annotated[OrdStatus, Tag(39)]
    ord_rej_reason: Annotated[OrdRejReason | None, Tag(103)] = None
    account: Annotated[str | None, Tag(1)] = None
    ex_destination: Annotated[ExDestination | None, Tag(100)] = None
    order_qty: Annotated[Decimal | None, Tag(38)] = None
    cum_qty: Annotated[Decimal | None, Tag(14)] = None
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    process_code: Annotated[ProcessCode | None, Tag(81)] = None
    exec_inst: Annotated[ExecInst | None, Tag(18)] = None
    shared: Annotated[Shared | None, Tag(5030)] = None
    shared_group_id: Annotated[int | None, Tag(5029)] = None
    text: Annotated[str | None, Tag(58)] = None
    ord_type: Annotated[OrdType | None, Tag(40)] = None
    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None


class ExecutionReport(_Report):
    """On a trade, `price` is the trade's, and `symbol` and `last_qty` are the leg's."""

    msg_type: ClassVar[str] = "8"

    exec_id: Annotated[str | None, Tag(17)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    side: Annotated[Side | None, Tag(54)] = None
    price: Annotated[Decimal | None, Tag(44)] = None
    last_qty: Annotated[Decimal | None, Tag(32, "LastShares")] = None
    shared_trader_id: Annotated[str | None, Tag(5059)] = None


class CustomOrderExecutionReport(_Report):
    msg_type: ClassVar[str] = "U"
    subtype = (USER_MSG_CAT, "20")

    legs: Annotated[tuple[Leg, ...], Tag(5038, "NoLegs")] = ()


class OrderCancelReject(Message):
    msg_type: ClassVar[str] = "9"

    order_id: Annotated[str | None, Tag(37)] = None
    cl_ord_id: Annotated[str, Tag(11)]
    cxl_rej_reason: Annotated[CxlRejReason | None, Tag(102)] = None
    text: Annotated[str | None, Tag(58)] = None
