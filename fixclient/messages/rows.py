"""A model's table, in the form that both quick decoders take."""

from enum import IntEnum
from typing import Any, NamedTuple

MAX_ROWS = 1023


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
