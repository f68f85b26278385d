"""Orders, fills and positions as the journal spells them."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from json import loads
from typing import Any

from fixclient.journal.base import damaged
from fixclient.journal.json_text import dump_json
from fixclient.messages.enums import Side
from fixclient.trading.state import Action, Fill, FillKind, OrderState, OrderStatus, Pending

# An order is an array, in this order. Stored journals depend on it: a change needs a migration.
_ORDER_FIELDS = (
    "key", "status", "cl_ord_id", "symbol", "side", "quantity", "price", "account", "order_id",
    "filled_quantity", "reason", "cl_ord_ids", "terms", "amended_terms", "pending", "epoch",
    "updated",
)  # fmt: skip
_PENDING_FIELDS = ("action", "cl_ord_id", "epoch", "number", "quantity", "price", "body")

dump_order: Callable[[OrderState], str] = dump_json


def dump_fill(fill: Fill) -> str:
    fields = {name: getattr(fill, name) for name in fill.__slots__}
    fields["time"] = str(fill.time)
    return dump_json(fields)


def load_order(text: str) -> OrderState:
    try:
        fields = _revive(dict(zip(_ORDER_FIELDS, loads(text), strict=True)))
        fields["status"] = OrderStatus(fields["status"])
        fields["cl_ord_ids"] = tuple(fields["cl_ord_ids"])
        fields["pending"] = tuple(map(_load_pending, fields["pending"]))
        return OrderState(**fields)
    except _UNREADABLE as error:
        raise damaged("an order") from error


def _load_pending(values: list[Any]) -> Pending:
    fields = _revive(dict(zip(_PENDING_FIELDS, values, strict=True)))
    fields["action"] = Action(fields["action"])
    return Pending(**fields)


def load_fill(text: str) -> Fill:
    try:
        fields = _revive(loads(text))
        fields["kind"] = FillKind(fields["kind"])
        fields["time"] = datetime.fromisoformat(fields["time"])
        return Fill(**fields)
    except _UNREADABLE as error:
        raise damaged("a fill") from error


def load_positions(stored: dict[str, str]) -> dict[str, Decimal]:
    try:
        return {symbol: Decimal(held) for symbol, held in stored.items()}
    except _UNREADABLE as error:
        raise damaged("a position") from error


_UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, ArithmeticError)


def _revive(fields: dict[str, Any]) -> dict[str, Any]:
    for name in ("quantity", "price", "filled_quantity"):
        if fields.get(name) is not None:
            fields[name] = Decimal(fields[name])
    if fields.get("side") is not None:
        fields["side"] = Side._value2member_map_.get(fields["side"], fields["side"])
    return fields
