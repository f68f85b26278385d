"""How a venue writes orders, replaces and cancels."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from fixclient.accelerator import quick
from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message, given_fields
from fixclient.messages.decoder import decode_as
from fixclient.messages.enums import Side
from fixclient.trading.exposure import Leg
from fixclient.trading.ids import ClOrdIds
from fixclient.trading.index import is_adopted
from fixclient.trading.state import OrderState, direction
from fixclient.wire.fields import to_bytes, without_secrets

Number = Decimal | int | str | float


@quick
class Terms(NamedTuple):
    symbol: str
    side: Side | None
    quantity: Decimal
    price: Decimal | None


def latest_terms(order: OrderState) -> bytes:
    """The last replace that was accepted, or else the order, or the report it was adopted from.

    Secrets are left out: only their masks are kept, and a mask must never be sent.
    """
    return without_secrets(to_bytes(order.amended_terms or order.terms))


def has_reported_terms(order: OrderState) -> bool:
    """Whether its latest terms are a report of the venue's, and no request of ours."""
    return is_adopted(order) and not order.amended_terms


def carried_terms(order: OrderState, terms: Message) -> dict[str, Any]:
    """What a request about the order repeats: `terms`, brought up to date by the venue's reports.

    `terms` are its `latest_terms`, decoded. The caller keeps the fields that its request has.
    """
    fields = given_fields(terms)
    for name in ("cl_ord_id", "orig_cl_ord_id", "order_id", "transact_time"):
        fields.pop(name, None)
    current = {
        "orig_cl_ord_id": order.cl_ord_id,
        "order_id": order.order_id,
        "order_qty": order.quantity or None,
        "price": order.price if "price" in fields else None,
    }
    return fields | {name: value for name, value in current.items() if value is not None}


class OrderForms(ABC):
    """The client fills in what `defaults` gives, and the ClOrdID, where a model leaves them out."""

    unchangeable: ClassVar[frozenset[str]] = frozenset({"symbol", "side", "orig_cl_ord_id"})

    # Whether a replace with no price leaves the price as it is, or makes a market order.
    replace_keeps_price: ClassVar[bool] = False

    def __init__(self, account: str | None, ids: ClOrdIds | None = None) -> None:
        self.account = account
        self.ids = ids or ClOrdIds()

    @abstractmethod
    def limit_order(self, fields: Mapping[str, Any]) -> Message:
        """A day limit order from `symbol`, `side`, `order_qty`, `price` and any other fields."""

    @abstractmethod
    def replace(self, order: OrderState, changes: Mapping[str, Any]) -> Message | None:
        """`changes` are by field name. None means that the order already has those terms."""

    @abstractmethod
    def cancel(self, order: OrderState) -> Message: ...

    def is_new_order(self, message: Message) -> bool:
        return message.msg_type == "D"

    def is_cancel(self, message: Message) -> bool:
        return message.msg_type == "F"

    def terms(self, order: Message) -> Terms:
        fields = order.__dict__
        return Terms(fields["symbol"], fields["side"], fields["order_qty"], fields.get("price"))

    def legs(self, order: OrderState) -> Sequence[Leg]:
        """What the order trades, for limits. Prices are in the user's units."""
        price = self.shown_price(order.symbol, order.price)
        return [Leg(order.symbol, direction(order.side), price)]

    def prepare(self, message: Message) -> Message:
        """The message as it should go out. Raises InvalidMessage on a rule that needs context."""
        return message

    def defaults(self, message: Message) -> dict[str, Any]:
        account = self.account if self.is_new_order(message) else None
        return {"transact_time": datetime.now(UTC), "account": account}

    def shown_price(self, symbol: str, price: Decimal | None) -> Decimal | None:
        """A price as on the wire, in the units that the user works in."""
        return price

    def _check_changeable(self, changes: Mapping[str, Any]) -> None:
        if fixed := sorted(self.unchangeable.intersection(changes)):
            raise InvalidMessage(f"a replace cannot change `{fixed[0]}`", hint="Place a new order.")


class StandardForms(OrderForms):
    """Requests that name the order by OrigClOrdID, and replaces that repeat its terms."""

    new_order_model: ClassVar[type[Message]]
    replace_model: ClassVar[type[Message]]
    cancel_model: ClassVar[type[Message]]

    def limit_order(self, fields: Mapping[str, Any]) -> Message:
        return self.new_order_model(**fields)

    def replace(self, order: OrderState, changes: Mapping[str, Any]) -> Message:
        self._check_changeable(changes)
        return self.replace_model(**{**self._carried(self.replace_model, order), **changes})

    def cancel(self, order: OrderState) -> Message:
        fields = self._carried(self.cancel_model, order)
        fields.pop("text", None)
        return self.cancel_model(**fields)

    def _carried(self, model: type[Message], order: OrderState) -> dict[str, Any]:
        fields = carried_terms(order, decode_as(model, latest_terms(order)))
        fields |= {"symbol": order.symbol, "side": order.side}
        return {name: value for name, value in fields.items() if name in model.model_fields}
