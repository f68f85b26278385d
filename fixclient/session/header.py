"""Checks on an inbound message's standard header."""

from math import inf, nan
from typing import NamedTuple

from fixclient.session.rules import SessionRules
from fixclient.wire.fields import DATA_TAG_AFTER, SECRET_TAGS, SOH, Frame, join_fields, to_bytes
from fixclient.wire.scan import routine_reader
from fixclient.wire.values import parse_timestamp

_NOT_ROUTINE = SECRET_TAGS.union(DATA_TAG_AFTER)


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
        ids = [to_bytes(expected + SOH) for _, _, expected in self._comp_ids] or [b"", b""]
        self._read_routine = routine_reader(_NOT_ROUTINE, self._begin, *ids)
        self._skew_limit = inf if rules.max_clock_skew is None else rules.max_clock_skew
        self._stamp_second = b""
        self._stamp_time = nan

    def routine_type(self, raw: bytes, expected: int, wall: float) -> str | None:
        """A shortcut: the MsgType(35) of a message that is in sequence, with nothing unusual."""
        if abs(wall - self._stamp_time) <= self._skew_limit:
            return self._read_routine(self._stamp_second, raw, expected)
        return None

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
        if to_bytes(second) != self._stamp_second:
            self._stamp_time = parse_timestamp(second).timestamp()
            self._stamp_second = to_bytes(second)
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
