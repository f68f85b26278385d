"""The real Driver and the model venue, joined by a bad network, a bad disk and a mortal process."""

from collections import deque
from itertools import count

from fixclient.client.driver import Driver
from fixclient.client.notices import Withheld
from fixclient.errors import JournalError, NotSent, OrderRejected, OutcomeUnknown
from fixclient.journal.sqlite import SqliteJournal
from fixclient.session.batch import Ended, Now
from fixclient.trading.events import OrderAccepted, OrderUpdate, Outcome
from fixclient.trading.state import LIVE, OrderStatus
from fixclient.trading.stored import load_fill
from fixclient.wire.framing import FrameReader
from tests.reliability.model_venue import ModelVenue, fields_of
from tests.support import driving
from tests.support.driving import run
from tests.support.frames import text

BOUNDARIES = ("before commit", "disk full", "after commit", "after write")
_STATUSES = {"0": "OPEN", "1": "PARTIALLY_FILLED", "2": "FILLED", "4": "CANCELLED"}


class Killed(BaseException):
    pass


class MortalJournal(SqliteJournal):
    def __init__(self, reach):
        super().__init__(None, "model", "model")
        self._reach = reach

    async def commit(self, commit):
        self._reach("before commit")
        self._reach("disk full")
        await super().commit(commit)
        self._reach("after commit")


