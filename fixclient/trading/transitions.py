"""How one report changes one order.

Invariants:
- A finished order stays finished, unless it was only thought unsent, or the venue later lists
  it as working, accepts a replace of it, or reopens it by cancelling a trade.
- A request is answered once. A rejected replace or cancel changes none of the order's terms.
"""

from decimal import Decimal
from typing import Any, NamedTuple

from fixclient.errors import FixError, NotSent, OrderRejected
from fixclient.trading.report import Report, ReportKind, TradeEffect
from fixclient.trading.state import LIVE, ZERO, Action, OrderState, OrderStatus, Pending, direction

CL_ORD_IDS_KEPT = 16

_REFUSALS = (ReportKind.REJECTED, ReportKind.DUPLICATE, ReportKind.AMENDMENT_REJECTED)
_WITHDRAWN = (OrderStatus.CANCELLED, OrderStatus.EXPIRED)
_WHOLE_ORDER = (ReportKind.STATUS, ReportKind.DUPLICATE)
# Bound once, because looking up an enum's member is slow.
_PENDING_NEW, _OPEN, _EVENT, _NEW = (
    OrderStatus.PENDING_NEW,
    OrderStatus.OPEN,
    ReportKind.EVENT,
    Action.NEW,
)


class Answer(NamedTuple):
    request: Pending
    error: FixError | None


def with_cl_ord_id(known: tuple[str, ...], cl_ord_id: str | None) -> tuple[str, ...]:
    if cl_ord_id is None or cl_ord_id in known:
        return known
    return (*known[:1], *known[1:][1 - CL_ORD_IDS_KEPT :], cl_ord_id)


def describe(code: str | None, text: str | None) -> str:
    reason = text or getattr(code, "name", "no reason given").lower().replace("_", " ")
    return f"{reason} (code {code})" if code else reason


def rejection(request: Pending, code: str | None, text: str | None) -> OrderRejected:
    cause = f"the venue rejected {request.action} {request.cl_ord_id}: {describe(code, text)}"
    return OrderRejected(cause, code=code, text=text)


def progress(order: OrderState) -> OrderState:
    """Give a working order the status that its filled quantity implies."""
    if order.status not in (OrderStatus.OPEN, OrderStatus.PARTIALLY_FILLED):
        return order
    status = _working_status(order.filled_quantity, order.quantity, order.pending)
    return order if status is order.status else order._replace(status=status)


def as_sent(order: OrderState, key: int, request: Pending, wall: float) -> OrderState:
    """A new order, once it has its number."""
    return OrderState(
        key, order.status, order.cl_ord_id, order.symbol, order.side, order.quantity, order.price,
        order.account, None, ZERO, None, order.cl_ord_ids, order.terms, "", (request,),
        request.epoch, wall,
    )  # fmt: skip


def acknowledge(order: OrderState, report: Report, epoch: int, wall: float) -> OrderState | None:
    """A shortcut for the commonest report, a new order's plain acceptance. None for any other.

    It gives what `apply_report` would.
    """
    (key, status, cl_ord_id, symbol, side, quantity, price, account, order_id, filled, _,
     cl_ord_ids, terms, amended_terms, pending, _, _) = order  # fmt: skip
    if not (
        status is _PENDING_NEW
        and report.kind is _EVENT
        and report.status is _OPEN
        and len(pending) == 1
        and pending[0].action is _NEW
        and not (
            order_id or filled or report.cum_quantity or report.trade or report.possible_resend
        )
    ):
        return None
    return OrderState(
        key, _OPEN, cl_ord_id, symbol, side,
        quantity if report.quantity is None else report.quantity,
        price if report.price is None else report.price,
        account if report.account is None else report.account,
        report.order_id or None, filled, None, cl_ord_ids, terms, amended_terms, (), epoch, wall,
    )  # fmt: skip


def apply_report(
    order: OrderState, report: Report, filled: Decimal, epoch: int, wall: float
) -> tuple[OrderState, list[Answer]]:
    named = next((p for p in order.pending if p.cl_ord_id == report.cl_ord_id), None)
    if report.kind in _REFUSALS and not _describes_a_live_order(report):
        return _apply_refusal(order._replace(updated=wall), report, named, epoch)

    answers = [
        Answer(request, _error_for(request, report))
        for request in order.pending
        if _is_answered(request, request is named, report)
    ]
    pending = order.pending
    changes: dict[str, Any] = {"filled_quantity": filled, "updated": wall}
    if answers:
        answered = [answer.request for answer in answers]
        changes["pending"] = pending = tuple(p for p in pending if p not in answered)
    replaced = named if named and named.action is Action.REPLACE and named not in pending else None
    if not (report.possible_resend and _is_superseded(order, report, named)):
        changes |= _terms(order, report, replaced)

    status = _status(
        order, report, epoch, reopened=bool(replaced) or filled < order.filled_quantity
    )
    if status in (OrderStatus.OPEN, OrderStatus.PARTIALLY_FILLED):
        status = _working_status(filled, changes.get("quantity", order.quantity), pending)
    if status is not order.status:
        changes["reason"] = None if status in LIVE or status is OrderStatus.FILLED else report.text
    if report.kind is not ReportKind.HISTORY:
        changes["epoch"] = epoch
    return order._replace(status=status, **changes), answers


def _describes_a_live_order(report: Report) -> bool:
    return report.kind is ReportKind.DUPLICATE and report.status is not OrderStatus.REJECTED


