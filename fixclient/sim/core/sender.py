"""The outgoing half of a session: numbering, keeping, resending, and faults on the way out."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from fixclient.sim.core.faults import Effect, Faults, garble
from fixclient.sim.core.link import Link
from fixclient.sim.core.record import now
from fixclient.sim.core.tables import Rule, Table
from fixclient.wire.fields import Frame, join_fields
from fixclient.wire.framing import build_frame
from fixclient.wire.values import format_unix_time

Fields = list[tuple[int, object]]

SESSION_TYPES = frozenset("012345A")
_NEVER_RESENT = SESSION_TYPES - {"3"}
_MAX_KEPT = 200_000


@dataclass(frozen=True)
class SessionRules:
    begin_string: str
    header: Mapping[int, Rule]
    tables: Mapping[str, Table]
    time_decimals: int = 3
    header_first: bool = True
    # If not, each connection is a new session, and nothing is kept for an absent client.
    numbers_continue: bool = True
    first_number: int = 1
    resends_application_messages: bool = True
    # EndSeqNo(16) for "to the end".
    infinity: int = 0
    marks_originals: bool = False
    # The SessionRejectReason(373) values the venue has. Before FIX 4.2 there are none.
    reject_reasons: frozenset[int] = frozenset(range(19))
    closes_after_logout: bool = True
    logout_timeout: float = 10.0
    max_clock_error: float = 120.0
    # Whether EndSeqNo(16) 0 means "to the end" too, where `infinity` is another number.
    accepts_zero_end: bool = False
    # Whether a Logon's NextExpectedMsgSeqNum(789) takes the place of both ResendRequests.
    honours_next_expected: bool = False
    # How long a TestRequest may go unanswered. None is the dialect's patience.
    test_request_timeout: float | None = None
    logs_out_silent_client: bool = False


class Sender:
    def __init__(
        self,
        rules: SessionRules,
        faults: Faults,
        identity: Callable[[str], Fields],
        kinds: Callable[[Frame], tuple[str, ...]],
    ) -> None:
        self._rules = rules
        self._faults = faults
        self._identity = identity
        self._kinds = kinds
        self._kept: OrderedDict[int, tuple[str, str, bytes]] = OrderedDict()
        self.next_number = rules.first_number
        self.last_sent_at = 0.0

    def reset(self) -> None:
        self.next_number = self._rules.first_number
        self._kept.clear()

    def timestamp(self) -> str:
        return format_unix_time(time.time(), self._rules.time_decimals)

    def send(self, link: Link | None, msg_type: str, fields: Iterable[tuple[int, object]]) -> None:
        """Number and keep a message, and write it if there is a link."""
        body, sent_at, number = join_fields(fields), self.timestamp(), self.next_number
        self.next_number += 1
        if msg_type not in _NEVER_RESENT and self._rules.resends_application_messages:
            self._kept[number] = (msg_type, sent_at, body)
            if len(self._kept) > _MAX_KEPT:
                self._kept.popitem(last=False)
        if link is not None:
            self._write(link, self.frame(msg_type, number, body, sent_at))

    def resend(self, link: Link, first: int, last: int) -> None:
        expected = first
        for number in [number for number in self._kept if first <= number <= last]:
            self._fill_gap(link, expected, number)
            msg_type, first_sent_at, body = self._kept[number]
            self._write(link, self.frame(msg_type, number, body, self.timestamp(), first_sent_at))
            expected = number + 1
        self._fill_gap(link, expected, last + 1)

    def frame(
        self, msg_type: str, number: int, body: bytes, sent_at: str, first_sent_at: str = ""
    ) -> bytes:
        header: Fields = [(35, msg_type), *self._identity(msg_type), (34, number)]
        if first_sent_at:
            header += [(43, "Y"), (52, sent_at), (122, first_sent_at)]
        elif self._rules.marks_originals:
            header += [(43, "N"), (52, sent_at)]
        else:
            header.append((52, sent_at))
        return build_frame(self._rules.begin_string.encode(), join_fields(header) + body)

    def _fill_gap(self, link: Link, first: int, following: int) -> None:
        if first < following:
            body, sent_at = join_fields([(123, "Y"), (36, following)]), self.timestamp()
            self._write(link, self.frame("4", first, body, sent_at, sent_at))

    def _write(self, link: Link, frame: bytes) -> None:
        self.last_sent_at = now()
        faults = self._faults
        if faults.silent or not link.is_open:
            return
        if not faults.waiting:
            link.write(frame)
            return
        kinds = self._kinds(Frame(frame))
        if not faults.take(Effect.LOSE, kinds):
            delay = faults.take(Effect.DELAY, kinds)
            data = garble(frame) if faults.take(Effect.GARBLE, kinds) else frame
            link.write(data, delay.seconds if delay else 0.0)
        cut = faults.take(Effect.CUT, kinds)
        if cut and not cut.remaining:
            link.finish()
