"""Follow every order from request to finish. The caller supplies the time and stores the events."""

from collections import OrderedDict
from decimal import Decimal
from math import inf
from typing import Any

from fixclient.errors import FixError, NotSent, OrderRejected, OutcomeUnknown
from fixclient.journal.base import Snapshot, StoredOrder
from fixclient.session.batch import Irregular, Now
from fixclient.session.grace import Grace
from fixclient.trading.events import (
    OrderAccepted,
    OrderArchived,
    OrderRestored,
    OrderUpdate,
    Outcome,
    unanswered,
)
from fixclient.trading.fills import FillLedger, OrderFills, filled_quantity
from fixclient.trading.index import OrderIndex
from fixclient.trading.report import Report, ReportKind, TradeEffect
from fixclient.trading.state import (
    EXACT,
    LIVE,
    ZERO,
    Action,
    Fill,
    OrderState,
    OrderStatus,
    Pending,
)
from fixclient.trading.stored import load_fill, load_order, load_positions
from fixclient.trading.transitions import (
    acknowledge,
    apply_report,
    as_sent,
    progress,
    rejection,
    with_cl_ord_id,
)
from fixclient.wire.fields import to_text

_PENDING_KEPT = 8


class Tracker:
    """The caller takes `events`, and journals and empties `changed`, `new_fills` and `archived`."""

    def __init__(
        self, snapshot: Snapshot, now: Now, *, timeout: float, stable_order_ids: bool = False
    ) -> None:
        self.events: list[Any] = []  # of TrackerEvent, and whatever the caller adds between
        self.changed: dict[int, OrderState] = {}
        self.new_fills: list[tuple[int, Fill]] = []  # with the order's key
        self.archived: list[OrderState] = []
        self.deadline = inf  # for `tick`. It may be early
        self.index = OrderIndex(stable_order_ids=stable_order_ids)
        self.ledger = FillLedger(snapshot.last_fill_cursor, load_positions(snapshot.positions))
        self._grace = Grace()
        self._timeout = timeout
        self._gap_filled_in = 0
        self._last_key = snapshot.last_order_key
        self._deadlines: OrderedDict[str, float] = OrderedDict()
        restored = [_read(stored) for stored in snapshot.orders]
        for order in sorted(restored, key=lambda order: order.state.updated):
            self._restore(order, order.state.updated)
            if order.state.status is OrderStatus.PENDING_NEW:
                self._update(order.state._replace(status=OrderStatus.UNKNOWN), now)

    @property
    def _first_deadline(self) -> float:
        return next(iter(self._deadlines.values()), inf)

    def recall(self, stored: StoredOrder, now: Now) -> None:
        if stored.key not in self.index.orders:
            order = _read(stored)
            self._restore(order, now.wall)
            self._tell(OrderUpdate(order.state))

    def order_sent(self, order: OrderState, request: Pending, now: Now) -> OrderState:
        """Returns the order with its key. The caller tells of it, as it knows who asked."""
        key = self._last_key = self._last_key + 1
        self._await_answer(request, now)
        sent = self.changed[key] = as_sent(order, key, request, now.wall)
        self.index.put_sent(sent)
        return sent

    def amendment_sent(self, order: OrderState, request: Pending, now: Now) -> None:
        self._await_answer(request, now)
        pending = (*order.pending[:1], *order.pending[1:][-_PENDING_KEPT:], request)
        cl_ord_ids = with_cl_ord_id(order.cl_ord_ids, request.cl_ord_id)
        self._update(order._replace(pending=pending, cl_ord_ids=cl_ord_ids), now)

    def apply(
        self, order: OrderState | None, report: Report, frame: bytes, epoch: int, now: Now
    ) -> int | None:
        """Apply a report to the order that the index found for it. Returns that order's key."""
        if order is None:
            if report.kind is ReportKind.AMENDMENT_REJECTED:
                return None
            order = self._adopt(report, frame)
        elif accepted := acknowledge(order, report, epoch, now.wall):
            self.index.put_accepted(accepted)
            self.changed[accepted.key] = accepted
            self._deadlines.pop(order.pending[0].cl_ord_id, None)
            self.events.append(OrderAccepted(accepted, frame))
            return accepted.key
        entries: list[Fill] = []
        if trade := report.trade:
            fills = self.index.fills[order.key]
            undoing = trade.effect in (TradeEffect.CANCEL, TradeEffect.CORRECT)
            if undoing and report.kind is ReportKind.EVENT and not fills.knows(trade):
                text = f"report {trade.exec_id} undoes a trade that we lack: check the position"
                self.events.append(Irregular(text))
            entries = self.ledger.book(order, fills, report, trade, now.wall)
            repeated = not entries and trade.effect is not TradeEffect.CANCEL
            if repeated and trade.quantity and order.key in self.index.orders:
                self._check_repeat(order, report)
                return order.key
        filled = filled_quantity(order, report, entries)
        self._check_fills(order, report, entries, filled)
        order, answers = apply_report(order, report, filled, epoch, now.wall)
        if report.order_unknown and order.status in LIVE and order.order_id and not order.pending:
            text = f"the venue does not know order {order.cl_ord_id}, which we hold as open"
            self.events.append(Irregular(text))
        self.index.put(order, now.wall)
        self._tell(OrderUpdate(order, frame, tuple(entries)))
        self.new_fills += [(order.key, fill) for fill in entries]
        for request, error in answers:
            self._answer(request, error)
        return order.key

    def find_request(self, epoch: int, number: int) -> str | None:
        """The ClOrdID of the unanswered request that went out under this number."""
        for order in self.index.orders.values():
            for request in order.pending:
                if (request.epoch, request.number) == (epoch, number):
                    return request.cl_ord_id
        return None

    def refused(self, cl_ord_id: str, code: str | None, text: str | None, now: Now) -> None:
        """A Reject or BusinessMessageReject named this request."""
        if found := self._pending(cl_ord_id):
            self._fail(*found, rejection(found[1], code, text), now)

    def skipped(self, cl_ord_id: str, now: Now) -> None:
        """The venue missed this request, and we gap-filled it."""
        found = self._pending(cl_ord_id)
        # An order that the venue has reported as pending did arrive, whatever it asks for now.
        if found and not (found[1].action is Action.NEW and found[0].order_id):
            cause = f"the venue never got {found[1].action} {cl_ord_id}"
            self._fail(*found, NotSent(f"{cause}, and it was too old to resend"), now)

    def gap_filled(self, epoch: int) -> None:
        """The venue skipped messages, so the next download to end may have lacked some records."""
        self._gap_filled_in = epoch

    def download_complete(self, epoch: int, now: Now) -> None:
        """Settle what an earlier link left open, now that the venue has listed what is working."""
        partial, self._gap_filled_in = self._gap_filled_in == epoch, 0
        if partial:
            return
        for order in list(self.index.orders.values()):
            stale = [request for request in order.pending if request.epoch < epoch]
            if not stale and (order.status not in LIVE or order.epoch >= epoch):
                continue
            pending = tuple(p for p in order.pending if p not in stale)
            order = progress(order._replace(pending=pending))
            if order.status in LIVE and order.epoch < epoch:
                unseen = order.order_id is None
                order = order._replace(
                    status=OrderStatus.NOT_SENT if unseen else OrderStatus.CANCELLED,
                    reason="the venue's download does not list it as working",
                    updated=now.wall,
                )
            self._update(order, now)
            for request in stale:
                self._answer(request, _outcome_by_download(order, request))

    def tick(self, now: Now) -> None:
        if now.monotonic >= self.deadline:
            while self._deadlines and self._grace.is_due(self._first_deadline, now.monotonic):
                self._give_up(f"in {self._timeout:g} s", now)
            self.deadline = self._grace.moved(self._first_deadline)
        while self.index.finished and (order := self.index.evict(now.wall)):
            self.archived.append(order)
            self.events.append(OrderArchived(order))

    def give_up_all(self, now: Now) -> None:
        while self._deadlines:
            self._give_up("before the client stopped", now)

    def _give_up(self, when: str, now: Now) -> None:
        cl_ord_id, _ = self._deadlines.popitem(last=False)
        order = self.index.by_cl_ord_id(cl_ord_id)
        if order and order.status is OrderStatus.PENDING_NEW:
            self._update(order._replace(status=OrderStatus.UNKNOWN), now)
        self.events.append(Outcome(cl_ord_id, unanswered(cl_ord_id, when)))

    def _pending(self, cl_ord_id: str) -> tuple[OrderState, Pending] | None:
        order = self.index.by_cl_ord_id(cl_ord_id)
        requests = [p for p in order.pending if p.cl_ord_id == cl_ord_id] if order else []
        return (order, requests[0]) if order and requests else None

    def _fail(self, order: OrderState, request: Pending, error: FixError, now: Now) -> None:
        rejected = isinstance(error, OrderRejected)
        # A skipped replace stays pending: a venue that had queued it may yet answer.
        if rejected or request.action is Action.NEW:
            order = order._replace(pending=tuple(p for p in order.pending if p is not request))
        if request.action is Action.NEW:
            status = OrderStatus.REJECTED if rejected else OrderStatus.NOT_SENT
            order = order._replace(status=status, reason=error.cause, updated=now.wall)
        else:
            inert = request._replace(quantity=None)
            order = order._replace(
                pending=tuple(inert if p is request else p for p in order.pending)
            )
        self._update(progress(order), now)
        self._answer(request, error)

    def _answer(self, request: Pending, error: FixError | None) -> None:
        self._deadlines.pop(request.cl_ord_id, None)
        self.events.append(Outcome(request.cl_ord_id, error))

    def _update(self, order: OrderState, now: Now) -> None:
        self.index.put(order, now.wall)
        self._tell(OrderUpdate(order))

    def _tell(self, update: OrderUpdate) -> None:
        self.changed[update.state.key] = update.state
        self.events.append(update)

    def _await_answer(self, request: Pending, now: Now) -> None:
        due = self._deadlines[request.cl_ord_id] = now.monotonic + self._timeout
        if due < self.deadline:
            self.deadline = due

    def _restore(self, order: OrderRestored, kept_from: float) -> None:
        self.index.put(order.state, kept_from)
        if order.fills:
            self.index.fills[order.state.key] = OrderFills(order.fills)
        self.events.append(order)

    def _adopt(self, report: Report, frame: bytes) -> OrderState:
        self._last_key += 1
        cl_ord_id = report.orig_cl_ord_id or report.cl_ord_id
        # A past trade's cancellation is no sign that its order works. A download may show that.
        undoes = report.trade is not None and report.trade.effect is TradeEffect.CANCEL
        busted = undoes and report.kind is ReportKind.HISTORY
        return OrderState(
            key=self._last_key,
            status=OrderStatus.CANCELLED if busted else OrderStatus.UNKNOWN,
            cl_ord_id=cl_ord_id,
            symbol=report.symbol or "",
            side=report.side,
            quantity=report.quantity or ZERO,
            price=report.price,
            account=report.account,
            cl_ord_ids=(cl_ord_id,) if cl_ord_id else (),
            terms=to_text(frame),
        )

    def _check_repeat(self, order: OrderState, report: Report) -> None:
        unmarked = report.kind is ReportKind.EVENT and not report.possible_resend
        if unmarked and (report.cum_quantity or ZERO) > order.filled_quantity:
            name = order.cl_ord_id or order.order_id
            text = f"a fill of order {name} repeats an ExecID(17), yet CumQty(14) rose"
            self.events.append(Irregular(f"{text}: check the position"))

    def _check_fills(
        self, order: OrderState, report: Report, entries: list[Fill], filled: Decimal
    ) -> None:
        name = order.cl_ord_id or report.order_id
        if report.trade and report.trade.effect is not TradeEffect.NEW:
            return
        rise = EXACT.subtract(filled, order.filled_quantity)
        if any(not fill.position_change for fill in entries):
            self.events.append(
                Irregular(f"a fill of order {name} has no side, so moves no position")
            )
        elif report.kind is ReportKind.EVENT and rise > sum(fill.quantity for fill in entries):
            text = f"CumQty(14) of order {name} rose by more than its fills: check the position"
            self.events.append(Irregular(text))


def _read(stored: StoredOrder) -> OrderRestored:
    fills = [load_fill(text) for text in stored.fills]
    return OrderRestored(load_order(stored.state), stored.reports, fills)


def _outcome_by_download(order: OrderState, request: Pending) -> FixError | None:
    name = f"{request.action} {request.cl_ord_id}"
    if request.action is Action.CANCEL and order.status is OrderStatus.CANCELLED:
        return None
    if request.action is Action.REPLACE:
        asked = [(request.quantity, order.quantity), (request.price, order.price)]
        matches = [wanted == found for wanted, found in asked if wanted is not None]
        if matches and all(matches):
            return None
        if not matches or order.status not in LIVE:
            return OutcomeUnknown(f"the venue's download does not show whether {name} took effect")
    return NotSent(f"the link was lost, and the venue's download shows no effect of {name}")
