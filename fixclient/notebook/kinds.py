"""The kind of column that each field of a record makes, and its values in plain Python.

Kinds come from annotations and never from values, so a column with no values keeps its type.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, is_dataclass
from datetime import UTC, date, datetime, time
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import AwareDatetime, BaseModel

from fixclient.client.order import Order
from fixclient.messages.base import Group, Message
from fixclient.messages.table import table_of
from fixclient.wire.fields import SECRET_TAGS


@dataclass(frozen=True)
class ListOf:
    item: "Kind"


Columns = dict[str, "Kind"]
Kind = type | ListOf | Columns

_SCALARS = (bool, int, float, Decimal, datetime, date, time, bytes)
_ORDER_COLUMNS = (
    "cl_ord_id", "order_id", "symbol", "side", "quantity", "price", "status", "filled_quantity",
    "leaves_quantity", "average_price", "account", "reason",
)  # fmt: skip


def is_record(kind: object) -> bool:
    return isinstance(kind, type) and (
        is_dataclass(kind)
        or issubclass(kind, BaseModel | Order)
        or (issubclass(kind, tuple) and hasattr(kind, "_fields"))
    )


def columns_of(records: Iterable[type]) -> Columns:
    """Every field of these records. One that they give different types becomes text."""
    columns: Columns = {}
    for record in records:
        for name, kind in _own_columns(record).items():
            columns[name] = kind if columns.get(name, kind) == kind else str
    return columns


def plain(value: Any, kind: Kind, *, floats: bool) -> Any:
    if value is None:
        return None
    if kind is Decimal:
        return float(value) if floats else value
    if kind is str:
        return _text(value)
    if kind is int and not -(2**63) <= value < 2**63:
        raise ValueError(f"{value} is too large for a column of 64-bit whole numbers")
    if kind is datetime:
        return value.astimezone(UTC)
    if kind is time:
        return value.replace(tzinfo=None)
    if isinstance(kind, ListOf):
        return [plain(item, kind.item, floats=floats) for item in value]
    if isinstance(kind, dict):
        return {n: plain(field_of(value, n), k, floats=floats) for n, k in kind.items()}
    return value


def field_of(record: object, name: str) -> Any:
    kind: type = type(record)
    return getattr(record, name, None) if name in _own_columns(kind) else None


@cache
def _own_columns(record: type) -> Columns:
    return {name: _kind(hint) for name, hint in _hints(record).items() if name[0] != "_"}


def _hints(record: Any) -> dict[str, Any]:
    if issubclass(record, Order):
        return {n: get_type_hints(getattr(record, n).fget)["return"] for n in _ORDER_COLUMNS}
    if issubclass(record, Message | Group):
        slots = table_of(record).slots
        return {slot.name: slot.kind for slot in slots if slot.tag not in SECRET_TAGS}
    if issubclass(record, BaseModel):
        return {name: field.annotation for name, field in record.model_fields.items()}
    hints = get_type_hints(record)
    names = [field.name for field in fields(record)] if is_dataclass(record) else record._fields
    return {name: hints.get(name, str) for name in names}


def _kind(hint: Any) -> Kind:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _kind(arguments[0])
    if origin is Literal:
        return _kind(type(arguments[0]))
    if origin in (Union, UnionType):
        choices = [choice for choice in arguments if choice is not NoneType]
        if all(map(is_record, choices)):
            return columns_of(choices)
        first, *others = map(_kind, choices)
        return first if all(other == first for other in others) else str
    if origin in (tuple, list):
        return ListOf(_kind(arguments[0]))
    if is_record(hint):
        return columns_of([hint])
    return datetime if hint is AwareDatetime else hint if hint in _SCALARS else str


def _text(value: object) -> str:
    text = value.name if isinstance(value, Enum) else str(value)
    # A venue's bytes outside UTF-8 are held as surrogates, which Arrow's strings refuse.
    if text.isascii():
        return text
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