def _apply_refusal(
    order: OrderState, report: Report, named: Pending | None, epoch: int
) -> tuple[OrderState, list[Answer]]:
    answers = [Answer(named, rejection(named, report.code, report.text))] if named else []
    order = order._replace(pending=tuple(p for p in order.pending if p is not named))
    if named:
        of_the_order = named.action is Action.NEW
    else:
        first = order.cl_ord_ids[0] if order.cl_ord_ids else None
        of_the_order = report.kind is ReportKind.REJECTED and report.cl_ord_id == first
    if named and of_the_order and report.order_unknown:
        # It may yet turn up, so it must not end in a status that no report can change.
        error = NotSent(f"the venue does not know order {named.cl_ord_id}")
        ended = order._replace(status=OrderStatus.NOT_SENT, reason=error.cause)
        return ended, [Answer(named, error)]
    if of_the_order and (order.status in LIVE or order.status is OrderStatus.NOT_SENT):
        return order._replace(status=OrderStatus.REJECTED, reason=report.text), answers
    if named and order.status in LIVE and report.status and report.status in _WITHDRAWN:
        return order._replace(status=report.status, reason=report.text), answers
    if report.order_unknown and order.status in LIVE and order.epoch < epoch:
        reason = "the venue no longer knows it, and its numbers have been reset since"
        return order._replace(status=OrderStatus.EXPIRED, reason=reason), answers
    return progress(order), answers


def _is_answered(request: Pending, named: bool, report: Report) -> bool:
    if request.action is Action.NEW:
        return report.status is not OrderStatus.PENDING_NEW
    if request.action is Action.CANCEL:
        return report.status is OrderStatus.CANCELLED
    return named and (
        report.kind in (ReportKind.REPLACED, ReportKind.STATUS)
        or report.status is OrderStatus.CANCELLED  # the new quantity was already filled
    )


def _error_for(request: Pending, report: Report) -> FixError | None:
    refused = report.kind is ReportKind.DUPLICATE or report.status is OrderStatus.REJECTED
    return rejection(request, report.code, report.text) if refused else None


def _is_superseded(order: OrderState, report: Report, named: Pending | None) -> bool:
    older = report.cl_ord_id != order.cl_ord_id and report.cl_ord_id in order.cl_ord_ids
    return older and named is None


def _terms(order: OrderState, report: Report, replaced: Pending | None) -> dict[str, Any]:
    terms: dict[str, Any] = {"order_id": report.order_id or order.order_id}
    if replaced:
        terms |= {"cl_ord_id": replaced.cl_ord_id, "amended_terms": replaced.body}
        terms |= _given(quantity=replaced.quantity, price=replaced.price)
        if replaced.price is None and report.price is None:
            terms["price"] = None  # it has become a market order
    whole = report.kind in _WHOLE_ORDER
    if whole:
        # Some venues report a short sale as a plain one.
        same_way = direction(report.side) == direction(order.side)
        terms |= _given(symbol=report.symbol, side=None if same_way else report.side)
        if report.symbol not in (None, order.symbol) and report.side is None:
            terms["side"] = None  # a multi-leg order that was first known by one leg's trade
    if whole or report.kind is ReportKind.REPLACED:
        terms |= _given(quantity=report.quantity, price=report.price, account=report.account)
        if report.cl_ord_id and report.cl_ord_id not in order.cl_ord_ids:
            known = with_cl_ord_id(order.cl_ord_ids, report.cl_ord_id)
            terms |= {"cl_ord_id": report.cl_ord_id, "cl_ord_ids": known}
    elif order.order_id is None and not report.trade and report.status is OrderStatus.OPEN:
        terms |= _given(quantity=report.quantity, price=report.price, account=report.account)
    elif report.kind is ReportKind.HISTORY and report.status is OrderStatus.FILLED:
        terms |= _given(quantity=report.quantity)  # it may have been replaced in our absence
    elif _shows_enlargement(order, report):
        terms["quantity"] = report.quantity
    return terms


def _shows_enlargement(order: OrderState, report: Report) -> bool:
    """A new trade can come before the report that someone else has enlarged the order.

    A past or repeated one shows only a quantity that the order once had.
    """
    is_new = report.kind is ReportKind.EVENT and not report.possible_resend
    trades = report.trade is not None and report.trade.effect is TradeEffect.NEW
    ours = report.symbol == order.symbol and not order.pending
    return is_new and trades and ours and (report.quantity or 0) > order.quantity


def _given(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _status(order: OrderState, report: Report, epoch: int, *, reopened: bool) -> OrderStatus:
    told, current = report.status, order.status
    unacknowledged = current in (OrderStatus.PENDING_NEW, OrderStatus.UNKNOWN, OrderStatus.NOT_SENT)
    if unacknowledged and told is OrderStatus.PENDING_NEW and order.epoch:
        # Once its wait has timed out, nothing would end another.
        return current if current is OrderStatus.PENDING_NEW else OrderStatus.UNKNOWN
    if unacknowledged:
        return told or OrderStatus.OPEN
    if current in LIVE:
        return current if told in (None, OrderStatus.PENDING_NEW) else told or current
    if current is OrderStatus.FILLED and reopened:
        return OrderStatus.CANCELLED if told is None else told
    listed = report.kind is ReportKind.STATUS and order.epoch < epoch and not report.possible_resend
    return told if told and (listed or told is OrderStatus.FILLED) else current


def _working_status(
    filled: Decimal, quantity: Decimal, pending: tuple[Pending, ...]
) -> OrderStatus:
    if not filled:
        return OrderStatus.OPEN
    may_grow = any(p.action is Action.REPLACE and (p.quantity or 0) > filled for p in pending)
    return (
        OrderStatus.FILLED
        if 0 < quantity <= filled and not may_grow
        else OrderStatus.PARTIALLY_FILLED
    )
