"""The C extension's Decoder, in Python."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic import BaseModel

from fixclient.messages.base import Message
from fixclient.messages.rows import Kind, Row

_MEMO_SIZE = 8192
_LONGEST_MEMO = 24
_VALUES_KEPT = 512
_LAYOUTS_KEPT = 64
_NOT_DELIMITERS = bytes(set(range(256)) - set(b"=\x01"))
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


class _Values(dict[str, Any]):
    """One field's values by their text, parsed when first met."""

    def __init__(self, parse: Callable[[str], Any]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> Any:
        if len(self) >= _VALUES_KEPT:
            self.clear()
        value = self._parse(text)
        if len(text) < _LONGEST_MEMO:
            self[text] = value
        return value


class _Layout(NamedTuple):
    """Where each field is, in a message whose tags have come in just this order before."""

    delimiters: bytes
    names: set[str]
    texts: list[tuple[str, int]]
    parsed: list[tuple[str, int, Callable[[str], Any]]]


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
        self._layouts: dict[tuple[str, ...], _Layout] = {}
        self._readers = {
            row.name: row.reader
            if row.kind in _SELDOM_REPEATED
            else _Values(row.reader).__getitem__
            for row in rows
            if Kind.TEXT < row.kind < _GROUP
        }
        self._is_flat = True  # until a group is met, for then layouts seldom repeat

    def read(self, data: bytes, /) -> Any:
        text = data.decode("utf-8", "surrogateescape")
        try:
            message = self._read_flat(data, text) if self._is_flat else self._read_anew(text)
        except (KeyError, ValueError):
            return None
        _set_raw(message, data)
        _set_problems(message, ())
        return message

    def _read_flat(self, data: bytes, text: str) -> Any:
        parts = text.replace("=", "\x01").split("\x01")
        tags = tuple(parts[::2])
        layout = self._layouts.get(tags)
        delimiters = data.translate(None, _NOT_DELIMITERS)
        if layout is None or layout.delimiters != delimiters or b"=\x01" in data:
            message = self._read_anew(text)
            if delimiters == b"=\x01" * (len(tags) - 1):
                self._learn(tags, delimiters)
            return message
        values = self._blank.copy()
        for name, at in layout.texts:
            values[name] = parts[at]
        for name, at, read in layout.parsed:
            values[name] = read(parts[at])
        return self._instance(values, layout.names)

    def _learn(self, tags: tuple[str, ...], delimiters: bytes) -> None:
        rows = [self._rows.get(tag) for tag in tags[:-1]]
        if any(row is None or row.kind is _GROUP for row in rows):
            self._is_flat = False
            return
        places = {row.name: 2 * at + 1 for at, row in enumerate(rows) if row and row.name}
        texts = [(name, at) for name, at in places.items() if name not in self._readers]
        parsed = [
            (name, at, self._readers[name]) for name, at in places.items() if name in self._readers
        ]
        if len(self._layouts) >= _LAYOUTS_KEPT:
            self._layouts.clear()
        self._layouts[tags] = _Layout(delimiters, set(places), texts, parsed)

    def _read_anew(self, text: str) -> Any:
        pieces = text.split("\x01")
        if pieces.pop():
            raise ValueError("the last field is not ended")
        return self._read_message(pieces)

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
        if row.kind not in _SELDOM_REPEATED and len(text) < _LONGEST_MEMO:
            if len(self._memo) >= _MEMO_SIZE:
                self._memo.clear()
            self._memo[piece] = field
        return field

    def _build(self, found: dict[str, Any]) -> Any:
        names = set(found)
        if not self._required <= names:
            raise ValueError("a required field is missing")
        return self._instance(self._blank | found, names)

    def _instance(self, values: dict[str, Any], names: set[str]) -> Any:
        model: Any = _new(self._model)
        _set_dict(model, values)
        _set_names(model, names)
        _set_extra(model, None)
        _set_private(model, None)
        return model
