"""A message given by tag, for types that have no model."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum
from typing import Any, Self

from pydantic import SecretBytes, SecretStr

from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message
from fixclient.messages.table import HEADER_TAGS
from fixclient.wire import values
from fixclient.wire.fields import (
    LENGTH_TAG_OF,
    SECRET_TAGS,
    SOH,
    Field,
    Frame,
    join_fields,
    split_fields,
    to_bytes,
    to_text,
)

Tags = Mapping[int, Any] | Iterable[tuple[int, Any]]

_SESSION_TAGS = frozenset({8, 9, 10, 34, 35, 43, 49, 52, 56, 122})


class RawMessage(Message):
    """`fields` are the body's (tag, text) pairs in wire order, with repeated tags kept.

    Values may be given as text, numbers, booleans, dates, times, bytes or enum members.
    """

    __slots__ = ("_given",)

    kind: str
    fields: tuple[tuple[int, str], ...]

    def __init__(self, kind: str, fields: Tags = ()) -> None:
        """`kind` is the MsgType(35)."""
        if not (isinstance(kind, str) and kind.isascii() and kind.isalnum()):
            raise InvalidMessage(f"MsgType(35) is letters and digits, not {kind!r:.40}")
        given = as_pairs(fields)
        self._fill(kind, format_tags(given))
        object.__setattr__(self, "_given", given)

    @property
    def msg_type(self) -> str:  # type: ignore[override]
        return self.kind

    def get_all(self, tag: int) -> list[str]:
        """The text of each field with this tag, in order."""
        return [text for found, text in self.fields if found == tag]

    @classmethod
    def _from_frame(cls, frame: Frame) -> Self:
        message = object.__new__(cls)
        body = [field for field in split_fields(frame.raw) if field[0] not in HEADER_TAGS]
        message._fill(frame.msg_type, body)
        object.__setattr__(message, "_raw", frame.raw)
        return message

    def _fill(self, kind: str, fields: list[Field]) -> None:
        # Unvalidated, as pydantic would refuse text that holds bytes outside UTF-8.
        made = RawMessage.model_construct(kind=kind, fields=tuple(fields))
        self.__setstate__(made.__getstate__())

    def _body(self, decimals: int, filled_in: Mapping[str, Any] | None) -> bytes:
        return join_fields(format_tags(getattr(self, "_given", self.fields), decimals))

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        shown = [(tag, "***" if tag in SECRET_TAGS else text) for tag, text in self.fields]
        return [(None, self.kind), (None, shown)]


def as_pairs(fields: Tags) -> list[tuple[int, Any]]:
    try:
        pairs = fields.items() if isinstance(fields, Mapping) else fields
        return [(tag, value) for tag, value in pairs]
    except (TypeError, ValueError):
        raise InvalidMessage("give the fields as a dict, or as (tag, value) pairs") from None


def format_tags(fields: Tags, decimals: int = 3) -> list[Field]:
    """Checked fields as text. A data field gets its length field, if that was left out."""
    formatted: list[Field] = []
    for tag, value in as_pairs(fields):
        if isinstance(tag, bool) or not isinstance(tag, int) or not 0 < tag < 10**9:
            raise InvalidMessage(f"a tag is a whole number from 1, not {tag!r:.40}")
        if tag in _SESSION_TAGS:
            raise InvalidMessage(f"tag {tag} is the session's to write")
        try:
            text = _format(value, decimals)
            formatted += _length_needed(tag, text, formatted[-1] if formatted else None)
        except UnicodeEncodeError:
            raise InvalidMessage(f"tag {tag} holds text that is not Unicode") from None
        except ValueError as error:
            raise InvalidMessage(f"tag {tag} {error}") from None
        formatted.append((int(tag), text))
    return formatted


def _length_needed(tag: int, text: str, before: Field | None) -> list[Field]:
    size, length_tag = len(to_bytes(text)), LENGTH_TAG_OF.get(tag)
    if not size:
        raise ValueError("must not be empty")
    if length_tag is None:
        if SOH in text:
            raise ValueError("must not contain the SOH delimiter")
        return []
    if before is None or before[0] != length_tag:
        return [(length_tag, str(size))]
    if before[1].lstrip("0") != str(size):
        raise ValueError(f"has {size} bytes, but tag {length_tag} says {before[1]:.20}")
    return []


def _format(value: object, decimals: int) -> str:
    if isinstance(value, SecretStr | SecretBytes):
        value = value.get_secret_value()
    match value.value if isinstance(value, Enum) else value:
        case bool(flag):
            return values.format_bool(flag)
        case str(plain) | int(plain):
            return str(plain)
        case bytes(data):
            return to_text(data)
        case Decimal() | float() as number:
            return values.format_decimal(Decimal(str(number)))
        case datetime(tzinfo=None):
            raise ValueError("needs a time zone")
        case datetime() as moment:
            return values.format_timestamp(moment, decimals)
        case date() as day:
            return values.format_date(day)
        case time() as clock:
            return values.format_time(clock, decimals)
    raise ValueError(f"cannot carry a {type(value).__name__}")
