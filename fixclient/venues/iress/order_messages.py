"""Orders, their reports, and the business reject."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from fixclient.messages import admin, orders
from fixclient.messages.enums import CxlRejReason, HandlInst, TimeInForce
from fixclient.messages.table import Tag
from fixclient.venues.iress.enums import (
    BusinessRejectReason,
    DkReason,
    ExecInst,
    ExecRestatementReason,
    OrdType,
    SecurityType,
)
from fixclient.venues.iress.fields import (
    Amount,
    Contract,
    Identified,
    Listed,
    OrderSide,
    Quantity,
    Routed,
)

NEEDS_A_PRICE = (
    OrdType.LIMIT,
    OrdType.STOP_LIMIT,
    OrdType.LIMIT_OR_BETTER,
    OrdType.LIMIT_WITH_OR_WITHOUT,
    OrdType.LIMIT_ON_CLOSE,
)
_Remaining = Annotated[Decimal, Field(ge=0, lt=10**15, decimal_places=0)]


class OrderTerms(Contract):
    """What a new order and a replace both say."""

    cl_ord_id: Annotated[str | None, Tag(11)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    account: Annotated[str | None, Tag(1)] = None
    handl_inst: Annotated[HandlInst | None, Tag(21)] = None
    exec_inst: Annotated[ExecInst | None, Tag(18)] = None
    max_floor: Annotated[Quantity | None, Tag(111)] = None
    ex_destination: Annotated[str | None, Tag(100)] = None
    side: Annotated[OrderSide, Tag(54)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    order_qty: Annotated[Quantity, Tag(38)]
    ord_type: Annotated[OrdType, Tag(40)] = OrdType.LIMIT
    price: Annotated[Amount | None, Tag(44)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    expire_date: Annotated[date | None, Tag(432)] = None
    text: Annotated[str | None, Tag(58)] = None

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if self.price is None and self.ord_type in NEEDS_A_PRICE:
            raise ValueError(f"OrdType(40) {self.ord_type.name} needs Price(44)")
        if self.price is not None and self.ord_type is OrdType.MARKET:
            raise ValueError("OrdType(40) MARKET takes no Price(44)")
        if self.price is not None and self.price <= 0 and self.security_type != SecurityType.FUTURE:
            raise ValueError("Price(44) must be above 0, unless SecurityType(167) is FUTURE")
        if self.exec_inst and self.ord_type is not OrdType.AT_BEST:
            raise ValueError("ExecInst(18) AT_BEST goes only with OrdType(40) AT_BEST")
        if self.time_in_force is TimeInForce.AT_THE_CLOSE:
            raise ValueError("TimeInForce(59) AT_THE_CLOSE does not exist before FIX 4.3")
        if self.expire_date and self.time_in_force is not TimeInForce.GOOD_TILL_DATE:
            raise ValueError("ExpireDate(432) goes only with TimeInForce(59) GOOD_TILL_DATE")
        return self

    @model_validator(mode="after")
    def _contract_is_whole(self) -> Self:
        if self.maturity_day and not self.maturity_month_year:
            raise ValueError("MaturityDay(205) needs MaturityMonthYear(200)")
        series = (self.put_or_call, self.strike_price)
        if any(series) and not (all(series) and self.maturity_month_year):
            raise ValueError(
                "an option needs all of MaturityMonthYear(200), PutOrCall(201) and StrikePrice(202)"
            )
        if self.maturity_month_year and self.security_type in (None, SecurityType.COMMON_STOCK):
            raise ValueError(
                "MaturityMonthYear(200) needs SecurityType(167) FUTURE, OPTION or WARRANT"
            )
        return self


class NewOrderSingle(OrderTerms):
    """`max_floor` makes it an iceberg or undisclosed order. `text` is the broker's instructions."""

    msg_type: ClassVar[str] = "D"

    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None

    @model_validator(mode="after")
    def _limits_fit(self) -> Self:
        if self.max_floor and self.max_floor > self.order_qty:
            raise ValueError("MaxFloor(111) must not exceed OrderQty(38)")
        dated = self.time_in_force is TimeInForce.GOOD_TILL_DATE
        if dated != bool(self.expire_date or self.expire_time):
            raise ValueError(
                "TimeInForce(59) GOOD_TILL_DATE goes with ExpireDate(432) or ExpireTime(126), "
                "always and only"
            )
        return self


