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


def python_checksum(data: bytes, /) -> int:
    # Adler-32's low half is the byte sum, exact while that stays under 65,521.
    if len(data) <= 256:
        return adler32(data, 0) & 0xFF
    total = 0
    for at in range(0, len(data), 256):
        total += adler32(data[at : at + 256], 0)
    return total & 0xFF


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
        return partial(speedups.has_any_tag, bytes(tag in tags for tag in range(max(tags) + 1)))
    search = re.compile(rb"\x01(?:%b)=" % b"|".join(b"%d" % tag for tag in tags)).search
    return lambda data: search(b"\x01" + data)


def frame_end(prefix: re.Match[bytes]) -> int:
    return prefix.end(1) + 1 + int(prefix[1]) + TRAILER_SIZE


def _has_valid_trailer(frame: bytes) -> bool:
    head = frame[:-TRAILER_SIZE]
    return head[-1] == 1 and frame.endswith(TRAILERS[python_checksum(head)])


checksum, checked_msg_type = python_checksum, python_checked_msg_type
find_field, take_frames = python_find_field, python_take_frames
if speedups:
    checksum, checked_msg_type = speedups.checksum, speedups.checked_msg_type
    find_field, take_frames = speedups.find_field, speedups.take_frames
