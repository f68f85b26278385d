"""The quick way to decode a message that has nothing wrong with it, and no nested groups.

`PythonDecoder` and the C `Decoder` take the same rows and give the same result: a model, or None
to leave the message to the tolerant reader.
"""

from collections.abc import Callable
from datetime import datetime, time
from decimal import Decimal
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

from pydantic import BaseModel

from fixclient.accelerator import speedups
from fixclient.messages.base import Message
from fixclient.messages.table import Slot, Table
from fixclient.wire.fields import DATA_TAG_AFTER, SECRET_TAGS

_MAX_ROWS = 1023
_MEMO_SIZE = 8192
_NEVER_REGULAR = frozenset({*DATA_TAG_AFTER, *DATA_TAG_AFTER.values(), *SECRET_TAGS})


class Kind(IntEnum):
    """In the order of the C extension's KIND constants."""

    TEXT = 0
    INT = 1
    TIMESTAMP = 2
    TIME = 3
    DECIMAL = 4
    MEMO = 5
    GROUP = 6
    IGNORED = 7
    IRREGULAR = 8


class Row(NamedTuple):
    tag: int
    name: str
    kind: Kind
    reader: Any  # a parse function, or a group's decoder
    required: bool = False
    starts_entry: bool = False


class Decoder(Protocol):
    def read(self, data: bytes, /) -> Any: ...


DecoderType = Callable[[type, dict[str, Any], tuple[Row, ...]], Decoder]

_KINDS = {
    str: Kind.TEXT,
    int: Kind.INT,
    datetime: Kind.TIMESTAMP,
    time: Kind.TIME,
    Decimal: Kind.DECIMAL,
}
# Bound once, because looking up an enum's member is slow.
_GROUP, _SELDOM_REPEATED = Kind.GROUP, (Kind.TIMESTAMP, Kind.TIME)
_new = object.__new__
# A frozen model is filled in through its slots' own setters.
_set_dict, _set_names, _set_extra, _set_private = (
    vars(BaseModel)[name].__set__
    for name in (
        "__dict__",
        "__pydantic_fields_set__",
        "__pydantic_extra__",
        "__pydantic_private__",
    )
)
_set_raw, _set_problems = (getattr(Message, name).__set__ for name in ("_raw", "_problems"))


class PythonDecoder:
    def __init__(self, model: type, blank: dict[str, Any], rows: tuple[Row, ...]) -> None:
        self._model = model
        self._blank = blank
        self._rows = {str(row.tag): row for row in rows}
        self._texts = {str(row.tag): row.name for row in rows if row.kind is Kind.TEXT}
        self._ignored = {str(row.tag) for row in rows if row.kind is Kind.IGNORED}
        self._required = {row.name for row in rows if row.required}
        self._starter = next((row.name for row in rows if row.starts_entry), None)
        # Whole "tag=value" pieces that are likely to come again, with their names and values.
        self._memo: dict[str, tuple[str, Any]] = {}

    def read(self, data: bytes, /) -> Any:
        pieces = data.decode("utf-8", "surrogateescape").split("\x01")
        if pieces.pop():
            return None
        try:
            message = self._read_message(pieces)
        except (KeyError, ValueError):
            return None
        _set_raw(message, data)
        _set_problems(message, ())
        return message

    def _read_message(self, pieces: list[str]) -> Any:
        found: dict[str, Any] = {}
        memo, texts, ignored, unread = self._memo, self._texts, self._ignored, iter(pieces)
        fields = len(pieces)
        while True:
            for piece in unread:
                if piece in memo:
                    name, found[name] = memo[piece]
                    continue
                tag, _, text = piece.partition("=")
                if not text:
                    raise ValueError("a field is empty")
                if tag in ignored:
                    fields -= 1
                elif tag in texts:
                    found[texts[tag]] = text
                elif (row := self._rows[tag]).kind is _GROUP:
                    break
                else:
                    name, found[name] = self._parse(row, piece, text)
            else:
                if len(found) != fields:
                    raise ValueError("a field is repeated")
                return self._build(found)
            rest = list(unread)
            found[row.name], used = row.reader._read_group(text, rest)
            fields -= used
            unread = iter(rest[used:])
            self._check_end_of_group(row.reader, rest[used:])

    def _read_group(self, count_text: str, pieces: list[str]) -> tuple[tuple[Any, ...], int]:
        """The entries, and how many pieces they took."""
        if not (count_text.isascii() and count_text.isdigit() and len(count_text) < 10):
            raise ValueError("not a count")
        count, used = int(count_text), 0
        entries: list[Any] = []
        found: dict[str, Any] = {}
        memo, texts, starter = self._memo, self._texts, self._starter
        for piece in pieces if count else ():
            if piece in memo:
                name, value = memo[piece]
            else:
                tag, _, value = piece.partition("=")
                if value and tag in texts:
                    name = texts[tag]
                elif tag in self._rows:
                    name, value = self._parse(self._rows[tag], piece, value)
                else:
                    break
            if name in found or (name is starter and found):
                if len(entries) + 1 == count:
                    break
                entries.append(self._build(found))
                found = {}
            found[name] = value
            used += 1
        if found:
            entries.append(self._build(found))
        if len(entries) != count:
            raise ValueError("the count is wrong")
        return tuple(entries), used

    def _check_end_of_group(self, group: "PythonDecoder", following: list[str]) -> None:
        for piece in following:
            tag = piece.partition("=")[0]
            if tag in group._rows:
                raise ValueError("it could belong to the group or the message")
            if tag not in self._ignored:
                return

    def _parse(self, row: Row, piece: str, text: str) -> tuple[str, Any]:
        if not text or row.kind >= _GROUP:
            raise ValueError("irregular")
        field = row.name, row.reader(text)
        if row.kind not in _SELDOM_REPEATED and len(text) < 24:
            if len(self._memo) >= _MEMO_SIZE:
                self._memo.clear()
            self._memo[piece] = field
        return field

    def _build(self, found: dict[str, Any]) -> Any:
        names = set(found)
        if not self._required <= names:
            raise ValueError("a required field is missing")
        model: Any = _new(self._model)
        _set_dict(model, self._blank | found)
        _set_names(model, names)
        _set_extra(model, None)
        _set_private(model, None)
        return model


def default_decoder_type() -> DecoderType:
    return speedups.Decoder if speedups else PythonDecoder


def compile_decoder(table: Table, ignored: frozenset[int], make: DecoderType) -> Decoder | None:
    """None for a model that only the tolerant reader can decode."""
    if table.has_validators or table.has_fallback or len(table.slots) + len(ignored) > _MAX_ROWS:
        return None
    rows = [_row(slot, slot is table.slots[0], make) for slot in table.slots]
    skipped = ignored - table.by_tag.keys() - table.group_of.keys() - _NEVER_REGULAR
    rows += [Row(tag, "", Kind.IGNORED, None) for tag in skipped]
    return make(table.model, table.blank, tuple(rows))


def _row(slot: Slot, first: bool, make: DecoderType) -> Row:
    kind = _KINDS.get(slot.kind, Kind.MEMO)
    reader: Any = slot.parse
    if slot.group:
        reader = compile_decoder(slot.group, frozenset(), make)
        kind = Kind.GROUP
    if reader is None or slot.tag in _NEVER_REGULAR:
        kind = Kind.IRREGULAR
    return Row(slot.tag, slot.name, kind, reader, slot.required, first and not slot.required)