class OrderCancelReplaceRequest(OrderTerms):
    msg_type: ClassVar[str] = "G"

    order_qty: Annotated[_Remaining, Tag(38)]  # 0 ends a client order that has not traded
    order_id: Annotated[str | None, Tag(37)] = None
    orig_cl_ord_id: Annotated[str, Tag(41)]


class OrderCancelRequest(Listed):
    msg_type: ClassVar[str] = "F"

    orig_cl_ord_id: Annotated[str, Tag(41)]
    order_id: Annotated[str | None, Tag(37)] = None
    cl_ord_id: Annotated[str | None, Tag(11)] = None
    cxl_type: Annotated[Literal["F"] | None, Tag(125)] = None  # FIX 4.0 requires it
    account: Annotated[str | None, Tag(1)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    side: Annotated[OrderSide, Tag(54)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    order_qty: Annotated[Quantity | None, Tag(38)] = None
    text: Annotated[str | None, Tag(58)] = None


class OrderStatusRequest(Routed):
    msg_type: ClassVar[str] = "H"

    order_id: Annotated[str | None, Tag(37)] = None
    cl_ord_id: Annotated[str, Tag(11)]
    # IRESS does without these two, but FIX requires them.
    symbol: Annotated[str | None, Tag(55)] = None
    side: Annotated[OrderSide | None, Tag(54)] = None


class DontKnowTrade(Identified):
    msg_type: ClassVar[str] = "Q"

    order_id: Annotated[str, Tag(37)]
    exec_id: Annotated[str, Tag(17)]
    dk_reason: Annotated[DkReason, Tag(127, "DKReason")]
    side: Annotated[OrderSide, Tag(54)]
    order_qty: Annotated[Decimal | None, Tag(38)] = None
    # FIX 4.0 requires these two.
    last_qty: Annotated[Decimal | None, Tag(32, "LastShares")] = None
    last_px: Annotated[Decimal | None, Tag(31)] = None


class ExecutionReport(orders.ExecutionReport, Contract):
    """On a trade, `secondary_order_id` is the trade's number."""

    secondary_order_id: Annotated[str | None, Tag(198)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    exec_restatement_reason: Annotated[ExecRestatementReason | None, Tag(378)] = None
    ord_type: Annotated[OrdType | None, Tag(40)] = None
    currency: Annotated[str | None, Tag(15)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    expire_date: Annotated[date | None, Tag(432)] = None
    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None
    exec_inst: Annotated[ExecInst | None, Tag(18)] = None
    day_order_qty: Annotated[Decimal | None, Tag(424)] = None
    day_cum_qty: Annotated[Decimal | None, Tag(425)] = None
    day_avg_px: Annotated[Decimal | None, Tag(426)] = None
    handl_inst: Annotated[HandlInst | None, Tag(21)] = None
    max_floor: Annotated[Decimal | None, Tag(111)] = None


class OrderCancelReject(orders.OrderCancelReject, Routed):
    client_id: Annotated[str | None, Tag(109)] = None
    account: Annotated[str | None, Tag(1)] = None
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    cxl_rej_reason: Annotated[CxlRejReason | None, Tag(102)] = None


class BusinessMessageReject(admin.BusinessMessageReject, Routed):
    business_reject_reason: Annotated[BusinessRejectReason, Tag(380)]  # type: ignore[assignment]
    encoded_text: Annotated[bytes | None, Tag(355)] = None

    @property
    def is_unknown_id(self) -> bool:
        return self.business_reject_reason in (
            BusinessRejectReason.UNKNOWN_ID,
            BusinessRejectReason.UNKNOWN_ID_ALTERNATIVE,
        )
