"""ExecutionReports, built in FIX 4.2's terms as a dict by tag for a venue to reshape."""

from decimal import Decimal
from itertools import count
from typing import ClassVar, Unpack

from fixclient.sim.core.engine import ZERO, Order, Trade
from fixclient.sim.core.market import Fill
from fixclient.sim.core.simulator import Setup, Simulator
from fixclient.wire.values import format_decimal

Report = dict[int, object]

# The statuses that a fill leaves alone: pending a change, or ended before it.
_OUTRANK_FILLS = frozenset("6E34C")


class ReportingSimulator(Simulator):
    # The OrdTypes with no Price.
    _UNPRICED_TYPES: ClassVar[frozenset[str]] = frozenset("1")

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._exec_ids = count(1)

    # Hooks

    def _shape_report(self, report: Report, order: Order, trade: Trade | None) -> None:
        """Turn a standard report into the venue's own, in place."""

    def _send_report(self, report: Report, order: Order) -> None:
        self._session.send("8", report.items())

    def _format_price(self, price: Decimal) -> str:
        return format_decimal(price)

    # Reports

    def _report_status(self, order: Order, extra: Report | None = None) -> None:
        self._report(order, order.status, {20: "3", **(extra or {})})

    def _on_fill(self, order: Order, trade: Trade) -> None:
        if order.status not in _OUTRANK_FILLS:
            order.status = working_status(order)
        exec_id = self._new_exec_id()
        fill = Fill(exec_id, order.order_id, order.symbol, order.side, trade.quantity, trade.price)
        fill.match_id = f"T{trade.match_id}"
        self._market.book_fill(fill)
        last: Report = {17: exec_id, 32: trade.quantity, 31: self._format_price(trade.price)}
        self._report(order, working_status(order), last, trade)

    def _new_exec_id(self) -> str:
        return f"E{next(self._exec_ids)}"

    def _report(
        self, order: Order, exec_type: str, extra: Report | None = None, trade: Trade | None = None
    ) -> None:
        extra = extra or {}
        average = order.average_price
        report: Report = {
            37: order.order_id,
            11: order.cl_ord_id,
            17: extra.get(17) or self._new_exec_id(),
            20: "0",
            150: exec_type,
            39: order.status,
            55: order.symbol,
            54: order.side,
            38: order.quantity,
            44: self._format_price(order.price),
        }
        if order.terms.get(40) in self._UNPRICED_TYPES:
            del report[44]
        report.update(order.terms)
        report[151] = order.leaves_quantity
        report[14] = order.filled_quantity
        report[6] = format_decimal(round(average, 8).normalize() if average else ZERO)
        report[60] = self._session.sender.timestamp()
        report.update(extra)
        self._shape_report(report, order, trade)
        self._send_report(report, order)


def working_status(order: Order) -> str:
    return "1" if order.filled_quantity < order.quantity else "2"
