"""Split tag=value bytes into fields and join them again.

Values are text. Bytes that are not UTF-8 survive as surrogate escapes.
"""

import re
from collections.abc import Iterable

from fixclient.wire.scan import find_field, tag_detector

SOH = "\x01"
Field = tuple[int, str]

# A data field may hold any byte, SOH included; the field before it gives its length.
DATA_TAG_AFTER = {
    90: 91, 93: 89, 95: 96, 212: 213, 348: 349, 350: 351, 352: 353, 354: 355, 356: 357,
    358: 359, 360: 361, 362: 363, 364: 365, 445: 446, 618: 619, 621: 622, 1184: 1185,
    1277: 1278, 1280: 1281, 1282: 1283, 1397: 1398, 1401: 1402, 1403: 1404, 1468: 1469,
}  # fmt: skip
LENGTH_TAG_OF = {data: length for length, data in DATA_TAG_AFTER.items()}
SECRET_TAGS = frozenset({96, 554, 925, 1402, 1404})
NO_TAG = 0

_LENGTH_TAGS = b"|".join(b"%d" % tag for tag in DATA_TAG_AFTER)
_DATA_LENGTH = re.compile(rb"\x01(%b)=(\d{1,9})\x01(\d{1,9})=" % _LENGTH_TAGS)
_SECRET = re.compile(rb"\x01(?:%b)=" % b"|".join(b"%d" % tag for tag in SECRET_TAGS))
_has_data_field = tag_detector(DATA_TAG_AFTER)
_has_secret = tag_detector(SECRET_TAGS)


def to_text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def split_pieces(data: bytes) -> list[str]:
    """The "tag=value" pieces of a frame or body, with each data field in one piece."""
    if not _has_data_field(data):
        pieces = to_text(data).split(SOH)
    else:
        pieces, at = [], 0
        for blank in _blank_data(b"\x01" + data)[1:].split(b"\x01"):
            pieces.append(to_text(data[at : at + len(blank)]))
            at += len(blank) + 1
    if not pieces[-1]:
        pieces.pop()
    return pieces


def split_fields(data: bytes) -> list[Field]:
    """The fields in order. A piece with no numeric tag comes whole, under NO_TAG."""
    return [to_field(piece) for piece in split_pieces(data)]


def to_field(piece: str) -> Field:
    tag, equals, value = piece.partition("=")
    if equals and len(tag) < 10 and tag.isascii() and tag.isdigit():
        return int(tag), value
    return NO_TAG, piece


def join_fields(fields: Iterable[tuple[int, object]]) -> bytes:
    """Encode fields as given: the caller answers for their values."""
    return to_bytes("".join([f"{tag}={value}\x01" for tag, value in fields]))


def mask_secrets(data: bytes) -> bytes:
    """A frame or body with passwords and RawData(96) overwritten. Its length is kept."""
    if not _has_secret(data):
        return data
    masked, blank = bytearray(b"\x01" + data), _blank_data(b"\x01" + data)
    for secret in _SECRET.finditer(blank):
        end = blank.find(b"\x01", secret.end())
        end = len(blank) if end < 0 else end
        masked[secret.end() : end] = b"*" * (end - secret.end())
    return bytes(masked[1:])


def without_secrets(body: bytes) -> bytes:
    """The body less its secrets and their length fields."""
    if not _has_secret(body):
        return body
    return join_fields(
        (tag, value)
        for tag, value in split_fields(body)
        if DATA_TAG_AFTER.get(tag, tag) not in SECRET_TAGS
    )


def _blank_data(data: bytes) -> bytes:
    """A copy of the same length in which no data field holds a delimiter."""
    blank = bytearray(data)
    at = 0
    while found := _DATA_LENGTH.search(data, at):
        at, end = found.end(2), found.end() + int(found[2])
        if DATA_TAG_AFTER[int(found[1])] == int(found[3]) and data[end : end + 1] == b"\x01":
            blank[found.end() : end] = b"." * (end - found.end())
            at = end
    return bytes(blank)


class Frame:
    """A valid frame whose fields are looked up by tag, without splitting it."""

    __slots__ = ("_fields", "masked", "msg_type", "raw")

    def __init__(self, raw: bytes, routine_type: str | None = None) -> None:
        """`routine_type` is the MsgType(35) of a frame that is known to have no data or secret."""
        self.raw = self.masked = raw
        self._fields = None
        if routine_type is None:
            self._fields = dict(reversed(split_fields(raw)[1:])) if _has_data_field(raw) else None
            self.masked = mask_secrets(raw)
            routine_type = self.get(35) or ""
        self.msg_type = routine_type

    def get(self, tag: int) -> str | None:
        """The text of the first field with this tag."""
        return find_field(self.raw, tag) if self._fields is None else self._fields.get(tag)

    def number(self, tag: int) -> int | None:
        """The field as a whole number, or None if it is absent or is not one."""
        text = self.get(tag)
        if text and len(text) < 19 and text.isascii() and text.isdigit():
            return int(text)
        return None

    def __repr__(self) -> str:
        return f"Frame({to_text(self.masked).replace(SOH, '|')!r})"
