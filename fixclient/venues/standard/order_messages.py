"""Orders and their reports. Fields have their FIX 4.4 names in every version."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Self

from pydantic import AwareDatetime, Field, model_validator

from fixclient.messages import orders
from fixclient.messages.enums import HandlInst, LastLiquidityInd, OrdType, Side, TimeInForce
from fixclient.messages.table import Tag
from fixclient.venues.standard.enums import PositionEffect
from fixclient.venues.standard.parts import InstrumentMessage, Party

_Quantity = Annotated[Decimal, Field(gt=0)]
_Parties = Annotated[tuple[Party, ...], Tag(453, "NoPartyIDs")]

# Whether each order type has a Price(44), and whether it has a StopPx(99).
PRICES_OF: dict[str, tuple[bool, bool]] = {
    OrdType.MARKET: (False, False),
    OrdType.LIMIT: (True, False),
    OrdType.STOP: (False, True),
    OrdType.STOP_LIMIT: (True, True),
}
_PRICE_LABELS = ("Price(44)", "StopPx(99)")
_GOOD_TILL_DATE = TimeInForce.GOOD_TILL_DATE


class _Request(InstrumentMessage):
    cl_ord_id: Annotated[str | None, Tag(11)] = None
    side: Annotated[Side, Tag(54)]
    account: Annotated[str | None, Tag(1)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    parties: _Parties = ()


class _Change(_Request):
    order_qty: Annotated[_Quantity, Tag(38)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    text: Annotated[str | None, Tag(58)] = None


class _Order(_Change):
    handl_inst: Annotated[HandlInst | None, Tag(21)] = HandlInst.AUTOMATED_PRIVATE
    ord_type: Annotated[OrdType, Tag(40)] = OrdType.LIMIT
    price: Annotated[Decimal | None, Tag(44)] = None
    stop_px: Annotated[Decimal | None, Tag(99)] = None
    currency: Annotated[str | None, Tag(15)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    expire_date: Annotated[date | None, Tag(432)] = None
    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None
    exec_inst: Annotated[tuple[str, ...], Tag(18)] = ()
    min_qty: Annotated[_Quantity | None, Tag(110)] = None
    max_floor: Annotated[Annotated[Decimal, Field(ge=0)] | None, Tag(111)] = None
    peg_offset_value: Annotated[Decimal | None, Tag(211)] = None
    ex_destination: Annotated[str | None, Tag(100)] = None
    position_effect: Annotated[PositionEffect | None, Tag(77)] = None
    rule80a: Annotated[str | None, Tag(47)] = None
    order_capacity: Annotated[str | None, Tag(528)] = None
    locate_reqd: Annotated[bool | None, Tag(114)] = None

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        fields = self.__dict__
        given = fields["price"] is not None, fields["stop_px"] is not None
        wanted = PRICES_OF.get(fields["ord_type"], given)
        if given != wanted:
            wrong = int(given[0] == wanted[0])
            rule, label = "needs a" if wanted[wrong] else "takes no", _PRICE_LABELS[wrong]
            raise ValueError(f"OrdType(40) {self.ord_type.name} {rule} {label}")
        if fields["time_in_force"] is _GOOD_TILL_DATE and not (
            self.expire_date or self.expire_time
        ):
            raise ValueError("GOOD_TILL_DATE needs ExpireDate(432) or ExpireTime(126)")
        return self


class NewOrderSingle(_Order):
    msg_type: ClassVar[str] = "D"


class OrderCancelReplaceRequest(_Order):
    msg_type: ClassVar[str] = "G"

    orig_cl_ord_id: Annotated[str, Tag(41)]
    order_id: Annotated[str | None, Tag(37)] = None


class OrderCancelRequest(_Change):
    msg_type: ClassVar[str] = "F"

    orig_cl_ord_id: Annotated[str, Tag(41)]
    order_id: Annotated[str | None, Tag(37)] = None
    cxl_type: Annotated[str | None, Tag(125)] = None
    order_qty: Annotated[_Quantity | None, Tag(38)] = None  # type: ignore[assignment]
    cash_order_qty: Annotated[_Quantity | None, Tag(152)] = None

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.order_qty is None and self.cash_order_qty is None:
            raise ValueError("OrderQty(38) or CashOrderQty(152) is required")
        return self


class OrderStatusRequest(_Request):
    msg_type: ClassVar[str] = "H"

    cl_ord_id: Annotated[str, Tag(11)]
    order_id: Annotated[str | None, Tag(37)] = None


class ExecutionReport(orders.ExecutionReport, InstrumentMessage):
    secondary_order_id: Annotated[str | None, Tag(198)] = None
    ord_status_req_id: Annotated[str | None, Tag(790)] = None
    exec_restatement_reason: Annotated[str | None, Tag(378)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    exec_broker: Annotated[str | None, Tag(76)] = None
    parties: _Parties = ()
    handl_inst: Annotated[HandlInst | None, Tag(21)] = None
    ord_type: Annotated[OrdType | None, Tag(40)] = None
    stop_px: Annotated[Decimal | None, Tag(99)] = None
    currency: Annotated[str | None, Tag(15)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    expire_date: Annotated[date | None, Tag(432)] = None
    expire_time: Annotated[AwareDatetime | None, Tag(126)] = None
    exec_inst: Annotated[tuple[str, ...], Tag(18)] = ()
    min_qty: Annotated[Decimal | None, Tag(110)] = None
    max_floor: Annotated[Decimal | None, Tag(111)] = None
    peg_offset_value: Annotated[Decimal | None, Tag(211)] = None
    position_effect: Annotated[PositionEffect | None, Tag(77)] = None
    rule80a: Annotated[str | None, Tag(47)] = None
    order_capacity: Annotated[str | None, Tag(528)] = None
    last_capacity: Annotated[str | None, Tag(29)] = None
    last_mkt: Annotated[str | None, Tag(30)] = None
    last_liquidity_ind: Annotated[LastLiquidityInd | None, Tag(851)] = None
    commission: Annotated[Decimal | None, Tag(12)] = None
    comm_type: Annotated[str | None, Tag(13)] = None
    settl_type: Annotated[str | None, Tag(63)] = None
    settl_date: Annotated[date | None, Tag(64)] = None
    security_desc: Annotated[str | None, Tag(107)] = None


class OrderCancelReject(orders.OrderCancelReject):
    account: Annotated[str | None, Tag(1)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
