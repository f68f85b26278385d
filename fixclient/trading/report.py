"""A venue's report, put in the one form that the tracker reads."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import Enum, auto
from typing import ClassVar

from fixclient.accelerator import quick
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.trading.state import OrderState, OrderStatus


class ReportKind(Enum):
    EVENT = auto()  # an acknowledgement, fill, cancellation or expiry
    REPLACED = auto()
    STATUS = auto()  # the whole order as it stands: a download, status report or restatement
    REJECTED = auto()
    DUPLICATE = auto()  # a reject that describes an earlier order with the same ClOrdID
    AMENDMENT_REJECTED = auto()
    HISTORY = auto()  # about a past trade; it says nothing of whether the order still works


class TradeEffect(Enum):
    NEW = auto()
    NEW_UNLESS_SEEN = auto()  # `trade_id` may differ from the one it first came under
    CANCEL = auto()
    CORRECT = auto()


@dataclass(slots=True, kw_only=True)
class Trade:
    effect: TradeEffect
    trade_id: str  # the same each time the venue repeats this report, and unique in its order
    exec_id: str | None
    quantity: Decimal | None  # None: the rise in CumQty
    price: Decimal | None
    time: datetime | None
    symbol: str | None = None
    side: Side | None = None
    match_id: str | None = None
    refers_to: str | None = None  # the ExecID that is cancelled or corrected


@quick
@dataclass(slots=True)
class Report:
    kind: ReportKind
    status: OrderStatus | None = None  # OPEN for any order that is working; None if not told
    cl_ord_id: str | None = None
    orig_cl_ord_id: str | None = None
    order_id: str | None = None
    symbol: str | None = None
    side: Side | None = None
    quantity: Decimal | None = None
    price: Decimal | None = None
    account: str | None = None
    cum_quantity: Decimal | None = None
    trade: Trade | None = None
    code: str | None = None
    text: str | None = None
    order_unknown: bool = False  # the venue says it has no such order
    possible_resend: bool = False
    # For a report of ours that lacks its ClOrdID: whether it fits an unacknowledged order.
    fits: Callable[[OrderState], bool] | None = None


class DownloadComplete:
    """The venue has now listed every working order. Any other from an earlier link is gone."""


class ReportReader:
    """How a venue's messages bear on orders."""

    # True where an order keeps one OrderID for life and ClOrdIDs may be absent or shared.
    stable_order_ids: ClassVar[bool] = False

    def read(self, message: Message) -> Report | DownloadComplete | None:
        return None
