"""ASEAN Link's messages, with the rules that hold on every exchange."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from fixclient.messages import admin, orders
from fixclient.messages.base import Group, Message
from fixclient.messages.catalog import Catalog
from fixclient.messages.enums import CxlRejReason, Side
from fixclient.messages.table import Tag, table_of
from fixclient.messages.types import Ascii
from fixclient.venues.aseanlink.enums import (
    Exchange,
    OrderRestriction,
    OrdType,
    PartyIdSource,
    PartyRole,
    TimeInForce,
    TriggerAction,
    TriggerPriceDirection,
    TriggerPriceType,
    TriggerTradingSession,
    TriggerType,
    TrusteeId,
)

MAX_TEXT_LENGTH = 20

_Code = Annotated[Ascii, Field(max_length=16)]
_Char = Annotated[Ascii, Field(max_length=1)]
_Quantity = Annotated[Decimal, Field(gt=0, lt=10**15, decimal_places=0)]
_Portion = Annotated[Decimal, Field(ge=0, lt=10**15, decimal_places=0)]
_Price = Annotated[Decimal, Field(gt=0, max_digits=15)]

_TRIGGER_NEEDS: dict[TriggerType | None, tuple[str, ...]] = {
    None: (),
    TriggerType.TRADING_SESSION: ("trigger_trading_session_id",),
    TriggerType.PRICE_MOVEMENT: ("trigger_price", "trigger_price_type", "trigger_price_direction"),
}
TRIGGER_TERMS: dict[TriggerType | None, tuple[str, ...]] = {
    None: (),
    TriggerType.TRADING_SESSION: ("trigger_action", "trigger_trading_session_id"),
    TriggerType.PRICE_MOVEMENT: (
        "trigger_action",
        "trigger_symbol",
        *_TRIGGER_NEEDS[TriggerType.PRICE_MOVEMENT],
    ),
}
ALL_TRIGGER_TERMS = tuple(dict.fromkeys(name for names in TRIGGER_TERMS.values() for name in names))


class Logon(admin.Logon):
    """`days_to_pwd_expiry` is 0 or less once the password has expired."""

    days_to_pwd_expiry: Annotated[int | None, Tag(20002)] = None


class Reject(admin.Reject):
    ref_appl_ver_id: Annotated[str | None, Tag(1130)] = None


class Party(Group):
    """By default the clearing account: a CDS account on Bursa Malaysia, or an SGX account."""

    party_id: Annotated[Ascii, Field(max_length=32), Tag(448)]
    party_id_source: Annotated[PartyIdSource, Tag(447)] = PartyIdSource.PROPRIETARY
    party_role: Annotated[PartyRole, Tag(452)] = PartyRole.CLEARING_ACCOUNT


class Request(Message):
    """`target_sub_id` picks the sponsoring broker."""

    sender_sub_id: Annotated[_Code | None, Tag(50)] = None
    target_sub_id: Annotated[_Code | None, Tag(57)] = None
    cl_ord_id: Annotated[_Code | None, Tag(11)] = None
    symbol: Annotated[_Code, Tag(55)]
    side: Annotated[Literal[Side.BUY, Side.SELL, Side.SELL_SHORT], Tag(54)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    text: Annotated[Annotated[Ascii, Field(max_length=MAX_TEXT_LENGTH)] | None, Tag(58)] = None


class WholeOrder(Request):
    """What a new order and a replace both carry."""

    account: Annotated[_Code | None, Tag(1)] = None
    order_qty: Annotated[_Quantity | None, Tag(38)] = None
    ord_type: Annotated[OrdType, Tag(40)] = OrdType.LIMIT
    price: Annotated[_Price | None, Tag(44)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    ex_destination: Annotated[Exchange | None, Tag(100)] = None
    min_qty: Annotated[_Portion | None, Tag(110)] = None
    settl_currency: Annotated[Ascii | None, Tag(120)] = None
    expire_date: Annotated[date | None, Tag(432)] = None
    parties: Annotated[tuple[Party, ...], Tag(453, "NoPartyIDs")] = ()
    order_capacity: Annotated[_Char | None, Tag(528)] = None
    order_restrictions: Annotated[tuple[OrderRestriction, ...], Tag(529)] = ()
    trigger_type: Annotated[TriggerType | None, Tag(1100)] = None
    trigger_action: Annotated[TriggerAction | None, Tag(1101)] = None
    trigger_price: Annotated[_Price | None, Tag(1102)] = None
    trigger_symbol: Annotated[_Code | None, Tag(1103)] = None
    trigger_price_type: Annotated[TriggerPriceType | None, Tag(1107)] = None
    trigger_price_direction: Annotated[TriggerPriceDirection | None, Tag(1109)] = None
    trigger_trading_session_id: Annotated[TriggerTradingSession | None, Tag(1113)] = None
    display_qty: Annotated[_Portion | None, Tag(1138)] = None
    trustee_id: Annotated[TrusteeId | None, Tag(7696)] = None
    ex_contra: Annotated[bool | None, Tag(8021)] = None
    ex_amalgamate: Annotated[_Char | None, Tag(8022)] = None
    force_flag: Annotated[bool | None, Tag(20001)] = None

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if self.ord_type is OrdType.LIMIT and self.price is None:
            raise ValueError("OrdType(40) LIMIT requires Price(44)")
        # A price that the exchange ignored would pass for a limit.
        if self.ord_type is not OrdType.LIMIT and self.price is not None:
            raise ValueError("Price(44) goes only with OrdType(40) LIMIT")
        if (self.time_in_force is TimeInForce.GOOD_TILL_DATE) != (self.expire_date is not None):
            raise ValueError(
                "ExpireDate(432) goes with TimeInForce(59) GOOD_TILL_DATE, always and only"
            )
        for name in ("min_qty", "display_qty"):
            if self.order_qty and (self.__dict__[name] or 0) > self.order_qty:
                raise ValueError(f"{label(name)} must not exceed OrderQty(38)")
        if len({party.party_role for party in self.parties}) < len(self.parties):
            raise ValueError("two parties have the same PartyRole(452)")
        return self

    @model_validator(mode="after")
    def _trigger_is_whole(self) -> Self:
        kind = self.trigger_type
        for name in _TRIGGER_NEEDS[kind]:
            if kind and self.__dict__[name] is None:
                raise ValueError(f"TriggerType(1100) {kind.name} requires {label(name)}")
        for name in ALL_TRIGGER_TERMS:
            if self.__dict__[name] is not None and name not in TRIGGER_TERMS[kind]:
                fault = f"does not go with TriggerType(1100) {kind.name}" if kind else None
                raise ValueError(f"{label(name)} {fault or 'requires TriggerType(1100)'}")
        if self.trigger_symbol == self.symbol:
            raise ValueError("TriggerSymbol(1103) must differ from Symbol(55), or be left out")
        return self


class NewOrderSingle(WholeOrder):
    msg_type: ClassVar[str] = "D"

    order_qty: Annotated[_Quantity, Tag(38)]


class OrderCancelReplaceRequest(WholeOrder):
    """It must repeat the whole order. `Order.replace` sees to that."""

    msg_type: ClassVar[str] = "G"

    orig_cl_ord_id: Annotated[_Code, Tag(41)]


class OrderCancelRequest(Request):
    msg_type: ClassVar[str] = "F"

    orig_cl_ord_id: Annotated[_Code, Tag(41)]


class ExecutionReport(orders.ExecutionReport):
    """`exec_type` says what happened. `avg_px` and `last_px` are 0 on all but fills."""

    ord_type: Annotated[OrdType | None, Tag(40)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    cxl_qty: Annotated[Decimal | None, Tag(84)] = None
    min_qty: Annotated[Decimal | None, Tag(110)] = None
    settl_currency: Annotated[str | None, Tag(120)] = None
    security_exchange: Annotated[Exchange | None, Tag(207)] = None
    expire_date: Annotated[date | None, Tag(432)] = None
    parties: Annotated[tuple[Party, ...], Tag(453, "NoPartyIDs")] = ()
    order_capacity: Annotated[str | None, Tag(528)] = None
    order_restrictions: Annotated[tuple[OrderRestriction, ...], Tag(529)] = ()
    trigger_type: Annotated[TriggerType | None, Tag(1100)] = None
    trigger_action: Annotated[TriggerAction | None, Tag(1101)] = None
    trigger_price: Annotated[Decimal | None, Tag(1102)] = None
    trigger_symbol: Annotated[str | None, Tag(1103)] = None
    trigger_price_type: Annotated[TriggerPriceType | None, Tag(1107)] = None
    trigger_price_direction: Annotated[TriggerPriceDirection | None, Tag(1109)] = None
    trigger_trading_session_id: Annotated[TriggerTradingSession | None, Tag(1113)] = None
    display_qty: Annotated[Decimal | None, Tag(1138)] = None
    trustee_id: Annotated[TrusteeId | None, Tag(7696)] = None
    ex_contra: Annotated[bool | None, Tag(8021)] = None
    ex_amalgamate: Annotated[str | None, Tag(8022)] = None
    internal_ref: Annotated[str | None, Tag(9549)] = None
    force_flag: Annotated[bool | None, Tag(20001)] = None
    n_tran_kl: Annotated[str | None, Tag(20101, "NTranKL")] = None
    deal_id: Annotated[str | None, Tag(20201)] = None


class OrderCancelReject(orders.OrderCancelReject):
    cxl_rej_reason: Annotated[CxlRejReason | None, Tag(102)] = None


def label(name: str) -> str:
    """An order's field as FIX names it, such as "MinQty(110)"."""
    return table_of(NewOrderSingle).by_name[name].label


CATALOG = Catalog(
    [
        *admin.SESSION_MODELS,
        admin.BusinessMessageReject,  # not in the specification, but it would fail a request
        Logon,
        Reject,
        NewOrderSingle,
        OrderCancelReplaceRequest,
        OrderCancelRequest,
        ExecutionReport,
        OrderCancelReject,
    ]
)


def decode(frame: bytes) -> Message:
    """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
    return CATALOG.decode(frame)
