"""Read standard ExecutionReports and OrderCancelRejects, from FIX 4.0 to 5.0."""

from fixclient.messages.base import Message
from fixclient.messages.enums import ExecTransType, ExecType, OrdStatus, TimeInForce
from fixclient.messages.orders import ExecutionReport, OrderCancelReject
from fixclient.trading.report import Report, ReportKind, ReportReader, Trade, TradeEffect
from fixclient.trading.state import OrderStatus

_STATUSES: dict[str | None, OrderStatus] = {
    OrdStatus.PENDING_NEW: OrderStatus.PENDING_NEW,
    OrdStatus.NEW: OrderStatus.OPEN,
    OrdStatus.PARTIALLY_FILLED: OrderStatus.OPEN,
    OrdStatus.REPLACED: OrderStatus.OPEN,
    OrdStatus.PENDING_CANCEL: OrderStatus.OPEN,
    OrdStatus.PENDING_REPLACE: OrderStatus.OPEN,
    OrdStatus.STOPPED: OrderStatus.OPEN,
    OrdStatus.SUSPENDED: OrderStatus.OPEN,
    OrdStatus.FILLED: OrderStatus.FILLED,
    OrdStatus.CANCELED: OrderStatus.CANCELLED,
    OrdStatus.REJECTED: OrderStatus.REJECTED,
    OrdStatus.EXPIRED: OrderStatus.EXPIRED,
    OrdStatus.DONE_FOR_DAY: OrderStatus.EXPIRED,
}
_KINDS: dict[str | None, ReportKind] = {
    ExecType.REPLACED: ReportKind.REPLACED,
    ExecType.REJECTED: ReportKind.REJECTED,
    ExecType.RESTATED: ReportKind.STATUS,
    ExecType.ORDER_STATUS: ReportKind.STATUS,
}
_EFFECTS: dict[str | None, TradeEffect] = {
    ExecType.PARTIAL_FILL: TradeEffect.NEW,
    ExecType.FILL: TradeEffect.NEW,
    ExecType.TRADE: TradeEffect.NEW,
    ExecType.TRADE_CANCEL: TradeEffect.CANCEL,
    ExecType.TRADE_CORRECT: TradeEffect.CORRECT,
}
_TRANS_EFFECTS: dict[str | None, TradeEffect] = {
    ExecTransType.CANCEL: TradeEffect.CANCEL,
    ExecTransType.CORRECT: TradeEffect.CORRECT,
}
_KNOWN_EXEC_TYPES = frozenset(ExecType)
_OUTLASTS_THE_DAY = (TimeInForce.GOOD_TILL_CANCEL, TimeInForce.GOOD_TILL_DATE)
_PENDING = (OrdStatus.PENDING_CANCEL, OrdStatus.PENDING_REPLACE)
_PLAIN_EVENTS = (ExecType.NEW, ExecType.CANCELED)
_NEW_TRANSACTION = (None, ExecTransType.NEW)
_EVENT, _DONE_FOR_DAY = ReportKind.EVENT, OrdStatus.DONE_FOR_DAY
_NO_ORDER_ID = (None, "NONE")
_DUPLICATE_ORDER, _UNKNOWN_ORDER = "6", "1"


class StandardReports(ReportReader):
    def read(self, message: Message) -> Report | None:
        if isinstance(message, ExecutionReport):
            return self.read_execution(message)
        if isinstance(message, OrderCancelReject):
            return Report(
                kind=ReportKind.AMENDMENT_REJECTED,
                # Not EXPIRED for Done for Day, since this does not say how long the order lasts.
                status=None
                if message.ord_status == _DONE_FOR_DAY
                else _STATUSES.get(message.ord_status),
                cl_ord_id=message.cl_ord_id,
                orig_cl_ord_id=message.orig_cl_ord_id,
                order_id=None if message.order_id in _NO_ORDER_ID else message.order_id,
                code=message.cxl_rej_reason,
                text=message.text,
                order_unknown=message.cxl_rej_reason == _UNKNOWN_ORDER,
            )
        return None

    def read_execution(self, message: ExecutionReport) -> Report:
        status = _STATUSES.get(message.ord_status)
        if message.ord_status == _DONE_FOR_DAY and message.get(59) in _OUTLASTS_THE_DAY:
            status = OrderStatus.OPEN
        plain = message.exec_type in _PLAIN_EVENTS and message.exec_trans_type in _NEW_TRANSACTION
        return Report(
            _EVENT if plain else self._kind(message),
            status,
            message.cl_ord_id,
            message.orig_cl_ord_id,
            None if message.order_id in _NO_ORDER_ID else message.order_id,
            message.symbol,
            message.side,
            message.order_qty,
            message.price,
            message.account,
            message.cum_qty,
            None if plain else self._trade(message),
            message.ord_rej_reason,
            message.text,
        )

    def _kind(self, message: ExecutionReport) -> ReportKind:
        # FIX 4.0 has no ExecType, and the two fields share their values.
        kind = _KINDS.get(message.exec_type or message.ord_status, ReportKind.EVENT)
        if message.exec_trans_type == ExecTransType.STATUS:
            kind = ReportKind.STATUS
        if kind is ReportKind.STATUS and message.ord_status in _PENDING:
            return ReportKind.EVENT
        if kind is ReportKind.REJECTED and message.ord_rej_reason == _DUPLICATE_ORDER:
            return ReportKind.DUPLICATE
        return kind

    def _trade(self, message: ExecutionReport) -> Trade | None:
        if message.exec_trans_type == ExecTransType.STATUS:
            return None
        effect = _TRANS_EFFECTS.get(message.exec_trans_type) or _EFFECTS.get(message.exec_type)
        if effect is None and message.last_qty and message.exec_type not in _KNOWN_EXEC_TYPES:
            effect = TradeEffect.NEW
        if effect is None:
            return None
        identity = message.exec_id or f"CumQty {message.cum_qty}"
        return Trade(
            effect=effect,
            trade_id=f"{message.trade_date}/{identity}" if message.trade_date else identity,
            exec_id=message.exec_id,
            quantity=message.last_qty or None,
            price=message.last_px,
            time=message.transact_time,
            # The limits know a position by its order's name, which the venue may spell otherwise.
            symbol=message.symbol if message.get(442) == "2" else None,
            side=message.side,
            match_id=message.trd_match_id,
            refers_to=message.exec_ref_id,
        )
