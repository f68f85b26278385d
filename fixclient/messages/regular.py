"""The quick way to decode a message that has nothing wrong with it, and no nested groups.

`PythonDecoder` and the C `Decoder` take the same rows and give the same result: a model, or None
to leave the message to the tolerant reader.
"""

from collections.abc import Callable
from datetime import datetime, time
from decimal import Decimal
from typing import Any, Protocol

from fixclient.accelerator import speedups
from fixclient.messages.python_decoder import PythonDecoder
from fixclient.messages.rows import MAX_ROWS, Kind, Row
from fixclient.messages.table import Slot, Table
from fixclient.wire.fields import DATA_TAG_AFTER, SECRET_TAGS

_NEVER_REGULAR = frozenset({*DATA_TAG_AFTER, *DATA_TAG_AFTER.values(), *SECRET_TAGS})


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


def default_decoder_type() -> DecoderType:
    return speedups.Decoder if speedups else PythonDecoder


def compile_decoder(table: Table, ignored: frozenset[int], make: DecoderType) -> Decoder | None:
    """None for a model that only the tolerant reader can decode."""
    if table.has_validators or table.has_fallback or len(table.slots) + len(ignored) > MAX_ROWS:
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
