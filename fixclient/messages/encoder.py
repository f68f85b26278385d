"""Turn a model into tag=value bytes."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from fixclient.errors import InvalidMessage
from fixclient.messages.table import Slot, Table, table_of
from fixclient.wire.fields import SOH, to_bytes


def encode_fields(
    model: BaseModel, decimals: int = 3, filled_in: Mapping[str, Any] | None = None
) -> bytes:
    """The model's fields, with `filled_in` standing in for those that it leaves out."""
    body = table_of(type(model)).encode_quickly(model.__dict__, filled_in, decimals)
    return python_encode_fields(model, decimals, filled_in) if body is None else body


def python_encode_fields(
    model: BaseModel, decimals: int, filled_in: Mapping[str, Any] | None
) -> bytes:
    fields = model.__dict__
    if filled_in:
        fields = fields.copy()
        for name, value in filled_in.items():
            if fields.get(name) is None:
                fields[name] = value
    pieces: list[str] = []
    _encode(table_of(model.__class__), fields, decimals, pieces)
    pieces.append("")
    try:
        return SOH.join(pieces).encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        raise InvalidMessage(f"{type(model).__name__} holds text that is not Unicode") from None


def _encode(table: Table, fields: Mapping[str, Any], decimals: int, pieces: list[str]) -> None:
    for name, prefix, _, slot in table.encoding:
        value = fields[name]
        if value is None:
            continue
        try:
            if prefix is None:
                _encode_compound(slot, value, decimals, pieces)
                continue
            text = value if isinstance(value, str) else slot.format(value, decimals)
            if SOH in text:
                raise ValueError("must not contain the SOH delimiter")
        except InvalidMessage:
            raise
        except ValueError as error:
            raise InvalidMessage(f"{table.model.__name__}: {slot.label} {error}") from None
        if text:
            pieces.append(prefix + text)


def _encode_compound(slot: Slot, value: Any, decimals: int, pieces: list[str]) -> None:
    if not slot.group:
        data = slot.format(value, decimals)
        pieces += f"{slot.length_tag}={len(to_bytes(data))}", f"{slot.tag}={data}"
    elif value or slot.required:
        pieces.append(f"{slot.tag}={len(value)}")
        for entry in value:
            _encode(table_of(entry.__class__), entry.__dict__, decimals, pieces)
