"""Orders, fills and positions as the journal spells them."""

from datetime import datetime
from decimal import Decimal
from json import JSONEncoder, loads
from json.encoder import encode_basestring_ascii as _quoted
from typing import Any

from fixclient.errors import JournalError
from fixclient.messages.enums import Side
from fixclient.trading.state import Action, Fill, FillKind, OrderState, OrderStatus, Pending

_encode_json = JSONEncoder(separators=(",", ":"), default=str).encode


def dump_order(order: OrderState) -> str:
    """Written out by hand, at a sixth of the cost of a general encoder. Defaults are left out."""
    (key, status, cl_ord_id, symbol, side, quantity, price, account, order_id, filled, reason,
     cl_ord_ids, terms, amended_terms, pending, epoch, updated) = order  # fmt: skip
    text = (
        f'{{"key":{key},"status":{_quoted(status)},"cl_ord_id":{_text(cl_ord_id)},'
        f'"symbol":{_quoted(symbol)},"side":{_text(side)},"quantity":"{quantity!s}",'
        f'"price":{_number(price)},"account":{_text(account)},"order_id":{_text(order_id)},'
        f'"cl_ord_ids":[{",".join(map(_quoted, cl_ord_ids))}],"terms":{_quoted(terms)},'
        f'"pending":[{",".join(map(_dump_pending, pending))}],'
        f'"epoch":{epoch},"updated":{updated:.6f}'
    )
    if filled or reason is not None or amended_terms:
        text += (
            f',"filled_quantity":"{filled!s}","reason":{_text(reason)},'
            f'"amended_terms":{_quoted(amended_terms)}'
        )
    return text + "}"


def _dump_pending(request: Pending) -> str:
    action, cl_ord_id, epoch, number, quantity, price, body = request
    text = (
        f'{{"action":{_quoted(action)},"cl_ord_id":{_quoted(cl_ord_id)},'
        f'"epoch":{epoch},"number":{number}'
    )
    if body or quantity is not None or price is not None:
        text += f',"quantity":{_number(quantity)},"price":{_number(price)},"body":{_quoted(body)}'
    return text + "}"


def _text(value: str | None) -> str:
    return "null" if value is None else _quoted(value)


def _number(value: Decimal | None) -> str:
    return "null" if value is None else f'"{value!s}"'


def dump_fill(fill: Fill) -> str:
    return _encode_json({name: getattr(fill, name) for name in fill.__slots__})


def load_order(text: str) -> OrderState:
    try:
        fields = _revive(loads(text))
        fields["status"] = OrderStatus(fields["status"])
        fields["cl_ord_ids"] = tuple(fields["cl_ord_ids"])
        fields["pending"] = tuple(
            Pending(**{**_revive(pending), "action": Action(pending["action"])})
            for pending in fields["pending"]
        )
        return OrderState(**fields)
    except _UNREADABLE as error:
        raise _damaged("an order") from error


def load_fill(text: str) -> Fill:
    try:
        fields = _revive(loads(text))
        fields["kind"] = FillKind(fields["kind"])
        fields["time"] = datetime.fromisoformat(fields["time"])
        return Fill(**fields)
    except _UNREADABLE as error:
        raise _damaged("a fill") from error


def load_positions(stored: dict[str, str]) -> dict[str, Decimal]:
    try:
        return {symbol: Decimal(held) for symbol, held in stored.items()}
    except _UNREADABLE as error:
        raise _damaged("a position") from error


_UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, ArithmeticError)


def _damaged(what: str) -> JournalError:
    return JournalError(f"{what} in the journal is damaged", hint="Restore it from a backup.")


def _revive(fields: dict[str, Any]) -> dict[str, Any]:
    for name in ("quantity", "price", "filled_quantity"):
        if fields.get(name) is not None:
            fields[name] = Decimal(fields[name])
    if fields.get("side") is not None:
        fields["side"] = Side._value2member_map_.get(fields["side"], fields["side"])
    return fields
