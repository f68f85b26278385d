"""Turn a model into tag=value bytes."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from fixclient.errors import InvalidMessage
from fixclient.messages.table import Table, table_of
from fixclient.wire.fields import SOH, to_bytes


def encode_fields(
    model: BaseModel, decimals: int = 3, filled_in: Mapping[str, Any] | None = None
) -> bytes:
    """The model's fields, with `filled_in` standing in for those that it leaves out."""
    pieces: list[str] = []
    _encode(table_of(type(model)), model.__dict__, filled_in or {}, decimals, pieces)
    try:
        return to_bytes("".join(pieces))
    except UnicodeEncodeError:
        raise InvalidMessage(f"{type(model).__name__} holds text that is not Unicode") from None


def _encode(
    table: Table,
    fields: Mapping[str, Any],
    filled_in: Mapping[str, Any],
    decimals: int,
    pieces: list[str],
) -> None:
    for slot in table.slots:
        value = fields[slot.name]
        if value is None:
            value = filled_in.get(slot.name)
        if value is None or (value.__class__ is tuple and not value and not slot.required):
            continue
        if slot.group:
            pieces.append(f"{slot.tag}={len(value)}\x01")
            for entry in value:
                _encode(table_of(type(entry)), entry.__dict__, {}, decimals, pieces)
            continue
        try:
            text = slot.format(value, decimals)
            if slot.length_tag:
                pieces.append(f"{slot.length_tag}={len(to_bytes(text))}\x01")
            elif SOH in text:
                raise ValueError("must not contain the SOH delimiter")
        except ValueError as error:
            raise InvalidMessage(f"{table.model.__name__}: {slot.label} {error}") from None
        pieces.append(f"{slot.tag}={text}\x01")
