"""Commit, then write, then publish.

The driver knows no socket and no event loop. Commands only queue; `step` alone changes state, so
a journal that suspends cannot interleave two steps.
"""

from asyncio import CancelledError
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from math import inf

from fixclient.client.notices import InDoubt, Loaded, Notice, Withheld
from fixclient.client.outbox import Outbox, Request
from fixclient.client.step import Step
from fixclient.client.venue import Venue
from fixclient.errors import FixError, JournalError, NotSent, OutcomeUnknown, SessionError
from fixclient.journal.base import Commit, CommitUncertain, Journal
from fixclient.session.batch import Ended, Irregular, Now, SequenceNumbers
from fixclient.session.machine import Session
from fixclient.trading.index import references_of
from fixclient.trading.state import LIVE
from fixclient.trading.tracker import Tracker
from fixclient.wire.framing import MAX_FRAME_SIZE, FrameReader, Garbled

# A long burst must not hold up the event loop, and the venue can start on its first part.
_REQUESTS_PER_STEP = 64
# A journal that has put off work gets it done once there has been no commit for this long.
_QUIET_SECONDS = 0.02
KILL_SWITCH_KEY = "kill_switch"


class Driver:
    """Call `load` first, and again whenever `loaded` turns false."""

    session: Session
    tracker: Tracker

    def __init__(
        self,
        venue: Venue,
        journal: Journal,
        *,
        clock: Callable[[], Now],
        write: Callable[[bytes], None],
        publish: Callable[[list[Notice]], None],
        request_timeout: float,
        max_frame_size: int = MAX_FRAME_SIZE,
    ) -> None:
        self.loaded = False
        self.failure: JournalError | None = None  # why it is no longer loaded
        self.writable = True
        self.last_active = 0.0
        # Orders last seen open, which another writer may since have finished and archived.
        self.remembered: list[str] = []
        self.outbox = Outbox(request_timeout)
        self._venue = venue
        self._journal = journal
        self._clock = clock
        self._write = write
        self._publish = publish
        self._request_timeout = request_timeout
        self._max_frame_size = max_frame_size
        self._reader = FrameReader(max_frame_size)
        self._commands: deque[Callable[[Now], object]] = deque()
        self._committed = SequenceNumbers()
        self._stored: dict[str, str] = {}
        self._unstored: dict[str, str] = {}  # outlives a failed commit
        self._must_commit = False
        self._tidy_at = inf

    @property
    def numbers(self) -> SequenceNumbers:
        return self.session.numbers if self.loaded else self._committed

    async def load(self) -> None:
        snapshot = await self._journal.open()
        self.session = Session(self._venue.rules, snapshot.numbers)
        self.tracker = Tracker(
            snapshot,
            self._clock(),
            timeout=self._request_timeout,
            stable_order_ids=self._venue.reports.stable_order_ids,
        )
        for reference in self.remembered:
            if stored := await self._journal.recall(reference):
                self.tracker.recall(stored, self._clock())
        self._committed, self.last_active = snapshot.numbers, snapshot.last_active
        self.loaded, self.failure, self.remembered, self._tidy_at = True, None, [], inf
        positions = dict(self.tracker.ledger.positions)
        self._stored, values = dict(snapshot.values), snapshot.values | self._unstored
        self._publish([Loaded(positions, values, snapshot.last_fill_cursor)])

    def connected(self, *, reset_due: bool = False) -> None:
        def start(now: Now) -> None:
            self._reader = FrameReader(self._max_frame_size)
            self.session.connected(now, reset_due=reset_due)

        self._commands.append(start)

    def received(self, data: bytes) -> None:
        self._commands.append(partial(self._read, data))

    def disconnected(self, cause: str) -> None:
        self._commands.append(lambda _: self.session.disconnected(cause))

    def logout(self, cause: FixError | None = None) -> None:
        self._commands.append(lambda now: self.session.logout(now, cause))

    def test_request(self, token: int = 0) -> None:
        self._commands.append(
            lambda now: self.session.logged_on and self.session.test_request(now, token)
        )

    def set_numbers(self, next_in: int, next_out: int) -> None:
        self._commands.append(lambda now: self.session.set_numbers(next_in, next_out, now))

    def store(self, values: Mapping[str, str]) -> None:
        self._unstored.update(values)

    def forget(self, values: Mapping[str, str]) -> None:
        self._unstored = dict(self._unstored.items() - values.items())

    def mark_active(self) -> None:
        """Have the next step journal the time, even if nothing else has happened."""
        self._must_commit = True

    def give_up_waiting(self) -> None:
        self._commands.append(lambda now: self.tracker.give_up_all(now))

    def submit(self, request: Request) -> None:
        self.outbox.add(request, self._clock().monotonic)

    def withdraw(self, request: Request) -> None:
        if self.outbox.withdraw(request):
            self._publish([Withheld(request, NotSent("it was withdrawn before it was sent"))])

    def deadline(self) -> float:
        """When `step` must next run. It may be early."""
        waiting = self.outbox.ordinary or self.outbox.urgent
        if not self.loaded:
            return -inf if self._commands or waiting else inf
        if self._commands or self._unstored or self._must_commit:
            return -inf
        session = self.session
        deadline = min(self.tracker.deadline, self._tidy_at)
        if session.calm_until > -inf:
            deadline = min(deadline, session.calm_until)
        else:
            deadline = min(deadline, session.deadline())
            if self.writable and not session.sender.idle:
                deadline = min(deadline, session.sender.next_backlog_room())
        if not waiting:
            return deadline
        if not session.logged_on:
            return -inf
        return min(deadline, self.outbox.deadline, session.next_room() if self.writable else inf)

    async def step(self) -> None:
        if not self.loaded:
            self._commands.clear()
            self._publish(self._withhold_all("the journal is not open"))
            return
        now, session, journal = self._clock(), self.session, self._journal
        step = Step(self._venue, journal, session, self.tracker, now)
        values, self._unstored = self._unstored, {}
        forced, self._must_commit = self._must_commit or now.monotonic >= self._tidy_at, False
        try:
            await self._work(step, values, now)
            commit = step.to_commit(values, self._stored)
            if forced or self._has_news(commit):
                await journal.commit(commit)
                self._committed, self.last_active = commit.numbers, now.wall
                self._stored |= commit.values
                self._tidy_at = now.monotonic + _QUIET_SECONDS if journal.backlogged else inf
        except JournalError as error:
            self.failure = error
            self._publish([*self._abandon(step, values, error), Ended(error)])
            return
        except Exception:
            self._publish(self._abandon(step, values, FixError("the client met an internal error")))
            raise
        except (KeyboardInterrupt, SystemExit, CancelledError):
            # These can land on either side of the commit, and closing the client steps again.
            self.failure = doubt = CommitUncertain("the client was interrupted")
            self._publish([*self._abandon(step, values, doubt), Ended(doubt)])
            raise
        if frames := session.batch.frames:
            data = b"".join(frames)
            frames.clear()
            self._write(data)
            if self._venue.rules.max_per_second:
                session.sender.written(self._clock().monotonic)
        if step.notices:
            self.tracker.events = []
            self._publish(step.notices)

    async def _work(self, step: Step, values: dict[str, str], now: Now) -> None:
        session, outbox = self.session, self.outbox
        while self._commands:
            self._commands.popleft()(now)
        if now.monotonic >= session.calm_until:
            session.tick(now)
            if self.writable and (page := session.sender.wanted(now)):
                stored = await self._journal.sent(session.sender.epoch, page)
                killed = bool((self._stored | values | self._unstored).get(KILL_SWITCH_KEY))
                session.sender.replay(page, stored, now, all_stale=killed)
        elif self._venue.rules.max_number:
            session.check_numbers_left(now)
        if session.batch.events:
            await step.digest_session_events()
        if outbox.ordinary or outbox.urgent:
            await self._release(step, now)
        self.tracker.tick(now)

    async def _release(self, step: Step, now: Now) -> None:
        session, urgent, ordinary = self.session, self.outbox.urgent, self.outbox.ordinary
        if not session.logged_on:
            step.notices += self._withhold_all("the link is down")
        while ordinary and ordinary[0].expires <= now.monotonic:
            cause = f"it waited {self._request_timeout:g} s for its turn on the link"
            error = NotSent(cause, hint="Send at a lower rate.")
            step.notices.append(Withheld(ordinary.popleft(), error))
        always_room = now.monotonic < session.calm_until and not self._venue.rules.max_per_second
        for _ in range(_REQUESTS_PER_STEP if self.writable else 0):
            queue = urgent or ordinary
            if not (queue and (always_room or session.next_room() <= now.monotonic)):
                break
            step.taken.append(request := queue.popleft())
            if not (step.may_repeat(request) and await step.is_repeat(request)):
                step.send(request)

    def _read(self, data: bytes, now: Now) -> None:
        for item in self._reader.feed(data):
            if isinstance(item, bytes):
                self.session.receive(item, now)
            elif isinstance(item, Garbled):
                text = f"skipped garbled bytes: {item.reason}"
                self.session.batch.events.append(Irregular(text, lost_input=True))
            else:
                cause = f"a frame of {item.size} bytes is over the limit of {item.limit}"
                hint = "If the venue means to send so much, raise max_frame_size."
                self.session.abort(SessionError(cause, hint=hint), now)

    def _has_news(self, commit: Commit) -> bool:
        # Market data alone moves only next_in, which can wait for the next commit.
        return bool(commit.messages or commit.orders or commit.values or commit.archived) or (
            not self.session.logged_on and commit.numbers != self._committed
        )

    def _abandon(self, step: Step, values: dict[str, str], error: FixError) -> list[Notice]:
        """Memory is ahead of the journal, so none of it may be sent, shown or used again."""
        self.loaded = False
        self._commands.clear()
        self._unstored = values | self._unstored
        orders = self.tracker.index.orders.values()
        self.remembered = [r for o in orders if o.status in LIVE for r in references_of(o)[:1]]
        cause = f"it could not be journalled: {error.cause}"
        notices: list[Notice] = [
            n for n in step.notices if isinstance(n, Withheld) and n.request not in step.taken
        ]
        for request in step.taken:
            if isinstance(error, CommitUncertain):
                doubt = OutcomeUnknown(f"it may have been journalled: {error.cause}")
                notices.append(InDoubt(request, doubt))
            else:
                notices.append(Withheld(request, NotSent(cause, hint=error.hint)))
        return [*notices, *self._withhold_all(cause)]

    def _withhold_all(self, cause: str) -> list[Notice]:
        return [Withheld(self.outbox.take(), NotSent(cause)) for _ in range(len(self.outbox))]
