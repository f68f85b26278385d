"""Cut a byte stream into frames, and wrap a body into one."""

from typing import NamedTuple

from fixclient.errors import MalformedMessage
from fixclient.wire.scan import PREFIX, TRAILER_SIZE, TRAILERS, checksum, frame_end, take_frames
from fixclient.wire.scan import build_frame as build_frame

MAX_FRAME_SIZE = 4 * 1024 * 1024

_START = b"8=FIX"
_LONGEST_PREFIX = 40


class Garbled(NamedTuple):
    """Bytes that were skipped because they are not a valid frame."""

    reason: str


class Oversized(NamedTuple):
    """A frame that claims more than the size limit. None of it is buffered."""

    size: int
    limit: int


def check_frame(frame: bytes) -> None:
    """Raise MalformedMessage unless `frame` is exactly one valid frame."""
    prefix = PREFIX.match(frame)
    if prefix is None:
        raise MalformedMessage(
            "a FIX message starts with BeginString(8), BodyLength(9) and MsgType(35), "
            "each ended by the SOH byte"
        )
    if frame_end(prefix) != len(frame):
        actual = len(frame) - TRAILER_SIZE - prefix.end(1) - 1
        raise MalformedMessage(
            f"BodyLength(9) is {int(prefix[1])}, but the body has {actual} bytes"
        )
    if fault := _trailer_fault(frame):
        raise MalformedMessage(fault)


def _trailer_fault(frame: bytes) -> str | None:
    if frame[-TRAILER_SIZE - 1 : -4] != b"\x0110=":
        return "BodyLength(9) does not lead to CheckSum(10)"
    total = checksum(frame[:-TRAILER_SIZE])
    if not frame.endswith(TRAILERS[total]):
        return f"CheckSum(10) should be {total:03d}"
    return None


class FrameReader:
    """Reads one connection's stream. It always advances: bad bytes are reported and skipped."""

    def __init__(self, max_size: int = MAX_FRAME_SIZE) -> None:
        self._max_size = max_size
        self._unread = bytearray()
        self._needed = 0
        self._skipping = False

    def feed(self, data: bytes) -> list[bytes | Garbled | Oversized]:
        if self._unread:
            self._unread += data
            if len(self._unread) < self._needed:
                return []
            data = bytes(self._unread)
            self._unread.clear()
        self._needed = 0
        found: list[bytes | Garbled | Oversized] = []
        at = 0
        while at < len(data):
            # Most reads are whole, valid frames, and end here.
            start, at = at, take_frames(data, at, self._max_size, found)
            self._skipping &= at == start
            if at == len(data):
                break
            item = self._read(data, at)
            if item is None:
                self._unread += data[at:]
                break
            if isinstance(item, bytes):
                found.append(item)
                self._skipping = False
                at += len(item)
                continue
            if not self._skipping or isinstance(item, Oversized):
                found.append(item)
            self._skipping = True
            at = _next_start(data, at + 1)
        return found

    def _read(self, data: bytes, at: int) -> bytes | Garbled | Oversized | None:
        """What starts at `at`, or None if more bytes are needed to tell."""
        prefix = PREFIX.match(data, at)
        if prefix is None:
            if len(data) - at < _LONGEST_PREFIX and _START.startswith(data[at : at + len(_START)]):
                return None
            return Garbled("expected BeginString(8), BodyLength(9) and MsgType(35)")
        end = frame_end(prefix)
        if end - at > self._max_size:
            return Oversized(end - at, self._max_size)
        if end > len(data):
            self._needed = end - at
            return None
        if data[end - TRAILER_SIZE - 1 : end - 4] != b"\x0110=":
            return Garbled("BodyLength(9) does not lead to CheckSum(10)")
        frame = data[at:end]
        fault = _trailer_fault(frame)
        return Garbled(fault) if fault else frame


def _next_start(data: bytes, at: int) -> int:
    """Where a frame could next begin, counting a BeginString cut off by the end of the data."""
    start = data.find(_START, at)
    if start >= 0:
        return start
    for start in range(max(at, len(data) - len(_START) + 1), len(data)):
        if _START.startswith(data[start:]):
            return start
    return len(data)
