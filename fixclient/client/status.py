"""Order Status Requests: on demand, and to settle what a timeout or a lost link left unknown.

A venue that takes them extends `StatusClient`, and reads its reports with `StatusReports`.
"""

import asyncio
from abc import ABC, abstractmethod

from fixclient.client.base import ConfigT
from fixclient.client.forms import OrderForms
from fixclient.client.order import Order
from fixclient.client.requests import request_rejected
from fixclient.client.trading import TradingClient
from fixclient.client.venue import Venue
from fixclient.errors import FixError, InvalidMessage, NotSent, OutcomeUnknown, RequestRejected
from fixclient.messages.admin import BusinessMessageReject
from fixclient.messages.base import Message
from fixclient.messages.enums import BusinessRejectReason, ExecTransType, ExecType, OrdStatus
from fixclient.messages.orders import ExecutionReport
from fixclient.session import batch
from fixclient.session.rules import Numbering
from fixclient.trading.events import Outcome
from fixclient.trading.report import Report, ReportKind
from fixclient.trading.standard_reports import StandardReports
from fixclient.trading.state import OrderState, OrderStatus

_STATUS_REQUEST = "H"
_UNKNOWN_ORDER = "5"  # OrdRejReason(103)
_STATUS, _ORDER_STATUS = ExecTransType.STATUS, ExecType.ORDER_STATUS
_ASKED_AT_ONCE = 50


class StatusReports(StandardReports):
    """A status request that is refused must not read as its order being rejected."""

    def read(self, message: Message) -> Report | None:
        if isinstance(message, ExecutionReport):
            if not _is_status(message):
                return self.read_execution(message)
            if _denies_the_order(message):
                return _no_such_order(message.cl_ord_id, message.ord_rej_reason, message.text)
            if message.ord_status == OrdStatus.PENDING_NEW:
                return None  # it settles nothing, and would start a wait that has no timeout
        elif isinstance(message, BusinessMessageReject) and message.ref_msg_type == _STATUS_REQUEST:
            reason = message.business_reject_reason
            if reason == BusinessRejectReason.UNKNOWN_ID:
                return _no_such_order(message.business_reject_ref_id, reason, message.text)
            return Report(kind=ReportKind.AMENDMENT_REJECTED)  # it names no order, so moves none
        return super().read(message)


