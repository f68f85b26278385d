"""One step's work: apply reports, number requests, and gather it all into one commit."""

from collections.abc import Mapping
from operator import itemgetter

from fixclient.client.notices import Notice, Placed, Received, Refused, Withheld, Written
from fixclient.client.outbox import Request
from fixclient.client.venue import Venue
from fixclient.errors import InvalidMessage, NotSent
from fixclient.journal.base import NOTHING, Commit, Journal
from fixclient.messages.admin import BusinessMessageReject, Reject
from fixclient.messages.base import Message
from fixclient.session.batch import Delivered, GapFilled, Irregular, Now, SessionEvent, Skipped
from fixclient.session.machine import Session
from fixclient.trading.index import cl_ord_id_reference, references_in, references_of
from fixclient.trading.report import Report
from fixclient.trading.state import Action, OrderState, Pending
from fixclient.trading.stored import dump_fill, dump_order, load_order
from fixclient.trading.tracker import Tracker
from fixclient.wire.fields import SOH

_REJECTS = ("3", "j")
_place_of = itemgetter(0, 1, 2)  # a record's epoch, direction and number
_NEW = Action.NEW  # bound once, because looking up an enum's member is slow


class Step:
    """`notices` is the tracker's list of events, so that all stay in the order they happened."""

    __slots__ = (
        "_journal", "_now", "_order_keys", "_request_values", "_session", "_tracker", "_venue",
        "notices", "taken",
    )  # fmt: skip

    def __init__(
        self, venue: Venue, journal: Journal, session: Session, tracker: Tracker, now: Now
    ) -> None:
        self.notices: list[Notice] = tracker.events
        self.taken: list[Request] = []
        self._request_values: dict[str, str] = {}
        self._venue = venue
        self._journal = journal
        self._session = session
        self._tracker = tracker
        self._now = now
        self._order_keys: dict[tuple[int, bool, int], int | None] = {}

    async def digest_session_events(self) -> None:
        events, notices = self._session.batch.events, self.notices
        tracker, now = self._tracker, self._now
        decode, read_report = self._venue.catalog.read, self._venue.reports.read
        for event in events:
            if type(event) is not Delivered:
                self._digest_other(event)
                continue
            frame, epoch, number = event
            message = decode(frame)
            report = read_report(message)
            if type(report) is Report:
                report.possible_resend = frame.get(97) == "Y"
                order = tracker.index.find(report, now.wall) or await self._look_further(report)
                key = tracker.apply(order, report, frame.masked, epoch, now)
                self._order_keys[epoch, False, number] = key
            elif report:
                tracker.download_complete(epoch, now)
            elif frame.msg_type in _REJECTS:
                self._note_refusal(message, epoch)
            if message.problems:
                name = type(message).__name__
                notices += [Irregular(f"{name}: {problem}") for problem in message.problems]
            notices.append(Received(message))
        events.clear()

    def may_repeat(self, request: Request) -> bool:
        """Whether `is_repeat` must be asked before it is sent."""
        pending = request.pending
        if pending is None or pending.action is not _NEW:
            return False
        return request.caller_chose_id or self._tracker.index.has_cl_ord_id(pending.cl_ord_id)

    async def is_repeat(self, request: Request) -> bool:
        """A ClOrdID that is already journalled is never sent again."""
        order, pending = request.order, request.pending
        assert order is not None
        assert pending is not None
        if self._tracker.index.has_cl_ord_id(pending.cl_ord_id):
            self.notices.append(Withheld(request, already_used(pending.cl_ord_id)))
            return True
        stored = await self._journal.recall(cl_ord_id_reference(pending.cl_ord_id))
        if stored is None:
            return False
        if is_same_order(load_order(stored.state), order):
            self.notices.append(Written(request, None, stored.key))
            self._tracker.recall(stored, self._now)
        else:
            self.notices.append(Withheld(request, already_used(pending.cl_ord_id)))
        return True

    def send(self, request: Request) -> None:
        order, pending = request.order, request.pending
        sender, now = self._session.sender, self._now
        if order and pending and pending.action is _NEW:
            number = sender.send(request.msg_type, request.body, now)
            pending = Pending(_NEW, pending.cl_ord_id, sender.epoch, number)
            order = self._tracker.order_sent(order, pending, now)
            self._order_keys[sender.epoch, True, number] = order.key
            self.notices.append(Placed(request, order))
        elif order and pending:
            order = self._tracker.index.orders.get(order.key)
            if order is None:
                error = NotSent("the order finished before its turn came")
                self.notices.append(Withheld(request, error))
                return
            number = sender.send(request.msg_type, request.body, now)
            self._order_keys[sender.epoch, True, number] = order.key
            self.notices.append(Written(request, number, order.key))
            pending = pending._replace(epoch=sender.epoch, number=number)
            self._tracker.amendment_sent(order, pending, now)
        else:
            number = sender.send(request.msg_type, request.body, now)
            self.notices.append(Written(request, number, None))
        if request.to_store:
            self._request_values |= request.to_store

    def to_commit(self, values: Mapping[str, str], stored: Mapping[str, str]) -> Commit:
        """With `values` and the requests' own, less those that are `stored` already."""
        tracker, records = self._tracker, self._session.batch.records
        keys = map(self._order_keys.get, map(_place_of, records))
        messages = [*zip(records, keys)]  # noqa: B905 (`strict` costs more than the rest)
        records.clear()
        orders = {}
        for key, state in tracker.changed.items():
            orders[key] = dump_order(state)
        tracker.changed.clear()
        values = {**values, **self._request_values} if values else self._request_values
        known = values.items() <= stored.items()
        values = NOTHING if known else dict(values.items() - stored.items())
        numbers, time = self._session.numbers, self._now.wall
        if not (tracker.new_fills or tracker.archived):
            return Commit(numbers, time, messages, orders, (), NOTHING, values)
        fills = [(fill.cursor, key, dump_fill(fill)) for key, fill in tracker.new_fills]
        held = tracker.ledger.positions
        positions = {fill.symbol: str(held[fill.symbol]) for _, fill in tracker.new_fills}
        archived = {order.key: references_of(order) for order in tracker.archived}
        tracker.new_fills.clear()
        tracker.archived.clear()
        return Commit(numbers, time, messages, orders, fills, positions, values, archived)

    def _digest_other(self, event: SessionEvent) -> None:
        if isinstance(event, Skipped):
            self._tracker.skipped(event.frame.get(11) or "", self._now)
            return
        if isinstance(event, GapFilled):
            self._tracker.gap_filled(self._session.sender.epoch)
        self.notices.append(event)

    async def _look_further(self, report: Report) -> OrderState | None:
        """For a report that names no order in memory."""
        index = self._tracker.index
        for reference in references_in(report):
            if stored := await self._journal.recall(reference):
                self._tracker.recall(stored, self._now)
        return index.find(report, self._now.wall) or index.find_unacknowledged(report)

    def _note_refusal(self, message: Message, epoch: int) -> None:
        code: str | None
        if isinstance(message, Reject):
            code, cl_ord_id = message.session_reject_reason, None
        elif isinstance(message, BusinessMessageReject):
            code, cl_ord_id = message.business_reject_reason, message.business_reject_ref_id
        else:
            return
        number = message.ref_seq_num
        if number is not None:
            cl_ord_id = self._tracker.find_request(epoch, number) or cl_ord_id
            self.notices.append(Refused(number, code, message.text, bool(cl_ord_id)))
        if cl_ord_id:
            self._tracker.refused(cl_ord_id, code, message.text, self._now)


def is_same_order(first: OrderState, second: OrderState) -> bool:
    def terms(order: OrderState) -> list[str]:
        return [piece for piece in order.terms.split(SOH) if not piece.startswith("60=")]

    return terms(first) == terms(second)


def already_used(cl_ord_id: str) -> InvalidMessage:
    return InvalidMessage(
        f"ClOrdID(11) {cl_ord_id} already names a different order",
        hint="Choose another, or leave it out to have one made.",
    )
