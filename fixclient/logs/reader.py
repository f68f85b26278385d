"""Find the messages in a log. At most one frame's worth of it is held in memory."""

import io
import os
import re
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from functools import lru_cache
from pathlib import Path
from typing import IO

from fixclient.errors import FixError
from fixclient.logs.chunks import read_chunks
from fixclient.logs.entry import LogEntry, mask_quoted
from fixclient.logs.restore import LINE_BREAK, SOH, restore, restore_lines
from fixclient.wire.fields import DATA_TAG_AFTER, to_text
from fixclient.wire.framing import MAX_FRAME_SIZE

_LOOKAHEAD = 64
_LONGEST_PREFIX = 200
_LONGEST_FRAGMENT = 64 * 1024

_VERSION = rb"8=FIXT?\.\d\.\d(?:SP\d)?"
_USUAL = rb"\x01|\||\^A|;"
# Whatever stands between BeginString(8) and BodyLength(9) is the message's delimiter.
_FULL_START = rb"%b([^\d\r\n=][^\r\n=]{0,7}?)9=" % _VERSION
_START = re.compile(
    rb"%b|(?<!\d)%b(%b)?|(?<!\d)8=FIX[T.\d]*(?=[\r\n]|\Z)" % (_FULL_START, _VERSION, _USUAL)
)
_LONE_TRAILER = re.compile(rb"(%b)10=\d{3}(?:\1|(?![^\r\n]))" % _USUAL)
_BODY_LENGTH = re.compile(rb"9=(\d{1,20}).", re.DOTALL)
_DATA_FIELD = re.compile(rb"\D(?:%b)=\d" % b"|".join(b"%d" % tag for tag in DATA_TAG_AFTER))


def read_log(source: str | os.PathLike[str] | IO[bytes]) -> Iterator[LogEntry]:
    """Each message in a file, given by its path or opened in binary mode.

    A damaged message comes too, with a `fault`. Raises FixError if the file cannot be read.
    """
    if isinstance(source, io.TextIOBase):
        raise FixError("the log is open as text", hint="Open it with mode 'rb', or give its path.")
    is_path = isinstance(source, str | os.PathLike)
    name = source if is_path else getattr(source, "name", "the log")
    try:
        with (
            Path(source).expanduser().open("rb")
            if isinstance(source, str | os.PathLike)
            else nullcontext(source)
        ) as file:
            yield from _Scanner(read_chunks(file)).entries()
    except OSError as error:
        raise FixError(f"cannot read {name}: {error.strerror or error}") from None


@lru_cache(maxsize=16)
def _ending(delimiter: bytes) -> re.Pattern[bytes]:
    """The trailer, or else the next message."""
    usual, bare = re.escape(delimiter), re.escape(delimiter.rstrip() or delimiter)
    trailer = rb"%b10=\d{1,3}" % usual
    # A message with another delimiter, on the same line, is one that this message quotes.
    return re.compile(rb"(%b)(?:%b)?|%b%b9=|(?<=[\r\n])8=FIX" % (trailer, bare, _VERSION, usual))


