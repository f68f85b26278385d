"""Rows as JSON lines, or as CSV that is safe to open in a spreadsheet."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from enum import Enum

from fixclient.errors import printable

Row = Sequence[object]

_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
# Some spreadsheets read the full-width signs as formulas too.
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def plain(value: object) -> str | int | None:
    """Decimals become text, which keeps them exact."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        return value.isoformat(timespec="microseconds")
    return value if value is None or isinstance(value, int) else str(value)


def write_json_lines(columns: Sequence[str], rows: Iterable[Row]) -> None:
    for row in rows:
        print(json.dumps(dict(zip(columns, map(plain, row), strict=True))))


def write_csv(columns: Sequence[str], rows: Iterable[Row]) -> None:
    # All cells are quoted, or a spreadsheet that splits on semicolons would find formulas inside.
    writer = csv.writer(sys.stdout, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_spreadsheet_cell, row) for row in rows)


def _spreadsheet_cell(value: object) -> str:
    text = "" if value is None else printable(str(plain(value)))
    is_formula = text.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