class StatusClient(TradingClient[ConfigT], ABC):
    def __init__(
        self, config: ConfigT, venue: Venue, forms: OrderForms, *, settles: bool = True
    ) -> None:
        """Without `settles` it sends no status request of its own accord."""
        super().__init__(config, venue, forms)
        self._settles = settles
        self._renumbered = False
        self._in_doubt: dict[Order, None] = {}
        self._settling: asyncio.Task[None] | None = None

    async def order_status(self, order: Order) -> ExecutionReport:
        """Ask the venue how an order stands. `order` has taken the report in when it returns.

        Raises RequestRejected if the venue does not know it. Cancelling only stops the wait.
        """
        if not isinstance(order, Order):
            hint = "Find one with `client.orders.get(cl_ord_id)`."
            raise InvalidMessage(f"expected an Order, not {type(order).__name__}", hint=hint)
        try:
            self._check_ready()
            return await self._ask_status(order)
        except FixError as error:
            order._as_mine(error)
            raise

    @abstractmethod
    def _status_request(self, order: OrderState) -> Message:
        """The venue's 35=H, naming the order by `order.cl_ord_id` and `order.order_id`."""

    async def _ask_status(self, order: Order) -> ExecutionReport:
        if order._request:
            await self._requests.follow(order._request)
        was_rejected = order.status is OrderStatus.REJECTED

        def is_reply(message: Message) -> bool:
            if isinstance(message, BusinessMessageReject):
                return message.ref_msg_type == _STATUS_REQUEST
            return isinstance(message, ExecutionReport) and _is_status_of(order._state, message)

        async with self._requests.ask(self._status_request(order._state), is_reply) as asked:
            reply = await asked.reply()
            while _refuses_another(reply, order._state, asked.number):
                reply = await asked.reply()
        if isinstance(reply, BusinessMessageReject):
            raise request_rejected(asked.name, reply.business_reject_reason, reply.text)
        assert isinstance(reply, ExecutionReport)
        if _denies_the_order(reply) and not was_rejected:
            raise request_rejected(asked.name, reply.ord_rej_reason, reply.text or "unknown order")
        if order.filled_quantity > sum(fill.quantity for fill in order.fills):
            self._report_anomaly(
                f"order {order.cl_ord_id} has filled more than its fills show: check the position"
            )
        return reply

    async def _synchronise(self) -> None:
        await super()._synchronise()
        if self._settles:
            # Reports from before a reset cannot be resent, so then any open order may have moved.
            doubtful = (o for o in self.orders.open if self._renumbered or _is_in_doubt(o))
            self._in_doubt = dict.fromkeys(order for order in doubtful if order.cl_ord_id)
            await self._settle()
            self._renumbered = False

    async def _settle(self) -> None:
        while self._in_doubt:
            orders = list(self._in_doubt)[:_ASKED_AT_ONCE]
            for order in orders:
                del self._in_doubt[order]
            if not any(await asyncio.gather(*map(self._try_to_settle, orders))):
                self._in_doubt.clear()  # the venue is not answering; the next logon asks again

    async def _try_to_settle(self, order: Order) -> bool:
        """Whether the venue answered at all."""
        try:
            await self._ask_status(order)
        except (RequestRejected, NotSent, OutcomeUnknown) as error:
            if order.is_open and self._requests.logged_on:
                self._report_anomaly(f"order {order.cl_ord_id} is not settled: {error.cause}")
            return isinstance(error, RequestRejected)
        return True

    def _on_outcome(self, outcome: Outcome) -> None:
        super()._on_outcome(outcome)
        if not (self._settles and self._ready and isinstance(outcome.error, OutcomeUnknown)):
            return
        if order := self.orders.get(outcome.cl_ord_id):
            self._in_doubt[order] = None
            if self._settling is None or self._settling.done():
                self._settling = asyncio.create_task(self._settle())

    def _on_logged_on(self, notice: batch.LoggedOn) -> None:
        super()._on_logged_on(notice)
        continues = self._venue.rules.numbering is Numbering.CONTINUE
        self._renumbered |= not continues or notice.frame.number(34) == 1

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        self._stop_settling()

    def _on_closed(self) -> None:
        super()._on_closed()
        self._stop_settling()

    def _stop_settling(self) -> None:
        if self._settling:
            self._settling.cancel()
        self._settling = None


def _is_in_doubt(order: Order) -> bool:
    return order.status is OrderStatus.UNKNOWN or bool(order._state.pending)


def _is_status(report: ExecutionReport) -> bool:
    return report.exec_trans_type == _STATUS or report.exec_type == _ORDER_STATUS


def _is_status_of(order: OrderState, report: ExecutionReport) -> bool:
    by_order_id = order.order_id is not None and report.order_id == order.order_id
    return _is_status(report) and (by_order_id or report.cl_ord_id in order.cl_ord_ids)


def _refuses_another(reply: Message, order: OrderState, number: int | None) -> bool:
    return isinstance(reply, BusinessMessageReject) and not (
        reply.ref_seq_num == number or reply.business_reject_ref_id in order.cl_ord_ids
    )


def _denies_the_order(report: ExecutionReport) -> bool:
    unknown = report.ord_rej_reason == _UNKNOWN_ORDER or report.order_id in (None, "NONE")
    return _is_status(report) and report.ord_status == OrdStatus.REJECTED and unknown


def _no_such_order(cl_ord_id: str | None, code: str | None, text: str | None) -> Report:
    """It ends an order that was never acknowledged, or one from before a sequence reset."""
    return Report(
        kind=ReportKind.AMENDMENT_REJECTED,
        cl_ord_id=cl_ord_id,
        code=code,
        text=text or "unknown order",
        order_unknown=True,
    )
