"""One step's work: apply reports, number requests, and gather it all into one commit."""

from collections.abc import Sequence

from fixclient.client.notices import Notice, Received, Refused, Withheld, Written
from fixclient.client.outbox import Request
from fixclient.client.venue import Venue
from fixclient.errors import InvalidMessage, NotSent
from fixclient.journal.base import Commit, Journal
from fixclient.messages.admin import BusinessMessageReject, Reject
from fixclient.messages.base import Message
from fixclient.session.batch import Delivered, GapFilled, Irregular, Now, Skipped
from fixclient.session.machine import Session
from fixclient.trading.index import cl_ord_id_reference, references_in, references_of
from fixclient.trading.report import DownloadComplete, Report
from fixclient.trading.state import Action, OrderState, Pending
from fixclient.trading.stored import dump_fill, dump_order, load_order
from fixclient.trading.tracker import OrderArchived, OrderUpdate, Tracker
from fixclient.wire.fields import SOH, mask_secrets

_REJECTS = ("3", "j")
_NEW = Action.NEW  # bound once, because looking up an enum's member is slow


class Step:
    def __init__(
        self, venue: Venue, journal: Journal, session: Session, tracker: Tracker, now: Now
    ) -> None:
        self.notices: list[Notice] = []
        self.values: dict[str, str] = {}
        # Kept apart: after a failed commit these must not overwrite another writer's.
        self._request_values: dict[str, str] = {}
        self._venue = venue
        self._journal = journal
        self._session = session
        self._tracker = tracker
        self._now = now
        self._order_keys: dict[tuple[int, bool, int], int | None] = {}

    def note(self, notice: Notice) -> None:
        """Add a notice, then whatever the tracker has to say about it."""
        self.notices.append(notice)
        self._collect()

    async def digest_session_events(self) -> None:
        events = self._session.batch.events
        for event in events:
            if isinstance(event, Delivered):
                message = self._venue.catalog.read(event.frame)
                if reading := self._venue.reports.read(message):
                    await self._apply(reading, event)
                elif event.frame.msg_type in _REJECTS:
                    self._note_refusal(message, event.epoch)
                    self._collect()
                for problem in message.problems:
                    self.notices.append(Irregular(f"{type(message).__name__}: {problem}"))
                self.notices.append(Received(message))
            elif isinstance(event, Skipped):
                self._tracker.skipped(event.frame.get(11) or "", self._now)
                self._collect()
            else:
                if isinstance(event, GapFilled):
                    self._tracker.gap_filled(self._session.sender.epoch)
                self.notices.append(event)
        events.clear()

    async def send(self, request: Request) -> None:
        order, pending = request.order, request.pending
        if order and pending and pending.action is _NEW:
            may_repeat = request.caller_chose_id or self._tracker.index.by_cl_ord_id(
                pending.cl_ord_id
            )
            if may_repeat and await self._is_repeat(request, order, pending):
                return
        elif order:
            order = self._tracker.index.orders.get(order.key)
            if order is None:
                self.note(Withheld(request, NotSent("the order finished before its turn came")))
                return
        sender = self._session.sender
        number = sender.send(request.msg_type, request.body, self._now)
        key = None
        if order and pending:
            pending = Pending(pending.action, pending.cl_ord_id, sender.epoch, number, *pending[4:])
            if pending.action is _NEW:
                key = self._tracker.order_sent(order, pending, self._now)
            else:
                self._tracker.amendment_sent(order, pending, self._now)
                key = order.key
            self._order_keys[sender.epoch, True, number] = key
        if request.to_store:
            self._request_values.update(request.to_store)
        self.note(Written(request, number, key))

    def to_commit(self) -> Commit:
        self._collect()
        records, order_key = self._session.batch.records, self._order_keys.get
        messages = [(record, order_key(record[:3])) for record in records]
        records.clear()
        values = self.values | self._request_values
        commit = Commit(self._session.numbers, self._now.wall, messages, {}, [], {}, values, {})
        changed: dict[int, OrderState] = {}
        for notice in self.notices:
            if type(notice) is OrderUpdate:
                key = notice.state.key
                changed[key] = notice.state
                for fill in notice.fills:
                    commit.fills.append((fill.cursor, key, dump_fill(fill)))
                    commit.positions[fill.symbol] = str(self._tracker.ledger.positions[fill.symbol])
            elif type(notice) is OrderArchived:
                commit.archived[notice.state.key] = references_of(notice.state)
        for key, state in changed.items():
            commit.orders[key] = dump_order(state)
        return commit

    def _collect(self) -> None:
        self.notices += self._tracker.events
        self._tracker.events.clear()

    async def _apply(self, report: Report | DownloadComplete, delivered: Delivered) -> None:
        frame, epoch, number = delivered
        tracker, now = self._tracker, self._now
        if isinstance(report, DownloadComplete):
            tracker.download_complete(epoch, now)
        else:
            report.possible_resend = frame.get(97) == "Y"
            order = tracker.index.find(report, now.wall)
            if order is None:
                await self._recall(references_in(report))
                order = tracker.index.find(report, now.wall)
                order = order or tracker.index.find_unacknowledged(report)
            key = tracker.apply(order, report, mask_secrets(frame.raw), epoch, now)
            self._order_keys[epoch, False, number] = key
        self._collect()

    async def _recall(self, references: Sequence[str]) -> None:
        for reference in references:
            if stored := await self._journal.recall(reference):
                self._tracker.recall(stored, self._now)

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

    async def _is_repeat(self, request: Request, order: OrderState, pending: Pending) -> bool:
        """A ClOrdID that is already journalled is never sent again."""
        if self._tracker.index.by_cl_ord_id(pending.cl_ord_id):
            self.note(Withheld(request, already_used(pending.cl_ord_id)))
            return True
        stored = await self._journal.recall(cl_ord_id_reference(pending.cl_ord_id))
        if stored is None:
            return False
        if is_same_order(load_order(stored.state), order):
            self._tracker.recall(stored, self._now)
            self.note(Written(request, None, stored.key))
        else:
            self.note(Withheld(request, already_used(pending.cl_ord_id)))
        return True


def is_same_order(first: OrderState, second: OrderState) -> bool:
    def terms(order: OrderState) -> list[str]:
        return [piece for piece in order.terms.split(SOH) if not piece.startswith("60=")]

    return terms(first) == terms(second)


def already_used(cl_ord_id: str) -> InvalidMessage:
    return InvalidMessage(
        f"ClOrdID(11) {cl_ord_id} already names a different order",
        hint="Choose another, or leave it out to have one made.",
    )
