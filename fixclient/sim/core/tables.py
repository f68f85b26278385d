"""Check an incoming message against a table of the fields it may hold."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

from fixclient.wire.fields import NO_TAG, SECRET_TAGS, Field, Frame, split_fields
from fixclient.wire.values import parse_date, parse_timestamp


class Reason(IntEnum):
    """SessionRejectReason(373)."""

    INVALID_TAG = 0
    MISSING = 1
    NOT_FOR_THIS_TYPE = 2
    EMPTY = 4
    VALUE = 5
    FORMAT = 6
    COMP_ID = 9
    SENDING_TIME = 10
    MSG_TYPE = 11
    REPEATED = 13
    OUT_OF_ORDER = 14
    GROUP_ORDER = 15
    GROUP_COUNT = 16


class Problem(NamedTuple):
    reason: Reason
    tag: int | None
    text: str


class Message(dict[int, str]):
    """An incoming message: each tag's first value, and `fields` for repeating groups."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.msg_type = frame.msg_type
        self.fields: list[Field] = split_fields(frame.raw)
        super().__init__(reversed(self.fields))

    def __repr__(self) -> str:
        return repr(self.frame)

    def entries(self, count_tag: int, members: Collection[int]) -> list[dict[int, str]]:
        """A group's entries. The tag that follows the count starts each one."""
        tags = [tag for tag, _ in self.fields]
        if count_tag not in tags:
            return []
        start = tags.index(count_tag) + 1
        entries: list[dict[int, str]] = []
        for tag, value in self.fields[start:]:
            if tag not in members:
                break
            if tag == tags[start]:
                entries.append({})
            entries[-1].setdefault(tag, value)
        return entries


@dataclass(frozen=True)
class Rule:
    """One field. `expects` completes the sentence "... must be"."""

    name: str
    accepts: Callable[[str], object] = bool
    expects: str = "text"
    reason: Reason = Reason.FORMAT
    is_required: bool = False
    may_be_blank: bool = False

    @property
    def required(self) -> "Rule":
        return replace(self, is_required=True)

    @property
    def or_blank(self) -> "Rule":
        return replace(self, may_be_blank=True)

    def check(self, tag: int, value: str) -> Problem | None:
        if not value and not self.may_be_blank:
            return Problem(Reason.EMPTY, tag, f"{self.name}({tag}) has no value")
        if not value or self.accepts(value):
            return None
        shown = "" if tag in SECRET_TAGS else f", not {value[:40]!r}"
        return Problem(self.reason, tag, f"{self.name}({tag}) must be {self.expects}{shown}")


def text(name: str, longest: int | None = None) -> Rule:
    if longest is None:
        return Rule(name)
    expects = f"at most {longest} characters"
    return Rule(name, lambda value: len(value) <= longest, expects, Reason.VALUE)


def pattern(name: str, regex: str, expects: str) -> Rule:
    return Rule(name, re.compile(regex, re.ASCII).fullmatch, expects)


def choice(name: str, values: str) -> Rule:
    """One of the space-separated `values`."""
    allowed = values.split()
    return Rule(name, frozenset(allowed).__contains__, " or ".join(allowed), Reason.VALUE)


def flag(name: str) -> Rule:
    return choice(name, "Y N")


def whole(name: str, low: int = 0, high: int = 10**18 - 1) -> Rule:
    def accepts(value: str) -> bool:
        return len(value) < 19 and value.isascii() and value.isdigit() and low <= int(value) <= high

    return Rule(name, accepts, f"a whole number from {low} to {high}")


def decimal(name: str) -> Rule:
    return pattern(name, r"-?(\d{1,15}(\.\d{0,15})?|\.\d{1,15})", "a plain decimal number")


def date(name: str) -> Rule:
    def accepts(value: str) -> bool:
        try:
            parse_date(value)
        except ValueError:
            return False
        return True

    return Rule(name, accepts, "a date as YYYYMMDD")


def timestamp(name: str, decimals: Collection[int] = (0, 3)) -> Rule:
    def accepts(value: str) -> bool:
        try:
            parse_timestamp(value)
        except ValueError:
            return False
        return len(value.partition(".")[2]) in decimals

    return Rule(name, accepts, f"a UTC timestamp with {' or '.join(map(str, decimals))} decimals")


@dataclass(frozen=True)
class Table:
    """A message's body.

    `groups` maps a count's tag to its members, the leading one first; a group's members include
    those of the groups nested in it. A member that is required is required in each entry.
    `tolerates` picks the unlisted tags that may come anywhere, even inside a group.
    """

    name: str
    rules: Mapping[int, Rule] = field(default_factory=dict)
    groups: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    allows_other_tags: bool = False
    tolerates: Callable[[int], bool] = lambda tag: False


