"""Plain tag=value handling that owes nothing to any contender."""

from collections.abc import Iterable
from datetime import date, datetime, time
from zlib import adler32

Fields = Iterable[tuple[int, object]]


def stamp(moment: datetime) -> str:
    return moment.isoformat("-", "milliseconds")[:23].replace("-", "", 2)


def wire_text(value: object) -> str:
    if isinstance(value, datetime):
        return stamp(value)
    if isinstance(value, date):
        return value.isoformat().replace("-", "")
    return value.isoformat("milliseconds")[:12] if isinstance(value, time) else str(value)


def join(fields: Fields) -> bytes:
    return "".join([f"{tag}={wire_text(value)}\x01" for tag, value in fields]).encode()


def wrap(begin_string: bytes, body: bytes) -> bytes:
    head = b"8=%b\x019=%d\x01%b" % (begin_string, len(body), body)
    # Up to 256 bytes, Adler-32's low half is the byte sum, which keeps the counterparty quick.
    total = adler32(head, 0) if len(head) <= 256 else sum(head)
    return b"%b10=%03d\x01" % (head, total & 0xFF)


def unwrap(frame: bytes) -> list[tuple[int, str]]:
    """The fields from MsgType(35) on, by tag. Raises ValueError if the framing is wrong."""
    begin, _, rest = frame.split(b"\x01", 2)
    body = rest[: -len(b"10=000\x01")]
    if wrap(begin.removeprefix(b"8="), body) != frame:
        raise ValueError(f"BodyLength(9) or CheckSum(10) is wrong in {frame!r}")
    pieces = (piece.partition("=") for piece in body.decode().split("\x01")[:-1])
    return sorted((int(tag), text) for tag, _, text in pieces)