class _Scanner:
    """`_data` starts at the first byte that is not yet accounted for, which is on `_line`."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._data = bytearray()
        self._line = 1
        self._after_return = False
        self._failure: OSError | None = None

    def entries(self) -> Iterator[LogEntry]:
        while True:
            start = self._search(_START, 0, 2 * _LONGEST_FRAGMENT)
            if start is not None:
                before, after = start.start(), start.end()
                delimiter = bytes(start[1] or start[2] or b"")
                prefix = yield from self._pass_over(before)
                yield self._take_message(prefix, delimiter, after - before)
            elif len(self._data) > 2 * _LONGEST_FRAGMENT:
                yield from self._pass_over(self._last_line_start())
            else:
                yield from self._pass_over(len(self._data))
                break
        if self._failure:
            raise self._failure

    def _last_line_start(self) -> int:
        floor = len(self._data) - _LONGEST_FRAGMENT
        return max(floor, self._data.rfind(b"\n") + 1, self._data.rfind(b"\r") + 1)

    def _read_more(self) -> bool:
        try:
            self._data += next(self._chunks)
        except StopIteration:
            return False
        except OSError as error:  # what was read is shown first
            self._failure = error
            return False
        return True

    def _search(self, pattern: re.Pattern[bytes], at: int, limit: int) -> re.Match[bytes] | None:
        """The first match that more bytes cannot change. It is good until `_data` changes."""
        data = self._data
        while True:
            found = pattern.search(data, at)
            if found and (
                len(data) - found.end() >= _LOOKAHEAD or LINE_BREAK.search(data, found.end())
            ):
                return found
            if not found and len(data) > limit:
                return None
            at = max(at, (found.start() if found else len(data)) - _LOOKAHEAD)
            if not self._read_more():
                return found

    def _take(self, size: int) -> bytes:
        text = bytes(self._data[:size])
        del self._data[:size]
        if text:
            self._line += text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")
            self._line -= self._after_return and text.startswith(b"\n")
            self._after_return = text.endswith(b"\r")
        return text

    def _pass_over(self, size: int) -> Generator[LogEntry, None, bytes]:
        """Yield the ends of messages that have no start, and return the last line's remainder."""
        while trailer := _LONE_TRAILER.search(self._data, 0, size):
            delimiter, end = bytes(trailer[1]), trailer.end()
            text = _last_line(self._take(end))
            size -= end
            # What comes before the first whole field may be the end of a password.
            rest = re.search(re.escape(delimiter) + rb"(\d+=.*)", text, re.DOTALL)
            frame = restore(rest[1] if rest else b"", delimiter)[0]
            yield LogEntry(frame, self._line, "", "its start is missing")
        return _last_line(self._take(size))

    def _take_message(self, prefix: bytes, delimiter: bytes, start_size: int) -> LogEntry:
        line = self._line
        if delimiter:
            frame, fault = self._take_frame(delimiter, len(prefix))
        else:
            # With no delimiter a secret cannot be told from the rest, so none of it is kept.
            frame, fault = self._take(start_size) + SOH, "no delimiter follows BeginString(8)"
        return LogEntry(frame, line, mask_quoted(to_text(prefix))[-_LONGEST_PREFIX:].strip(), fault)

    def _take_frame(self, delimiter: bytes, prefix_size: int) -> tuple[bytes, str | None]:
        ending = self._search(_ending(delimiter), 1, MAX_FRAME_SIZE)
        size = len(self._data) if ending is None else ending.end() if ending[1] else ending.start()
        text = bytes(self._data[: ending.end(1) if ending and ending[1] else size])
        frame, fault = restore(text, delimiter)
        if fault is None:
            self._take(size)
            return frame, None
        if whole := self._take_by_length(text, delimiter):
            return whole, None
        if line_break := LINE_BREAK.search(text):
            if whole := restore_lines(text, delimiter, prefix_size):
                # Where a line break split the trailer, `text` runs on to the next message.
                unread = b"" if ending is None or ending[1] else _last_line(text)
                self._take(size - len(unread))
                return whole, None
            size = line_break.start()
            frame, fault = restore(text[:size], delimiter)
        if size > MAX_FRAME_SIZE:
            fault = f"cut off at the limit of {MAX_FRAME_SIZE} bytes"
        self._take(size)
        return frame, fault

    def _take_by_length(self, text: bytes, delimiter: bytes) -> bytes | None:
        """A data field can hold what looks like a trailer, or a whole other message."""
        length = _BODY_LENGTH.match(text, text.find(delimiter) + 1)
        if length is None or len(delimiter) > 1 or not _DATA_FIELD.search(text):
            return None
        size = length.end() + int(length[1]) + len(b"10=000|")
        while len(self._data) < size <= MAX_FRAME_SIZE and self._read_more():
            pass
        if self._data[size - 8 : size - 4] != delimiter + b"10=":
            return None
        frame, fault = restore(bytes(self._data[: size - 1]), delimiter)
        if fault:
            return None
        self._take(size)
        return frame


def _last_line(text: bytes) -> bytes:
    return text[max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 :]
