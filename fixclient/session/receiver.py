"""The inbound half of a session: each number is taken once, in order, and none is passed over."""

from collections.abc import Callable
from math import inf

from fixclient.errors import SessionError
from fixclient.session.batch import Batch, Delivered, GapFilled, GapOpened, Irregular, Now, Record
from fixclient.session.gap import Gap
from fixclient.session.header import is_possible_duplicate, reject_body
from fixclient.session.rules import ADMIN_TYPES, SessionRules
from fixclient.session.sender import Sender
from fixclient.wire.fields import Frame, join_fields

_MISSING_TAG, _BAD_VALUE = 1, 5


class NumbersDisagree(SessionError):
    """One side has lost count. Connecting again would meet the same fault, or hide it."""


class NumberTooLow(NumbersDisagree):
    def __init__(self, expected: int, received: int) -> None:
        super().__init__(
            f"MsgSeqNum(34) too low, expected {expected} but received {received}",
            hint="If the venue has reset its numbers, call set_sequence_numbers() to match.",
        )


class Receiver:
    def __init__(
        self,
        rules: SessionRules,
        batch: Batch,
        sender: Sender,
        next_in: int,
        on_admin: Callable[[Frame, Now], None],
    ) -> None:
        self.next_in = next_in
        self.gap: Gap | None = None
        self._rules = rules
        self._is_market_data = rules.is_market_data
        self._batch = batch
        self._sender = sender
        self._on_admin = on_admin

    @property
    def deadline(self) -> float:
        return self.gap.deadline if self.gap else inf

    def receive(
        self, frame: Frame, number: int, now: Now, *, replay_promised: bool = False
    ) -> None:
        """Raises SessionError if the session cannot go on."""
        expected = self.next_in
        if frame.msg_type == "4" and frame.get(123) != "Y":
            self._reset(frame, now)
        elif number == self.next_in:
            self._take(frame, now)
            if frame.msg_type in ADMIN_TYPES:
                self._on_admin(frame, now)
        elif number > self.next_in:
            self._too_high(frame, number, now, replay_promised)
            return
        elif not is_possible_duplicate(frame):
            raise NumberTooLow(self.next_in, number)
        elif frame.msg_type == "4" and (frame.number(36) or 0) > self.next_in:
            self._take(frame, now)
        if self.gap and self.next_in > expected:
            self._advance(self.gap, now)

    def take_routine(self, frame: Frame, wall: float) -> None:
        """As `receive`, for an application message with the next number, while no gap is open."""
        epoch, number = self._sender.epoch, self.next_in
        self.next_in = number + 1
        if not self._is_market_data(frame):
            self._batch.records.append(Record(epoch, False, number, wall, frame.masked))
        self._batch.events.append(Delivered(frame, epoch, number))

    def tick(self, now: Now) -> None:
        if self.gap is None or now.monotonic < self.gap.deadline:
            return
        if not self._sender.idle:  # our last request is still waiting behind a replay
            self.gap.postpone(now.monotonic)
            return
        if self.gap.exhausted:
            raise SessionError(
                f"message {self.next_in} never came, despite "
                f"{self._rules.resend_tries} ResendRequests",
                hint="Ask the venue to resend it or to fill the gap.",
            )
        self._ask(self.gap, now)

    def _take(self, frame: Frame, now: Now) -> None:
        number = self.next_in
        self._accept(frame, number, now)
        self.next_in += 1
        if frame.msg_type != "4":
            return
        new_number = frame.number(36)
        if new_number is None or new_number <= number:
            self._reject_new_number(frame, now)
        else:
            self._jump(number, new_number, now)

    def _accept(self, frame: Frame, number: int, now: Now) -> None:
        epoch = self._sender.epoch
        if not self._is_market_data(frame):
            self._batch.records.append(Record(epoch, False, number, now.wall, frame.masked))
        if frame.msg_type not in ADMIN_TYPES or frame.msg_type == "3":
            self._batch.events.append(Delivered(frame, epoch, number))

    def _reset(self, frame: Frame, now: Now) -> None:
        new_number = frame.number(36)
        if new_number is None or new_number < self.next_in:
            self._reject_new_number(frame, now)
        elif new_number > self.next_in:
            self._take(frame, now)
        else:
            self._batch.events.append(Irregular("a SequenceReset left the number as it was"))

    def _reject_new_number(self, frame: Frame, now: Now) -> None:
        if frame.get(36) is None:
            text, reason = "NewSeqNo(36) is missing", _MISSING_TAG
        else:
            text, reason = "NewSeqNo(36) must not lower the sequence number", _BAD_VALUE
        self._batch.events.append(Irregular(f"rejected a SequenceReset: {text}"))
        self._sender.send_admin("3", reject_body(self._rules, frame, text, 36, reason), now)

    def _jump(self, first: int, new_number: int, now: Now) -> None:
        self._batch.events.append(GapFilled(first, new_number))
        if self.gap:
            # A venue that kept no copy gap-fills even a fill that we are holding.
            for number in self.gap.held_between(first + 1, new_number):
                if frame := self.gap.take(number):
                    self._accept(frame, number, now)
        self.next_in = new_number

    def _too_high(self, frame: Frame, number: int, now: Now, replay_promised: bool) -> None:
        if self.gap is None:
            self.gap = Gap(self._rules)
            self._batch.events.append(GapOpened(self.next_in))
        gap = self.gap
        gap.hold(number, frame)
        if replay_promised:
            gap.expect_replay(self.next_in, now.monotonic)
        # The venue's ResendRequest is served before ours goes; its Logout is answered after.
        if frame.msg_type == "2":
            self._on_admin(frame, now)
        hole = is_possible_duplicate(frame) and gap.replay_has_a_hole(self.next_in)
        if hole or gap.is_unasked(self.next_in):
            self._ask(gap, now)
        if frame.msg_type in ("1", "5"):
            self._on_admin(frame, now)

    def _advance(self, gap: Gap, now: Now) -> None:
        while frame := gap.take(self.next_in):
            self._take(frame, now)
            # A Heartbeat vouches for all before it. The other session messages acted on arrival.
            if frame.msg_type == "0":
                self._on_admin(frame, now)
        gap.progressed(now.monotonic)
        if self.next_in > gap.highest:
            self.gap = None
        elif self._rules.resend_chunk and gap.is_unasked(self.next_in):
            self._ask(gap, now)

    def _ask(self, gap: Gap, now: Now) -> None:
        first, last = gap.ask(self.next_in, now.monotonic)
        self._sender.send_admin("2", join_fields([(7, first), (16, last)]), now)
