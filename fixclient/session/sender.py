"""The outbound half of a session: numbering, headers, the throttle and replays.

Nothing takes a number until the throttle has room for it and no replay is running, so the
wire order is the number order.
"""

from collections import deque
from collections.abc import Sequence
from math import inf

from fixclient.session.batch import Batch, Irregular, Now, Record, Replayed, Skipped
from fixclient.session.header import reject_body
from fixclient.session.rules import ADMIN_TYPES, SessionRules
from fixclient.session.throttle import Throttle
from fixclient.wire.fields import (
    SECRET_TAGS,
    SOH,
    Frame,
    join_fields,
    mask_secrets,
    split_pieces,
    to_bytes,
)
from fixclient.wire.framing import build_frame
from fixclient.wire.values import format_unix_time

_REPLAY_PAGE = 500
_MAX_WAITING_ADMIN = 1000


class Sender:
    def __init__(self, rules: SessionRules, batch: Batch, epoch: int, next_out: int) -> None:
        self.epoch = epoch
        self.next_out = next_out
        self.last_sent = 0.0
        self._rules = rules
        self._batch = batch
        self._begin_string = rules.begin_string.encode()
        target = [(56, rules.target_comp_id)] if rules.target_comp_id else []
        self._comp_ids = join_fields([(49, rules.sender_comp_id), *target])
        self._header = rules.header + (b"43=N\x01" if rules.marks_originals else b"")
        self._stamped: Now | None = None
        self._stamp_on = b""  # the header, from the end of MsgSeqNum(34)
        limit = rules.max_per_second
        self._throttle = Throttle(limit) if limit else None
        self._admin_reserve = min(5, limit // 4) if limit else 0
        self._waiting_admin: deque[tuple[str, bytes]] = deque()
        self._replay = range(0)
        self._served = 0  # this link's replays have reached this number
        self._missed_from = 0.0  # from here on, the venue surely lacks what it asks for

    @property
    def idle(self) -> bool:
        return not self._replay and not self._waiting_admin

    def forget_link(self) -> None:
        self._waiting_admin.clear()
        self._served = 0
        self._replay = range(0)

    def written(self, now: float) -> None:
        if self._throttle:
            self._throttle.written(now)

    def next_room(self, *, admin: bool = False) -> float:
        if self._throttle is None:
            return -inf
        return self._throttle.next_room(0 if admin else self._admin_reserve)

    def next_backlog_room(self) -> float:
        """When the replay or the session messages behind it can go on."""
        return inf if self.idle else self.next_room(admin=not self._replay)

    def stamp(self, now: Now) -> str:
        return format_unix_time(now.wall, self._rules.timestamp_decimals)

    def send(self, msg_type: str, body: bytes, now: Now) -> int:
        number = self.next_out
        self.next_out += 1
        if now is not self._stamped:  # a burst of messages shares one time
            self._stamped = now
            self._stamp_on = b"\x0152=%b\x01%b" % (self.stamp(now).encode(), self._header)
        head = b"35=%b\x01%b34=%d" % (msg_type.encode(), self._comp_ids, number)
        frame = build_frame(self._begin_string, head, self._stamp_on, body)
        self._emit(frame, now)
        self._batch.records.append(Record(self.epoch, True, number, now.wall, mask_secrets(frame)))
        return number

    def send_admin(self, msg_type: str, body: bytes, now: Now) -> None:
        if len(self._waiting_admin) < _MAX_WAITING_ADMIN or msg_type == "5":
            self._waiting_admin.append((msg_type, body))
        self.release_admin(now)

    def release_admin(self, now: Now) -> None:
        while self._waiting_admin and not self._replay:
            if self.next_room(admin=True) > now.monotonic:
                return
            self.send(*self._waiting_admin.popleft(), now)

    def serve(self, request: Frame, now: Now) -> None:
        """Begin to answer a ResendRequest."""
        first, last = request.number(7), request.number(16)
        if first is None or last is None or 0 < last < first:
            tag = 7 if first is None else 16
            text = "BeginSeqNo(7) and EndSeqNo(16) do not give a range"
            reason = 1 if request.get(tag) is None else 5
            self.send_admin("3", reject_body(self._rules, request, text, tag, reason), now)
        elif first >= self.next_out:
            text = f"the venue asked for message {first}, but our next number is {self.next_out}"
            self._batch.events.append(Irregular(text))
        else:
            to_the_end = last in (0, self._rules.end_of_range)
            self.start_replay(max(first, 1), self.next_out if to_the_end else last)

    def start_replay(self, first: int, last: int) -> None:
        stop = min(last + 1, self.next_out)
        # A request for what we have already served may have crossed our answer. Then the venue
        # has that answer, and perhaps every message since.
        repeated = first < self._served
        if not self._replay:
            self._missed_from = inf if repeated else 0
        else:
            self._missed_from = max(self._missed_from, self._served if repeated else 0)
            first, stop = min(first, self._replay.start), max(stop, self._replay.stop)
        self._replay = range(first, stop)

    def wanted(self, now: Now) -> range:
        """The numbers whose records `replay` needs next."""
        if self._replay and self.next_room() <= now.monotonic:
            return self._replay[:_REPLAY_PAGE]
        return range(0)

    def replay(
        self, page: range, stored: Sequence[Record], now: Now, *, all_stale: bool = False
    ) -> None:
        """Resend as much of `page` as the throttle allows; what is not resent is gap-filled."""
        uncommitted = [r for r in self._batch.records if r.outbound and r.epoch == self.epoch]
        skipped: list[Frame] = []
        for record in [*stored, *(r for r in uncommitted if r.number in page)]:
            frame = Frame(record.frame)
            if frame.msg_type in ADMIN_TYPES and frame.msg_type != "3":
                continue
            # A wall clock that stepped back makes the age negative, and so unknown.
            fresh = not all_stale and 0 <= now.wall - record.time < self._rules.resend_window
            if _had_a_secret(frame) or (not fresh and self._rules.is_perishable(frame)):
                if record.number >= self._missed_from:
                    skipped.append(frame)
                continue
            if not self._gap_fill(record.number, skipped, now) or self.next_room() > now.monotonic:
                return
            self._emit(build_frame(self._begin_string, self._as_duplicate(frame, now)), now)
            self._advance_replay(record.number + 1)
        self._gap_fill(page.stop, skipped, now)
        if not self._replay:
            self._batch.events.append(Replayed())
        self.release_admin(now)

    def _gap_fill(self, next_number: int, skipped: list[Frame], now: Now) -> bool:
        if next_number == self._replay.start:
            return True
        if self.next_room() > now.monotonic:
            return False
        stamp = self.stamp(now)
        header = join_fields([(34, self._replay.start), (43, "Y"), (52, stamp), (122, stamp)])
        body = join_fields([(123, "Y"), (36, next_number)])
        parts = b"35=4\x01", self._comp_ids, header, self._rules.header, body
        self._emit(build_frame(self._begin_string, *parts), now)
        self._advance_replay(next_number)
        self._batch.events += map(Skipped, skipped)
        skipped.clear()
        return True

    def _advance_replay(self, next_number: int) -> None:
        self._replay = range(next_number, self._replay.stop)
        self._served = max(self._served, next_number)

    def _as_duplicate(self, original: Frame, now: Now) -> bytes:
        pieces = split_pieces(original.raw)[2:-1]
        if "43=N" in pieces:
            pieces.remove("43=N")
        sent = original.get(52)
        # A clock that stepped back must not put OrigSendingTime after SendingTime.
        stamp = self.stamp(now)
        at = pieces.index(f"52={sent}")
        pieces[at : at + 1] = ["43=Y", f"52={stamp}", f"122={min(sent or stamp, stamp)}"]
        return to_bytes(SOH.join(pieces) + SOH)

    def _emit(self, frame: bytes, now: Now) -> None:
        self._batch.frames.append(frame)
        self.last_sent = now.monotonic
        if self._throttle:
            self._throttle.spend()


def _had_a_secret(frame: Frame) -> bool:
    # The journal holds no secrets, so it cannot repeat a message that had one.
    return any(frame.get(tag) is not None for tag in SECRET_TAGS)