class World:
    def __init__(self, **rules):
        self.venue = ModelVenue(rules.get("sends_next_expected"))
        self.to_venue = deque()
        self.time = 0.0
        self.linked = False
        self.doom = None  # the boundary at which the next failure comes
        self._venue_rules = driving.plain_venue(max_clock_skew=None, **rules)
        self._journal = MortalJournal(self._reach)
        self._ids = map("C{}".format, count())
        self._waiting = set()
        self._outcomes = {}
        self._numbered = {}
        self._shown = {}
        self._start_process()

    @property
    def orders(self):
        return list(self.driver.tracker.index.orders.values())

    def step(self):
        try:
            run(self.driver.step())
            if not self.driver.loaded:
                self._start_process()
        except Killed:
            self._start_process()

    def connect(self):
        if not self.linked:
            self.linked = True
            self.driver.connected()
            self.step()

    def cut(self):
        self._unlink()
        self.driver.disconnected("cut")
        self.step()

    def wait(self, seconds):
        self.time += seconds
        self.step()

    def request(self, make, *args):
        cl_ord_id = next(self._ids)
        self._waiting.add(cl_ord_id)
        self.driver.submit(make(cl_ord_id, *args))
        self.step()

    def is_amendable(self, order):
        awaited = any(request.cl_ord_id in self._waiting for request in order.pending)
        return order.status in LIVE and not awaited

    def client_reads(self, frames, split=0):
        wire = self.venue.wire
        data = b"".join(wire.popleft() for _ in range(min(frames, len(wire))))
        for part in (data[:split], data[split:]):
            if part and self.linked:
                self.driver.received(part)
                self.step()

    def venue_reads(self, frames):
        for _ in range(min(frames, len(self.to_venue))):
            self.venue.receive(self.to_venue.popleft())

    def recover(self):
        """Stop the faults, and give both sides the time to agree."""
        self.doom = None
        for _ in range(6):
            self.connect()
            self.venue.send("1", "112=done")
            for _ in range(20):
                self.venue_reads(1000)
                self.client_reads(1000)
                self.wait(0.2)
            self.wait(8)

    def check_always(self):
        known = self.driver.tracker.index.by_cl_ord_id
        for first_id, order in self.venue.orders.items():
            if order.is_open:
                ours = known(first_id)
                assert ours, f"order {first_id} is live at the venue, and unknown to the client"
                assert ours.status in LIVE, f"order {first_id} is live, but shown {ours.status}"

    def check_at_rest(self):
        self._check_fills()
        self._check_orders()
        assert not self._waiting, f"requests {self._waiting} have no outcome"
        truths = {type(None): True, OrderRejected: False, NotSent: None}
        for cl_ord_id, error in self._outcomes.items():
            if not isinstance(error, OutcomeUnknown) and not self._was_moot(cl_ord_id, error):
                truth = self.venue.verdicts.get(cl_ord_id)
                assert truths[type(error)] is truth, f"request {cl_ord_id} has a false outcome"

    def _was_moot(self, cl_ord_id, error):
        """A cancel also succeeds when the order is cancelled by other means."""
        order = self.driver.tracker.index.by_cl_ord_id(cl_ord_id)
        is_cancel = any(f"11={cl_ord_id}|" in m and "35=F" in m for m in self._numbered.values())
        return error is None and is_cancel and order.status is OrderStatus.CANCELLED

    def _check_fills(self):
        stored = {fill.cursor: fill for fill in map(load_fill, run(self._journal.fills(0, 10**6)))}
        assert self._shown.items() <= stored.items(), "a fill was shown but not journalled"
        undone = {fill.reverses for fill in stored.values()}
        standing = [f for f in stored.values() if not f.reverses and f.cursor not in undone]
        trades = self.venue.trades
        assert sorted((fill.exec_id, fill.quantity) for fill in standing) == sorted(
            (exec_id, quantity) for exec_id, (_, quantity) in trades.items()
        ), "the fills are not the venue's, each once"
        held = sum(size if order.side == "1" else -size for order, size in trades.values())
        assert self.driver.tracker.ledger.positions.get("X", 0) == held, "the position is wrong"

    def _check_orders(self):
        ours = {order.cl_ord_ids[0]: order for order in self.orders}
        assert len(ours) == len(self.orders), "an order is tracked twice"
        for first_id, true in self.venue.orders.items():
            order = ours.pop(first_id)
            assert (order.status, order.quantity, order.filled_quantity, order.cl_ord_id) == (
                (_STATUSES[true.status], true.quantity, true.filled, true.cl_ord_id)
            ), f"order {first_id} is not as the venue has it"
        for first_id, order in ours.items():
            possible = ("REJECTED",) if first_id in self.venue.verdicts else ("NOT_SENT", "UNKNOWN")
            assert order.status in possible, f"order {first_id} never worked, but is {order.status}"

    def _start_process(self):
        self.venue_reads(len(self.to_venue))  # what was written outlives the process
        self._unlink()
        self._waiting.clear()  # and its callers do not
        self.driver = Driver(
            self._venue_rules,
            self._journal,
            clock=lambda: Now(self.time, 1_767_571_200 + self.time),
            write=self._write,
            publish=self._publish,
            request_timeout=10,
        )
        run(self.driver.load())

    def _unlink(self):
        self.linked = self.venue.logged_on = False
        self.to_venue.clear()
        self.venue.wire.clear()

    def _reach(self, boundary):
        if self.doom == boundary:
            self.doom = None
            raise JournalError("the disk is full") if boundary == "disk full" else Killed

    def _write(self, data):
        for sent in FrameReader().feed(data):
            fields = fields_of(sent)
            if fields["35"] != "4":
                content = text(sent, without=(9, 10, 43, 52, 122))
                first = self._numbered.setdefault(fields["34"], content)
                assert first == content, f"number {fields['34']} was used for two messages"
            if self.linked:
                self.to_venue.append(sent)
        self._reach("after write")

    def _publish(self, notices):
        for notice in notices:
            if isinstance(notice, Withheld):
                self._settle(notice.request.pending.cl_ord_id, notice.error)
            elif isinstance(notice, Outcome):
                self._settle(*notice)
            elif isinstance(notice, OrderAccepted):
                self._settle(notice.state.cl_ord_id, None)
            elif isinstance(notice, OrderUpdate):
                for fill in notice.fills:
                    assert fill.cursor not in self._shown, "a cursor was used for two fills"
                    self._shown[fill.cursor] = fill
            elif isinstance(notice, Ended):
                assert not notice.final, f"the client gave up: {notice.error}"
                self._unlink()

    def _settle(self, cl_ord_id, error):
        if cl_ord_id in self._waiting:
            self._waiting.remove(cl_ord_id)
            self._outcomes[cl_ord_id] = error
