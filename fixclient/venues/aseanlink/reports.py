"""Where ASEAN Link's reports depart from the standard."""

from fixclient.messages import orders
from fixclient.messages.base import Message
from fixclient.messages.enums import ExecType, OrdStatus
from fixclient.trading.report import Report, ReportKind
from fixclient.trading.standard_reports import StandardReports
from fixclient.trading.state import OrderStatus
from fixclient.venues.aseanlink.enums import TimeInForce
from fixclient.venues.aseanlink.messages import ExecutionReport


class Reports(StandardReports):
    def __init__(self, *, drop_copy: bool) -> None:
        self._drop_copy = drop_copy

    def read(self, message: Message) -> Report | None:
        # On a drop copy it answers no request of ours, and would be taken for one more order.
        if self._drop_copy and isinstance(message, ExecutionReport) and _is_duplicate(message):
            return None
        return super().read(message)

    def read_execution(self, message: orders.ExecutionReport) -> Report:
        assert isinstance(message, ExecutionReport)
        report = super().read_execution(message)
        if _is_duplicate(message):
            report.kind = ReportKind.DUPLICATE
        sliding = message.time_in_force is TimeInForce.SLIDING
        if sliding and message.ord_status is OrdStatus.DONE_FOR_DAY:
            report.status = OrderStatus.OPEN
        if trade := report.trade:
            trade.side = None  # the order's own, as reports give a short sale as a plain one
            trade.price = trade.price or None  # 0 stands for no price
            trade.match_id = message.trd_match_id or message.n_tran_kl or message.deal_id
            if trade.time:  # an order can outlive the day, and ExecIDs may start again
                trade.trade_id = f"{trade.time.date()}/{trade.trade_id}"
        return report


def _is_duplicate(message: ExecutionReport) -> bool:
    """Whether it refuses a resent order whose first copy stands. No reason code says so."""
    if message.exec_type is not ExecType.REJECTED:
        return False
    working = message.ord_status in (OrdStatus.NEW, OrdStatus.PARTIALLY_FILLED)
    return working or "dup" in (message.text or "").lower()
