"""Recovery of missing inbound messages: what is held, and when to ask again."""

from math import inf

from fixclient.session.rules import SessionRules
from fixclient.wire.fields import Frame

MAX_HELD_BYTES = 32 * 1024 * 1024


class Gap:
    """An open gap. One ResendRequest is outstanding at a time."""

    def __init__(self, rules: SessionRules) -> None:
        self.highest = 0
        self.deadline = inf
        self._rules = rules
        self._held: dict[int, Frame] = {}
        self._held_bytes = 0
        self._asked = range(0)
        self._tries = 0

    def hold(self, number: int, frame: Frame) -> None:
        """Keep a message that came early. One that does not fit is asked for again."""
        self.highest = max(self.highest, number)
        full = len(self._held) >= self._rules.max_held or self._held_bytes >= MAX_HELD_BYTES
        if not full and number not in self._held:
            self._held[number] = frame
            self._held_bytes += len(frame.raw)

    def take(self, number: int) -> Frame | None:
        frame = self._held.pop(number, None)
        if frame is not None:
            self._held_bytes -= len(frame.raw)
        return frame

    def held_between(self, first: int, stop: int) -> list[int]:
        span = range(first, stop)
        if len(span) < len(self._held):
            return [number for number in span if number in self._held]
        return sorted(number for number in self._held if number in span)

    def progressed(self, now: float) -> None:
        self._tries = 0
        self.postpone(now)

    def postpone(self, now: float) -> None:
        self.deadline = now + self._rules.resend_timeout

    def expect_replay(self, next_in: int, now: float) -> None:
        """The venue will resend unasked, as NextExpectedMsgSeqNum(789) tells it to."""
        self._asked = range(next_in, self.highest + 1)
        self.postpone(now)

    def is_unasked(self, next_in: int) -> bool:
        return next_in not in self._asked

    def replay_has_a_hole(self, next_in: int) -> bool:
        """Whether a resent message that comes early shows a new loss, not the one asked for."""
        return next_in > self._asked.start

    @property
    def exhausted(self) -> bool:
        return self._tries >= self._rules.resend_tries

    def ask(self, next_in: int, now: float) -> tuple[int, int]:
        """BeginSeqNo(7) and EndSeqNo(16) for the next ResendRequest."""
        chunk = self._rules.resend_chunk
        last = min(next_in + chunk - 1, self.highest) if chunk else self.highest
        self._asked = range(next_in, last + 1)
        self._tries += 1
        self.postpone(now)
        return next_in, last if chunk else self._rules.end_of_range
