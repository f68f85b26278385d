"""Undo what a logger did to a frame. BodyLength and CheckSum tell which undoing is right."""

import re
from collections.abc import Iterator

from fixclient.wire.fields import SECRET_TAGS
from fixclient.wire.scan import checksum

SOH = b"\x01"
LINE_BREAK = re.compile(rb"\r*\n|\r")

_HEAD = re.compile(rb"8=[^\x01]*\x019=(\d{1,20})\x01")
_TRAILER = re.compile(rb"\x0110=(\d{1,3})\x01\Z")
_MASKED = re.compile(rb"\x01(?:%b)=\*+\x01" % b"|".join(b"%d" % tag for tag in SECRET_TAGS))


def find_fault(frame: bytes) -> str | None:
    head, trailer = _HEAD.match(frame), _TRAILER.search(frame, max(len(frame) - 8, 0))
    if trailer is None:
        return "cut off before CheckSum(10)"
    if head is None:
        return "BodyLength(9) is missing or is not a number"
    body_end = trailer.start() + 1
    if (size := body_end - head.end()) != int(head[1]):
        return f"BodyLength(9) is {int(head[1])}, but the body has {size} bytes"
    total = b"%03d" % checksum(frame[:body_end])
    # A logger that masks a password leaves a sum that no one can check.
    if trailer[1] != total and not _MASKED.search(frame):
        return f"CheckSum(10) should be {total.decode()}"
    return None if frame.startswith(b"35=", head.end()) else "MsgType(35) is not the third field"


def restore(text: bytes, delimiter: bytes) -> tuple[bytes, str | None]:
    """The frame that `text` stands for, and its fault."""
    frame = _ended(text.replace(delimiter, SOH))
    fault = find_fault(frame)
    if fault and delimiter != SOH:
        # The delimiter may also be a character of some value.
        frame = _ended(re.sub(re.escape(delimiter) + rb"(?=\d+=|\Z)", SOH, text))
        fault = find_fault(frame)
    return frame, fault


def restore_lines(text: bytes, delimiter: bytes, prefix_size: int) -> bytes | None:
    """The sound frame that `text` starts with, where that runs over several lines."""
    trailer = re.compile(re.escape(delimiter) + rb"10=\d{3}")
    for joined in _joinings(text, prefix_size):
        if found := trailer.search(joined):
            frame, fault = restore(joined[: found.end()], delimiter)
            if fault is None:
                return frame
    return None


def _joinings(text: bytes, prefix_size: int) -> Iterator[bytes]:
    first, *others = LINE_BREAK.split(text)
    yield text
    if prefix_size:
        yield first + b"".join(line[prefix_size:] for line in others)
    for line_break in (b"", b"\n", b"\r\n"):
        yield line_break.join([first, *others])


def _ended(frame: bytes) -> bytes:
    return frame if frame.endswith(SOH) else frame + SOH
