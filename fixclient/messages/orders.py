"""The fields of standard FIX order reports that tracking an order depends on.

A venue extends these with its own fields, and narrows the reason codes to its own enums.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import AwareDatetime

from fixclient.messages.base import Message
from fixclient.messages.enums import (
    CxlRejResponseTo,
    ExecTransType,
    ExecType,
    OrdStatus,
    Side,
)
from fixclient.messages.table import Tag


class ExecutionReport(Message):
    msg_type: ClassVar[str] = "8"

    order_id: Annotated[str, Tag(37)]
    cl_ord_id: Annotated[str | None, Tag(11)] = None
    orig_cl_ord_id: Annotated[str | None, Tag(41)] = None
    exec_id: Annotated[str, Tag(17)]
    exec_trans_type: Annotated[ExecTransType | None, Tag(20)] = None
    exec_ref_id: Annotated[str | None, Tag(19)] = None
    exec_type: Annotated[ExecType | None, Tag(150)] = None
    ord_status: Annotated[OrdStatus, Tag(39)]
    ord_rej_reason: Annotated[str | None, Tag(103)] = None
    account: Annotated[str | None, Tag(1)] = None
    symbol: Annotated[str, Tag(55)]
    side: Annotated[Side, Tag(54)]
    order_qty: Annotated[Decimal | None, Tag(38)] = None
    price: Annotated[Decimal | None, Tag(44)] = None
    last_qty: Annotated[Decimal | None, Tag(32)] = None
    last_px: Annotated[Decimal | None, Tag(31)] = None
    leaves_qty: Annotated[Decimal | None, Tag(151)] = None
    cum_qty: Annotated[Decimal, Tag(14)]
    avg_px: Annotated[Decimal | None, Tag(6)] = None
    trd_match_id: Annotated[str | None, Tag(880)] = None
    trade_date: Annotated[date | None, Tag(75)] = None
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    text: Annotated[str | None, Tag(58)] = None


class OrderCancelReject(Message):
    msg_type: ClassVar[str] = "9"

    order_id: Annotated[str | None, Tag(37)] = None
    cl_ord_id: Annotated[str, Tag(11)]
    orig_cl_ord_id: Annotated[str | None, Tag(41)] = None
    ord_status: Annotated[OrdStatus | None, Tag(39)] = None
    cxl_rej_response_to: Annotated[CxlRejResponseTo | None, Tag(434)] = None
    cxl_rej_reason: Annotated[str | None, Tag(102)] = None
    text: Annotated[str | None, Tag(58)] = None
