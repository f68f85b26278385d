"""What Trade24's reports mean for an order."""

from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import ClassVar
from zoneinfo import ZoneInfo

from fixclient.messages.base import Message
from fixclient.trading.report import (
    DownloadComplete,
    Report,
    ReportKind,
    ReportReader,
    Trade,
    TradeEffect,
)
from fixclient.trading.state import OrderState, OrderStatus
from fixclient.venues.trade24.enums import ExecTransType, OrdStatus
from fixclient.venues.trade24.market_messages import TradeOrderDownloadComplete
from fixclient.venues.trade24.order_messages import (
    CustomOrderExecutionReport,
    ExecutionReport,
    Leg,
    OrderCancelReject,
)

_STATUSES = {
    OrdStatus.NEW: OrderStatus.OPEN,
    OrdStatus.PARTIALLY_FILLED: OrderStatus.OPEN,
    OrdStatus.REPLACED: OrderStatus.OPEN,
    OrdStatus.FILLED: OrderStatus.FILLED,
    OrdStatus.CANCELED: OrderStatus.CANCELLED,
    OrdStatus.PURGED: OrderStatus.CANCELLED,
    OrdStatus.REJECTED: OrderStatus.REJECTED,
    OrdStatus.EXPIRED: OrderStatus.EXPIRED,
}
_TRADED = (OrdStatus.PARTIALLY_FILLED, OrdStatus.FILLED)
MODIFIED = (OrdStatus.MODIFIED_TRADE, OrdStatus.MODIFIED_PARTIAL_TRADE)
_BUSTED = (OrdStatus.CANCELED_TRADE, OrdStatus.CANCELED_PARTIAL_TRADE)
_CLOCK_SLACK = 5.0
_EXPLANATIONS = {OrdStatus.PURGED: "purged by the system"}


class Reports(ReportReader):
    stable_order_ids: ClassVar[bool] = True

    def __init__(self, trader_id: str) -> None:
        self._trader_id = trader_id

    def read(self, message: Message) -> Report | DownloadComplete | None:
        if isinstance(message, ExecutionReport):
            report = _read_execution(message)
            if report.cl_ord_id is None and message.shared_trader_id == self._trader_id:
                report.fits = partial(_is_trade_of, message)
            return report
        if isinstance(message, CustomOrderExecutionReport):
            report = _read_order(message)
            report.symbol = custom_symbol(message.legs) or None
            return report
        if isinstance(message, OrderCancelReject):
            return Report(
                kind=ReportKind.AMENDMENT_REJECTED,
                cl_ord_id=_identifier(message.cl_ord_id),
                order_id=_identifier(message.order_id),
                code=message.cxl_rej_reason,
                text=message.text,
            )
        if isinstance(message, TradeOrderDownloadComplete) and not message.text:
            return DownloadComplete()
        return None


def custom_symbol(legs: tuple[Leg, ...]) -> str:
    return "/".join(leg.symbol or "?" for leg in legs)


def is_custom(symbol: str) -> bool:
    return "/" in symbol or not symbol


def trading_day(time: datetime) -> date:
    """It begins at 17:00 in Sydney on the weekday before."""
    day = (time.astimezone(ZoneInfo("Australia/Sydney")) + timedelta(hours=7)).date()
    return day + timedelta(7 - day.weekday()) if day.weekday() >= 5 else day


def _is_trade_of(trade: ExecutionReport, order: OrderState) -> bool:
    """A shared order's trades have ClOrdID 0, so if its acknowledgement is lost only terms tell."""
    symbol, time = trade.symbol or "?", trade.transact_time
    same_contract = (order.symbol, order.side) == (symbol, trade.side)
    is_a_leg = order.symbol != symbol and symbol[:2] in order.symbol and symbol[2:4] in order.symbol
    return (
        f"\x015029={trade.shared_group_id}\x01" in order.terms
        and order.quantity == trade.order_qty
        and (same_contract or is_a_leg)
        and (time is None or time.timestamp() > order.updated - _CLOCK_SLACK)
    )


def _identifier(text: str | None) -> str | None:
    return (text.lstrip("0") or None) if text else None


def _kind(message: ExecutionReport | CustomOrderExecutionReport) -> ReportKind:
    status, transaction = message.ord_status, message.exec_trans_type
    if status is OrdStatus.REJECTED:
        # OrdRejReason(103) comes only with the reject of a new order.
        of_an_order = message.ord_rej_reason or (
            transaction is ExecTransType.NEW and _identifier(message.order_id)
        )
        return ReportKind.REJECTED if of_an_order else ReportKind.AMENDMENT_REJECTED
    if transaction is ExecTransType.DOWNLOAD:
        return ReportKind.STATUS
    # An accepted update may also show the status that the order had before it.
    working = status in (OrdStatus.NEW, OrdStatus.PARTIALLY_FILLED)
    traded = getattr(message, "last_qty", None)
    updated = transaction is ExecTransType.CORRECT and working and not traded
    return ReportKind.REPLACED if updated or status is OrdStatus.REPLACED else ReportKind.EVENT


def _read_order(message: ExecutionReport | CustomOrderExecutionReport) -> Report:
    status = message.ord_status
    return Report(
        kind=_kind(message),
        status=_STATUSES.get(status),
        cl_ord_id=_identifier(message.cl_ord_id),
        order_id=_identifier(message.order_id),
        quantity=message.order_qty,
        account=message.account,
        cum_quantity=message.cum_qty,
        code=message.ord_rej_reason,
        # On any other report Text(58) is the order's comment.
        text=message.text if status is OrdStatus.REJECTED else _EXPLANATIONS.get(status),
    )


def _read_execution(message: ExecutionReport) -> Report:
    report, status = _read_order(message), message.ord_status
    report.symbol, report.side = message.symbol, message.side
    downloaded = report.kind is ReportKind.STATUS
    effect: TradeEffect | None
    if status in _BUSTED:
        effect = TradeEffect.CANCEL
    elif status in MODIFIED:
        # In a download this may be the only record of a trade that we have missed.
        effect = TradeEffect.NEW_UNLESS_SEEN if downloaded else None
        report.cum_quantity = report.cum_quantity if downloaded else None
    elif report.kind is not ReportKind.REPLACED and _is_trade(message, downloaded):
        effect = TradeEffect.NEW
    else:
        report.price = message.price
        return report
    if downloaded or effect is not TradeEffect.NEW:
        report.kind = ReportKind.HISTORY
        report.status = OrderStatus.FILLED if status is OrdStatus.FILLED else None
    report.trade = _trade(message, effect) if effect else None
    return report


def _is_trade(message: ExecutionReport, downloaded: bool) -> bool:
    if message.ord_status in _TRADED:
        # A download may give a partly filled order this status too, but with its OrdType.
        return not downloaded or bool(message.last_qty and message.ord_type is None)
    return bool(message.last_qty) and message.ord_status not in _STATUSES


def _trade(message: ExecutionReport, effect: TradeEffect) -> Trade:
    time = message.transact_time
    usable = time is not None and 1970 < time.year < 9999
    day = trading_day(time if time and usable else datetime.now(UTC))
    return Trade(
        effect=effect,
        trade_id=f"{day}/{message.exec_id}/{message.side}/{message.symbol}",
        exec_id=message.exec_id,
        quantity=message.last_qty or None,
        price=message.price,
        time=time,
        symbol=message.symbol,
        side=message.side,
        refers_to=message.exec_id,
    )
