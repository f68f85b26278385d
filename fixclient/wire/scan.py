"""The byte scans that every message goes through, each with a twin in the C extension."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any
from zlib import adler32

from fixclient.accelerator import speedups

PREFIX = re.compile(rb"8=FIX[T.0-9]{1,8}\x019=(\d{1,20})\x0135=([^\x01]*)")
TRAILER_SIZE = len(b"10=000\x01")
TRAILERS = [b"10=%03d\x01" % total for total in range(256)]

# Given the second that SendingTime(52) must start with, a frame, and its MsgSeqNum(34).
RoutineReader = Callable[[bytes, bytes, int], str | None]


def python_checksum(data: bytes, /) -> int:
    # Adler-32's low half is the byte sum, exact while that stays under 65,521.
    if len(data) <= 256:
        return adler32(data, 0) & 0xFF
    total = 0
    for at in range(0, len(data), 256):
        total += adler32(data[at : at + 256], 0)
    return total & 0xFF


def python_build_frame(begin_string: bytes, /, *parts: bytes) -> bytes:
    """Add BeginString(8), BodyLength(9) and CheckSum(10) to a body that starts at MsgType(35)."""
    body = b"".join(parts)
    head = b"8=%b\x019=%d\x01%b" % (begin_string, len(body), body)
    return head + TRAILERS[python_checksum(head)]


def python_checked_msg_type(frame: bytes, /) -> str | None:
    """MsgType(35), if `frame` is exactly one valid frame."""
    prefix = PREFIX.match(frame) if frame.__class__ is bytes else None
    if prefix is None or frame_end(prefix) != len(frame) or not _has_valid_trailer(frame):
        return None
    return prefix[2].decode("utf-8", "surrogateescape")


def python_take_frames(data: bytes, at: int, max_size: int, frames: list[Any], /) -> int:
    """Append the valid frames that follow `at`, and return where they end."""
    while prefix := PREFIX.match(data, at):
        end = frame_end(prefix)
        if end > len(data) or end - at > max_size or data[end - 8 : end - 4] != b"\x0110=":
            break
        if not _has_valid_trailer(frame := data[at:end]):
            break
        frames.append(frame)
        at = end
    return at


def python_find_field(frame: bytes, tag: int, /) -> str | None:
    """The first such field after BeginString(8), in a frame with no data fields."""
    _, found, rest = frame.partition(b"\x01%d=" % tag)
    return rest.partition(b"\x01")[0].decode("utf-8", "surrogateescape") if found else None


def tag_detector(tags: Collection[int]) -> Callable[[bytes], object]:
    """A test for whether any field may have one of these tags. A false answer is certain."""
    if speedups:
        return partial(speedups.has_any_tag, _flags(tags))
    search = _search_for(tags)
    return lambda data: search(b"\x01" + data)


def python_routine_reader(
    odd_tags: Collection[int], start: bytes, sender: bytes, target: bytes
) -> RoutineReader:
    """Reads MsgType(35) from a frame with none of `odd_tags`, and just the header expected.

    The CompIDs end with SOH, and are not checked if empty. None may also mean "cannot tell".
    """
    is_odd = _search_for(odd_tags)
    comp_ids = [(b"\x0149=", sender), (b"\x0156=", target)] if sender else []

    def read(second: bytes, frame: bytes, number: int) -> str | None:
        if not frame.startswith(start) or is_odd(frame):
            return None
        for tag, text in [(b"\x0134=", b"%d\x01" % number), (b"\x0152=", second), *comp_ids]:
            at = frame.find(tag)
            if at < 0 or not frame.startswith(text, at + len(tag)):
                return None
        return python_find_field(frame, 35)

    return read


def routine_reader(
    odd_tags: Collection[int], start: bytes, sender: bytes, target: bytes
) -> RoutineReader:
    if speedups:
        return partial(speedups.routine_type, _flags(odd_tags), start, sender, target)
    return python_routine_reader(odd_tags, start, sender, target)


def _flags(tags: Collection[int]) -> bytes:
    flags = bytearray(max(tags) + 1)
    for tag in tags:
        flags[tag] = True
    return bytes(flags)


def _search_for(tags: Collection[int]) -> Callable[[bytes], object]:
    return re.compile(rb"\x01(?:%b)=" % b"|".join(b"%d" % tag for tag in tags)).search


def frame_end(prefix: re.Match[bytes]) -> int:
    return prefix.end(1) + 1 + int(prefix[1]) + TRAILER_SIZE


def _has_valid_trailer(frame: bytes) -> bool:
    head = frame[:-TRAILER_SIZE]
    return head[-1] == 1 and frame.endswith(TRAILERS[python_checksum(head)])


checksum, checked_msg_type = python_checksum, python_checked_msg_type
find_field, take_frames = python_find_field, python_take_frames
build_frame = python_build_frame
if speedups:
    checksum, checked_msg_type = speedups.checksum, speedups.checked_msg_type
    find_field, take_frames = speedups.find_field, speedups.take_frames
    build_frame = speedups.build_frame