_ENVELOPE = frozenset({8, 9, 35, 10})


def check(
    message: Message, header: Mapping[int, Rule], body: Table, *, header_first: bool = True
) -> Problem | None:
    """The first thing wrong with the message, if anything is."""
    repeating = {tag for members in body.groups.values() for tag in members}
    seen: set[int] = set(_ENVELOPE)
    in_body = False
    for tag, value in message.fields[3:-1]:
        rule = header.get(tag) or body.rules.get(tag)
        if rule is None:
            problem = _check_unlisted(tag, value, body)
        elif tag in seen and tag not in repeating:
            problem = Problem(Reason.REPEATED, tag, f"{rule.name}({tag}) appears twice")
        elif header_first and in_body and tag in header:
            problem = Problem(Reason.OUT_OF_ORDER, tag, f"{rule.name}({tag}) belongs in the header")
        else:
            problem = rule.check(tag, value)
        if problem:
            return problem
        seen.add(tag)
        in_body = in_body or tag in body.rules
    for rules in (header, body.rules):
        for tag, rule in rules.items():
            if rule.is_required and tag not in seen and tag not in repeating:
                return missing(tag, rule.name)
    return _check_groups(message, body)


def missing(tag: int, name: str) -> Problem:
    return Problem(Reason.MISSING, tag, f"{name}({tag}) is missing")


def _check_unlisted(tag: int, value: str, body: Table) -> Problem | None:
    if tag == NO_TAG:
        return Problem(Reason.INVALID_TAG, None, "a field has no tag number")
    if tag in _ENVELOPE:
        return Problem(Reason.REPEATED, tag, f"tag {tag} appears twice")
    if body.allows_other_tags:
        return None
    if body.tolerates(tag):
        return None if value else Problem(Reason.EMPTY, tag, f"tag {tag} has no value")
    return Problem(Reason.NOT_FOR_THIS_TYPE, tag, f"tag {tag} is not part of {body.name}")


def _check_groups(message: Message, body: Table) -> Problem | None:
    for count_tag, members in body.groups.items():
        name = f"{body.rules[count_tag].name}({count_tag})"
        stated = sum(int(value) for tag, value in message.fields if tag == count_tag)
        found, previous, inside = dict.fromkeys(members, 0), NO_TAG, False
        for tag, _ in message.fields:
            if tag in found:
                inside = tag == members[0] if previous == count_tag else inside
                if not inside:
                    return Problem(Reason.GROUP_ORDER, tag, f"tag {tag} is out of place in {name}")
                found[tag] += 1
            elif tag in body.rules or not body.tolerates(tag):
                inside = False
            previous = tag
        if found[members[0]] != stated:
            told = f"{name} is {stated}, but {found[members[0]]} entries follow"
            return Problem(Reason.GROUP_COUNT, count_tag, told)
        nested = {tag for inner in members for tag in body.groups.get(inner, ())}
        for tag in members:
            if body.rules[tag].is_required and tag not in nested and found[tag] != stated:
                return missing(tag, body.rules[tag].name)
    return None


def standard_header(decimals: Collection[int] = (0, 3)) -> dict[int, Rule]:
    return {
        34: whole("MsgSeqNum", 1).required,
        43: flag("PossDupFlag"),
        49: text("SenderCompID").required,
        52: timestamp("SendingTime", decimals).required,
        56: text("TargetCompID").required,
        97: flag("PossResend"),
        122: timestamp("OrigSendingTime", decimals),
    }


SESSION_TABLES = {
    "0": Table("Heartbeat", {112: text("TestReqID")}),
    "1": Table("TestRequest", {112: text("TestReqID").required}),
    "2": Table(
        "ResendRequest", {7: whole("BeginSeqNo", 1).required, 16: whole("EndSeqNo").required}
    ),
    "3": Table(
        "Reject",
        {
            45: whole("RefSeqNum").required,
            58: text("Text"),
            371: whole("RefTagID"),
            372: text("RefMsgType"),
            373: whole("SessionRejectReason"),
        },
    ),
    "4": Table("SequenceReset", {36: whole("NewSeqNo", 1).required, 123: flag("GapFillFlag")}),
    "5": Table("Logout", {58: text("Text")}),
    "A": Table(
        "Logon",
        {
            98: choice("EncryptMethod", "0").required,
            108: whole("HeartBtInt", 0, 86_400).required,
            141: flag("ResetSeqNumFlag"),
        },
    ),
}
