"""The orders in memory, and which of them a report is about.

A finished order leaves memory after a day, or once FINISHED_KEPT others have finished since.
"""

from collections import OrderedDict, defaultdict

from fixclient.trading.fills import OrderFills
from fixclient.trading.report import Report, TradeEffect
from fixclient.trading.state import LIVE, OrderState

FINISHED_KEPT = 10_000
FINISHED_KEPT_SECONDS = 86_400
# Shorter than any market's night, and far longer than a finished order's last reports take.
_OVERNIGHT_SECONDS = 4 * 3600


def cl_ord_id_reference(cl_ord_id: str) -> str:
    return ascii(f"11={cl_ord_id}")[1:-1]


def order_id_reference(order_id: str) -> str:
    return ascii(f"37={order_id}")[1:-1]


def references_in(report: Report) -> list[str]:
    ids = (report.cl_ord_id, report.orig_cl_ord_id)
    by_order_id = [order_id_reference(report.order_id)] if report.order_id else []
    return [cl_ord_id_reference(known) for known in ids if known] + by_order_id


def references_of(order: OrderState) -> list[str]:
    by_order_id = [order_id_reference(order.order_id)] if order.order_id else []
    return [cl_ord_id_reference(known) for known in order.cl_ord_ids] + by_order_id


def is_adopted(order: OrderState) -> bool:
    """Whether we learnt of it from a report. Only then are its terms a whole frame."""
    return order.terms.startswith("8=")


class OrderIndex:
    def __init__(self, *, stable_order_ids: bool) -> None:
        self.orders: dict[int, OrderState] = {}
        self.fills: defaultdict[int, OrderFills] = defaultdict(OrderFills)
        self._stable_order_ids = stable_order_ids
        self._by_cl_ord_id: dict[str, int] = {}
        self.has_cl_ord_id = self._by_cl_ord_id.__contains__
        self._by_order_id: dict[str, int] = {}
        self.finished: OrderedDict[int, float] = OrderedDict()

    def put(self, order: OrderState, wall: float) -> None:
        key = order.key
        before = self.orders.get(key)
        self.orders[key] = order
        if before is None or before.cl_ord_ids is not order.cl_ord_ids:
            if before:
                self._unlink(self._by_cl_ord_id, before.cl_ord_ids, key)
            for cl_ord_id in order.cl_ord_ids:
                self._link(self._by_cl_ord_id, cl_ord_id, order)
        if order.order_id and (before is None or before.order_id != order.order_id):
            if before and before.order_id:
                self._unlink(self._by_order_id, (before.order_id,), key)
            self._link(self._by_order_id, order.order_id, order)
        self.finished.pop(key, None)
        if order.status not in LIVE:
            self.finished[key] = wall

    def put_sent(self, order: OrderState) -> None:
        """As `put`, for a new order of ours. Being live and the latest, it has its ClOrdID."""
        key = order.key
        self.orders[key] = order
        self._by_cl_ord_id[order.cl_ord_ids[0]] = key

    def put_accepted(self, order: OrderState) -> None:
        """As `put`, for a live order that has just been given its first OrderID."""
        self.orders[order.key] = order
        if order.order_id:
            self._link(self._by_order_id, order.order_id, order)

    def by_cl_ord_id(self, cl_ord_id: str | None) -> OrderState | None:
        key = self._by_cl_ord_id.get(cl_ord_id or "")
        return None if key is None else self.orders[key]

    def find(self, report: Report, wall: float) -> OrderState | None:
        order = self.by_cl_ord_id(report.cl_ord_id)
        if order is None or (order.status not in LIVE and self._is_namesake(order, report, wall)):
            order = self.by_cl_ord_id(report.orig_cl_ord_id)
            if order and order.status not in LIVE and self._is_namesake(order, report, wall):
                order = None
        if order and not (self._stable_order_ids and _has_other_order_id(order, report)):
            return order
        key = self._by_order_id.get(report.order_id or "")
        if key is None:
            return None
        order = self.orders[key]
        if order.status in LIVE or (report.trade and self.fills[key].knows(report.trade)):
            return order
        # Venues use OrderIDs again, so a finished order is matched by one only for a while.
        recent = wall - order.updated < FINISHED_KEPT_SECONDS
        return order if recent and (self._stable_order_ids or not report.cl_ord_id) else None

    def find_unacknowledged(self, report: Report) -> OrderState | None:
        if report.fits is None:
            return None
        waiting = (o for o in self.orders.values() if o.order_id is None and o.status in LIVE)
        return next(filter(report.fits, waiting), None)

    def evict(self, wall: float) -> OrderState | None:
        """Take out the next order that is due to leave."""
        if not self.finished:
            return None
        key = next(iter(self.finished))
        age = wall - self.finished[key]
        if len(self.finished) <= FINISHED_KEPT and age < FINISHED_KEPT_SECONDS:
            return None
        del self.finished[key]
        self.fills.pop(key, None)
        order = self.orders.pop(key)
        self._unlink(self._by_cl_ord_id, order.cl_ord_ids, key)
        self._unlink(self._by_order_id, (order.order_id,), key)
        return order

    def _is_namesake(self, finished: OrderState, report: Report, wall: float) -> bool:
        """Whether it only shares a ClOrdID with the report: others reuse theirs each day."""
        recent = wall - finished.updated < _OVERNIGHT_SECONDS
        if recent or self._stable_order_ids or finished.pending or not is_adopted(finished):
            return False
        if trade := report.trade:
            undoes = trade.effect in (TradeEffect.CANCEL, TradeEffect.CORRECT)
            if undoes or self.fills[finished.key].knows(trade):
                return False
        if self._by_order_id.get(report.order_id or "") != finished.key:
            return True
        # The OrderID may have come round again too, and then only an order's start tells.
        starts = report.status in LIVE and not (trade or report.cum_quantity)
        return starts and not (report.orig_cl_ord_id or report.possible_resend)

    def _link(self, index: dict[str, int], name: str, order: OrderState) -> None:
        """Of two orders with one id, a live one is the one meant; failing that, the later."""
        key = index.setdefault(name, order.key)
        if key == order.key:
            return
        if (order.status in LIVE, order.key) > (self.orders[key].status in LIVE, key):
            index[name] = order.key

    @staticmethod
    def _unlink(index: dict[str, int], names: tuple[str | None, ...], key: int) -> None:
        for name in names:
            if name and index.get(name) == key:
                del index[name]


def _has_other_order_id(order: OrderState, report: Report) -> bool:
    return bool(order.order_id and report.order_id and order.order_id != report.order_id)
