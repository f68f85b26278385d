"""What IRESS's reports mean for an order, where that is not standard."""

from fixclient.client.status import StatusReports
from fixclient.messages import orders
from fixclient.messages.enums import ExecTransType, OrdStatus
from fixclient.trading.report import Report, ReportKind
from fixclient.trading.state import OrderStatus
from fixclient.venues.iress.config import CANCEL_MARK
from fixclient.venues.iress.fields import instrument_name
from fixclient.venues.iress.order_messages import ExecutionReport

_TRADED = (OrdStatus.PARTIALLY_FILLED, OrdStatus.FILLED)


class Reports(StatusReports):
    def read_execution(self, message: orders.ExecutionReport) -> Report:
        assert isinstance(message, ExecutionReport)
        report = super().read_execution(message)
        report.symbol = instrument_name(message)
        if report.trade:
            report.trade.symbol = None  # the order's own: IRESS may translate codes on the way
            report.trade.match_id = message.secondary_order_id
        elif _is_unmarked_replace(message):
            report.kind = ReportKind.REPLACED
        if _is_amended_to_nothing(report):
            report.status = OrderStatus.CANCELLED
        return report


def _is_unmarked_replace(message: ExecutionReport) -> bool:
    """With no ExecType(150), a replace of an order that has traded may show only its progress."""
    return (
        message.exec_type is None
        and message.exec_trans_type == ExecTransType.NEW
        and message.ord_status in _TRADED
        and message.last_qty == 0
    )


def _is_amended_to_nothing(report: Report) -> bool:
    """This is how a client order is cancelled."""
    if report.quantity is None or report.cum_quantity is None:
        return False
    if report.kind is ReportKind.REPLACED:
        return report.quantity <= report.cum_quantity
    by_a_cancel = not report.quantity or (report.cl_ord_id or "").endswith(CANCEL_MARK)
    leaves_none = report.quantity <= report.cum_quantity
    return report.kind is ReportKind.STATUS and by_a_cancel and leaves_none
