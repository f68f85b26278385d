"""Checks on an inbound message's standard header."""

from math import inf
from typing import NamedTuple

from fixclient.session.rules import ADMIN_TYPES, SessionRules
from fixclient.wire.fields import Frame, join_fields
from fixclient.wire.values import parse_timestamp


class HeaderFault(NamedTuple):
    """A fault that ends the session. `reason` is the SessionRejectReason(373), if it has one."""

    text: str
    hint: str
    tag: int | None = None
    reason: int | None = None


class HeaderCheck:
    def __init__(self, rules: SessionRules) -> None:
        self._rules = rules
        self._begin = b"8=%b\x01" % rules.begin_string.encode()
        self._comp_ids = (
            [(49, "SenderCompID", rules.target_comp_id), (56, "TargetCompID", rules.sender_comp_id)]
            if rules.target_comp_id
            else []
        )
        self._expected_comp_ids = rules.target_comp_id, rules.sender_comp_id
        self._skew_limit = inf if rules.max_clock_skew is None else rules.max_clock_skew
        self._stamp_second = ""
        self._stamp_time = 0.0

    def is_routine(self, frame: Frame, expected: int, wall: float) -> bool:
        """A shortcut: true of an application message that is in sequence and has no fault."""
        get = frame.get
        return (
            frame.msg_type not in ADMIN_TYPES
            and get(34) == str(expected)
            and (get(52) or "?")[:17] == self._stamp_second
            and abs(wall - self._stamp_time) <= self._skew_limit
            and frame.raw.startswith(self._begin)
            and (not self._comp_ids or (get(49), get(56)) == self._expected_comp_ids)
        )

    def identity_fault(self, frame: Frame) -> HeaderFault | None:
        if not frame.raw.startswith(self._begin):
            found = frame.raw[2 : frame.raw.index(b"\x01")].decode()
            text = f"BeginString(8) is {found}, expected {self._rules.begin_string}"
            return HeaderFault(text, "Check the FIX version, the host and the port.")
        for tag, name, expected in self._comp_ids:
            if (comp_id := frame.get(tag)) != expected:
                text = f"{name}({tag}) is {comp_id!r:.60}, expected {expected!r}"
                return HeaderFault(text, "Check sender_comp_id and target_comp_id.", tag, 9)
        return None

    def clock_fault(self, frame: Frame, wall: float) -> HeaderFault | None:
        """Raises ValueError if SendingTime(52) cannot be read."""
        second = (frame.get(52) or "?")[:17]
        if second != self._stamp_second:
            self._stamp_time = parse_timestamp(second).timestamp()
            self._stamp_second = second
        skew = abs(wall - self._stamp_time)
        if skew <= self._skew_limit:
            return None
        text = f"SendingTime(52) is {skew:.0f} s away from our clock"
        return HeaderFault(text, "Set this machine's clock, or raise max_clock_skew.", 52, 10)


def is_possible_duplicate(frame: Frame) -> bool:
    # Some venues mark a resent message with OrigSendingTime(122) alone.
    flag = frame.get(43)
    return flag == "Y" or (flag is None and frame.get(122) is not None)


def reject_body(rules: SessionRules, frame: Frame, text: str, tag: int, reason: int) -> bytes:
    fields: list[tuple[int, object]] = [(45, frame.number(34))]
    if rules.begin_string not in ("FIX.4.0", "FIX.4.1"):
        fields += [(371, tag), (372, frame.msg_type or "?"), (373, reason)]
    return join_fields([*fields, (58, as_field_text(text))])


def as_field_text(text: str) -> str:
    """Text that may quote the venue, made safe to send."""
    return text.encode("unicode_escape").decode()
