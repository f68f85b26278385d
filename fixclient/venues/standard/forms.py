"""Orders, replaces, cancels and status requests, in the built-in models or in the user's."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, ClassVar

from fixclient.client.forms import (
    OrderForms,
    Terms,
    carried_terms,
    has_reported_terms,
    latest_terms,
)
from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message
from fixclient.messages.decoder import decode_as
from fixclient.messages.encoder import encode_fields
from fixclient.messages.enums import HandlInst, OrdType, Side
from fixclient.messages.raw import RawMessage
from fixclient.messages.table import Table, Tag, table_of
from fixclient.trading.state import ZERO, OrderState
from fixclient.venues.standard.catalog import BUILT_IN
from fixclient.venues.standard.order_messages import PRICES_OF, NewOrderSingle
from fixclient.venues.standard.versions import (
    Version,
    fit_to_version,
    has_field,
    is_built_in,
    order_fields_to_check,
)
from fixclient.wire.fields import split_fields, to_bytes

# The messages whose ClOrdID and TransactTime the client fills in.
FILLED_IN = frozenset("DFGq")
# The names by which the client finds these tags in any model.
ORDER_FIELDS = {
    1: "account", 11: "cl_ord_id", 21: "handl_inst", 37: "order_id", 38: "order_qty",
    40: "ord_type", 41: "orig_cl_ord_id", 44: "price", 48: "security_id", 54: "side",
    55: "symbol", 60: "transact_time", 99: "stop_px", 125: "cxl_type",
}  # fmt: skip

_CANCEL_IN_FULL = "F"
# Given to a model that requires them, where the caller did not.
_USUAL = {
    "ord_type": OrdType.LIMIT,
    "handl_inst": HandlInst.AUTOMATED_PRIVATE,
    "cxl_type": _CANCEL_IN_FULL,
}
_SIDES = {side.value: side for side in Side}


class RawOrder(Message):
    """What tracking needs of an order that was given by tag. The tags go out as they were given."""

    msg_type: ClassVar[str] = "D"

    cl_ord_id: Annotated[str | None, Tag(11)] = None
    account: Annotated[str | None, Tag(1)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    side: Annotated[str | None, Tag(54)] = None
    order_qty: Annotated[Decimal | None, Tag(38)] = None
    price: Annotated[Decimal | None, Tag(44)] = None
    transact_time: Annotated[datetime | None, Tag(60)] = None

    def _body(self, decimals: int, filled_in: Mapping[str, Any] | None) -> bytes:
        missing = {k: v for k, v in (filled_in or {}).items() if self.__dict__.get(k) is None}
        given: bytes = self._raw  # type: ignore[attr-defined]
        return given + encode_fields(RawOrder(), decimals, missing)


def as_order(message: RawMessage, decimals: int) -> RawOrder:
    order = decode_as(RawOrder, message._body(decimals, None))
    for slot in table_of(RawOrder).slots:
        if order.__dict__[slot.name] is None and (text := message.get(slot.tag)):
            raise InvalidMessage(f"the order's {slot.label} cannot be {text!r:.40}")
    return order


class Forms(OrderForms):
    def __init__(
        self, account: str | None, version: Version, models: Iterable[type[Message]]
    ) -> None:
        super().__init__(account)
        self._version = version
        self._is_early = version < Version.FIX42
        self._models = BUILT_IN | {model.msg_type: model for model in models}
        self._fields_to_check = order_fields_to_check(version)

    def limit_order(self, fields: Mapping[str, Any]) -> Message:
        model = self._models["D"]
        return model(**fields) if model is NewOrderSingle else self._model("D", fields)

    def replace(self, order: OrderState, changes: Mapping[str, Any]) -> Message:
        self._check_changeable(changes)
        self._check_nothing_is_lost(order)
        fields = self._carried("G", order)
        # A change of type sheds the prices that the new type does not have.
        prices = PRICES_OF.get(changes.get("ord_type") or fields.get("ord_type", ""), ())
        for name, kept in zip(("price", "stop_px"), prices, strict=False):
            if not kept and ("ord_type" in changes or not fields.get(name)):
                fields.pop(name, None)
        return self._build("G", {**fields, **changes})

    def cancel(self, order: OrderState) -> Message:
        fields = self._carried("F", order)
        for name in ("text", "encoded_text"):
            fields.pop(name, None)
        return self._build("F", fields)

    def status_request(self, order: OrderState) -> Message:
        return self._build("H", self._carried("H", order) | {"cl_ord_id": order.cl_ord_id})

    def terms(self, order: Message) -> Terms:
        fields = order.__dict__
        if type(order) is NewOrderSingle:
            return Terms(fields["symbol"], fields["side"], fields["order_qty"], fields["price"])
        symbol, price = fields.get("symbol") or fields.get("security_id"), fields.get("price")
        if not (symbol and fields.get("side")):
            raise InvalidMessage("an order needs Side(54), and Symbol(55) or SecurityID(48)")
        return Terms(
            str(symbol),
            _SIDES.get(fields["side"]),
            _as_decimal(fields.get("order_qty") or ZERO),
            None if price is None else _as_decimal(price),
        )

    def prepare(self, message: Message) -> Message:
        if type(message) is NewOrderSingle and self._fields_to_check.isdisjoint(
            message.__pydantic_fields_set__
        ):
            return message
        return fit_to_version(message, self._version)

    def defaults(self, message: Message) -> dict[str, Any]:
        defaults = super().defaults(message)
        # Other models have these fields only where the broker does.
        if self._is_early and isinstance(
            message, (BUILT_IN.get(message.msg_type, RawOrder), RawOrder)
        ):
            defaults.pop("transact_time")
            if self._version is Version.FIX40:
                defaults["cxl_type"] = _CANCEL_IN_FULL
        return defaults

    def _build(self, msg_type: str, fields: Mapping[str, Any]) -> Message:
        return self.prepare(self._model(msg_type, fields))

    def _model(self, msg_type: str, fields: Mapping[str, Any]) -> Message:
        model = self._models[msg_type]
        return model(**{**_usual_fields(model), **fields})

    def _carried(self, msg_type: str, order: OrderState) -> dict[str, Any]:
        """The order as it stands, in those fields that the request has."""
        model = self._models[msg_type]
        fields = carried_terms(order, decode_as(model, latest_terms(order)))
        if order.side:
            fields["side"] = order.side
        slots = table_of(model).by_name
        standard = issubclass(model, BUILT_IN[msg_type])
        return {
            name: value
            for name, value in fields.items()
            if name in slots and (not standard or self._carries(model, slots[name].tag))
        }

    def _carries(self, model: type[Message], tag: int) -> bool:
        """A subclass also carries fields that this broker has added to the version."""
        if has_field(self._version, model.msg_type, tag):
            return True
        return not is_built_in(model) and not has_field(self._version, "D", tag)

    def _check_nothing_is_lost(self, order: OrderState) -> None:
        """A venue takes a field that a replace leaves out as removed."""
        model = self._models["G"]
        if not is_built_in(model) or has_reported_terms(order):
            return
        known = _all_tags(table_of(model))
        for tag, _ in split_fields(to_bytes(order.amended_terms or order.terms)):
            if tag not in known or not has_field(self._version, "D", tag):
                raise InvalidMessage(
                    f"a replace would drop tag {tag} from the order",
                    hint="Give the client a model of 35=G that has it: see `Client(models=...)`.",
                )


@cache
def _usual_fields(model: type[Message]) -> dict[str, Any]:
    required = {slot.name for slot in table_of(model).required}
    return {name: value for name, value in _USUAL.items() if name in required}


def _as_decimal(number: object) -> Decimal:
    return number if type(number) is Decimal else Decimal(str(number))


def _all_tags(table: Table) -> set[int]:
    return set(table.by_tag).union(*(_all_tags(slot.group) for slot in table.groups if slot.group))
