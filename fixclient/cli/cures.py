"""The library's hints name Python calls. At a terminal the cure is a command."""

import re

from fixclient.errors import FixError, JournalLocked, printable

_SET_NUMBERS = "run `fixclient journal numbers CONFIG {}`"
_VENUE_EXPECTS = re.compile(r"(?:expect\w*|NextExpectedMsgSeqNum\(789\) is)\D{0,3}(\d+)", re.I)
_VENUE_SENT = re.compile(r"^MsgSeqNum\(34\) too low, expected \d+ but received (\d+)")


def cure(error: FixError) -> str | None:
    hint = error.hint or ""
    if isinstance(error, JournalLocked):
        return "A session has one client at a time. That one was left alone; stop it first."
    if "connect(wait=True)" in hint:
        return "Try again then, or change `schedule`."
    return printable(hint.replace("call set_sequence_numbers()", _renumbering(error.cause))) or None


def _renumbering(cause: str) -> str:
    if sent := _VENUE_SENT.search(cause):
        return _SET_NUMBERS.format(f"--next-in {int(sent[1]) + 1}")
    expected = _VENUE_EXPECTS.search(cause)
    return _SET_NUMBERS.format(f"--next-out {expected[1] if expected else 'NUMBER'}")
