"""ODX's application messages, with the limits of the specification's section 5.2."""

from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from fixclient.messages import orders
from fixclient.messages.admin import SESSION_MODELS, BusinessMessageReject
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog
from fixclient.messages.enums import (
    CxlRejReason,
    HandlInst,
    LastLiquidityInd,
    OrdType,
    Side,
    TimeInForce,
    TradSesMode,
    TradSesStatus,
)
from fixclient.messages.table import Tag
from fixclient.messages.types import Ascii
from fixclient.venues.odx.enums import (
    CashMargin,
    ExecInst,
    ExecRestatementReason,
    MarginTransactionType,
    OrdRejReason,
    Rule80A,
)

Account = Annotated[Ascii, Field(max_length=10)]
ClientId = Annotated[str, Field(pattern=r"^[0-9]{1,9}$")]
_ClOrdId = Annotated[Ascii, Field(max_length=32)]
_Symbol = Annotated[str, Field(pattern=r"^[0-9A-Z]{1,9}$")]
_Quantity = Annotated[Decimal, Field(gt=0, lt=10**9, decimal_places=0)]
_Price = Annotated[Decimal, Field(gt=0, lt=10**8, decimal_places=1)]
_Side = Literal[Side.BUY, Side.SELL, Side.SELL_SHORT, Side.SELL_SHORT_EXEMPT]
_TimeInForce = Literal[TimeInForce.DAY, TimeInForce.IMMEDIATE_OR_CANCEL, TimeInForce.FILL_OR_KILL]
_ON_MARGIN = (CashMargin.MARGIN_OPEN, CashMargin.MARGIN_CLOSE)


class _Request(Message):
    cl_ord_id: Annotated[_ClOrdId | None, Tag(11)] = None
    symbol: Annotated[_Symbol, Tag(55)]
    side: Annotated[_Side, Tag(54)]
    order_qty: Annotated[_Quantity, Tag(38)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None


class _PricedRequest(_Request):
    # ODX does without HandlInst, but FIX 4.2 requires it.
    handl_inst: Annotated[Literal[HandlInst.AUTOMATED_PRIVATE] | None, Tag(21)] = (
        HandlInst.AUTOMATED_PRIVATE
    )
    ord_type: Annotated[Literal[OrdType.LIMIT], Tag(40)] = OrdType.LIMIT
    price: Annotated[_Price, Tag(44)]
    time_in_force: Annotated[_TimeInForce | None, Tag(59)] = None
    min_qty: Annotated[_Quantity | None, Tag(110)] = None
    exec_inst: Annotated[tuple[ExecInst, ...], Tag(18)] = ()
    rule80a: Annotated[Rule80A | None, Tag(47)] = None

    @model_validator(mode="after")
    def _min_qty_fits(self) -> Self:
        if self.min_qty is None:
            return self
        if self.time_in_force is not TimeInForce.IMMEDIATE_OR_CANCEL:
            raise ValueError("MinQty(110) goes only with TimeInForce(59) IMMEDIATE_OR_CANCEL")
        if self.min_qty > self.order_qty:
            raise ValueError("MinQty(110) must not exceed OrderQty(38)")
        return self


class NewOrderSingle(_PricedRequest):
    msg_type: ClassVar[str] = "D"

    account: Annotated[Account | None, Tag(1)] = None
    client_id: Annotated[ClientId | None, Tag(109)] = None
    cash_margin: Annotated[CashMargin | None, Tag(544)] = None
    margin_transaction_type: Annotated[MarginTransactionType | None, Tag(8214)] = None

    @model_validator(mode="after")
    def _margin_type_fits(self) -> Self:
        if (self.cash_margin in _ON_MARGIN) != (self.margin_transaction_type is not None):
            raise ValueError(
                "MarginTransactionType(8214) goes with CashMargin(544) MARGIN_OPEN or "
                "MARGIN_CLOSE, always and only"
            )
        return self


class OrderCancelReplaceRequest(_PricedRequest):
    msg_type: ClassVar[str] = "G"

    orig_cl_ord_id: Annotated[_ClOrdId, Tag(41)]


class OrderCancelRequest(_Request):
    msg_type: ClassVar[str] = "F"

    orig_cl_ord_id: Annotated[_ClOrdId, Tag(41)]


class ExecutionReport(orders.ExecutionReport):
    """An acceptance, reject, status, cancel, replace or trade: `exec_type` says which."""

    ord_rej_reason: Annotated[OrdRejReason | None, Tag(103)] = None
    exec_restatement_reason: Annotated[ExecRestatementReason | None, Tag(378)] = None
    ord_type: Annotated[OrdType | None, Tag(40)] = None
    time_in_force: Annotated[TimeInForce | None, Tag(59)] = None
    rule80a: Annotated[Rule80A | None, Tag(47)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    min_qty: Annotated[Decimal | None, Tag(110)] = None
    cash_margin: Annotated[CashMargin | None, Tag(544)] = None
    margin_transaction_type: Annotated[MarginTransactionType | None, Tag(8214)] = None
    last_liquidity_ind: Annotated[LastLiquidityInd | None, Tag(851)] = None


class OrderCancelReject(orders.OrderCancelReject):
    cxl_rej_reason: Annotated[CxlRejReason | None, Tag(102)] = None


class TradingSessionStatus(Message):
    msg_type: ClassVar[str] = "h"

    trading_session_id: Annotated[str, Tag(336)]
    trad_ses_mode: Annotated[TradSesMode | None, Tag(339)] = None
    trad_ses_status: Annotated[TradSesStatus, Tag(340)]


CATALOG = Catalog(
    [
        *SESSION_MODELS,
        NewOrderSingle,
        OrderCancelReplaceRequest,
        OrderCancelRequest,
        ExecutionReport,
        OrderCancelReject,
        BusinessMessageReject,
        TradingSessionStatus,
    ]
)


def decode(frame: bytes) -> Message:
    """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
    return CATALOG.decode(frame)
