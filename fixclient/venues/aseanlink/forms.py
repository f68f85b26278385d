"""How ASEAN Link writes orders, replaces and cancels."""

import time
from collections.abc import Mapping
from typing import Any

from fixclient.client.forms import StandardForms, has_reported_terms
from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message, given_fields
from fixclient.messages.decoder import decode_as
from fixclient.trading.ids import ClOrdIds
from fixclient.trading.index import is_adopted
from fixclient.trading.state import OrderState
from fixclient.venues.aseanlink.config import Config, order_defaults
from fixclient.venues.aseanlink.enums import OrdType, TimeInForce, TriggerAction
from fixclient.venues.aseanlink.exchanges import EXCHANGES
from fixclient.venues.aseanlink.messages import (
    ALL_TRIGGER_TERMS,
    MAX_TEXT_LENGTH,
    TRIGGER_TERMS,
    NewOrderSingle,
    OrderCancelReplaceRequest,
    OrderCancelRequest,
    Request,
    WholeOrder,
)
from fixclient.wire.fields import to_bytes

_RESTS_AS_LIMIT = (OrdType.MARKET_TO_LIMIT, OrdType.SPECIAL_MARKET)


class ExchangeIds(ClOrdIds):
    """A firm's ClOrdIDs must differ across its sessions, so each exchange's have their own mark."""

    def __init__(self, mark: str) -> None:
        super().__init__()
        self._mark = mark

    def next(self) -> str:
        return super().next().replace("-", self._mark)


class Forms(StandardForms):
    new_order_model = NewOrderSingle
    replace_model = OrderCancelReplaceRequest
    cancel_model = OrderCancelRequest
    unchangeable = StandardForms.unchangeable | {"sender_sub_id", "target_sub_id"}

    def __init__(self, config: Config) -> None:
        self._exchange = EXCHANGES[config.exchange]
        super().__init__(config.account, ExchangeIds(self._exchange.country[0]))
        self._route = {"sender_sub_id": config.sender_sub_id, "target_sub_id": config.target_sub_id}
        self._order_defaults = order_defaults(config)

    def is_new_order(self, message: Message) -> bool:
        return isinstance(message, NewOrderSingle)

    def defaults(self, message: Message) -> dict[str, Any]:
        defaults = super().defaults(message) | self._route
        if isinstance(message, WholeOrder):
            defaults |= self._order_defaults
            if message.trigger_type:
                defaults["trigger_action"] = TriggerAction.ACTIVATE
        return defaults

    def prepare(self, message: Message) -> Message:
        if not isinstance(message, Request):
            raise InvalidMessage(
                f"ASEAN Link does not take {type(message).__module__}.{type(message).__name__}",
                hint="Use aseanlink's NewOrderSingle, OrderCancelReplaceRequest or "
                "OrderCancelRequest.",
            )
        if not (message.target_sub_id or self._route["target_sub_id"]):
            raise InvalidMessage(
                "ASEAN Link requires TargetSubID(57), the sponsoring broker",
                hint="Set `target_sub_id` in the Config or on the order.",
            )
        if not isinstance(message, WholeOrder):
            return message
        self._exchange.check_order(self._order_defaults | given_fields(message), time.time())
        clearing = self._order_defaults.get("parties")
        if clearing and not message.parties:
            return message.model_copy(update={"parties": clearing})
        return message

    def replace(self, order: OrderState, changes: Mapping[str, Any]) -> Message:
        terms = self._carried(self.replace_model, order) | dict(changes)
        return self.prepare(super().replace(order, {**_outdated(terms), **changes}))

    def cancel(self, order: OrderState) -> Message:
        return self.prepare(super().cancel(order))

    def _carried(self, model: type[Message], order: OrderState) -> dict[str, Any]:
        fields = super()._carried(model, order)
        if order.price and fields.get("ord_type") in _RESTS_AS_LIMIT:
            # Under its first type, what is left would go to market again.
            fields |= {"ord_type": OrdType.LIMIT, "price": order.price}
        if not is_adopted(order):
            # Reports give a short sale as a plain one, so a restatement may have changed the side.
            fields["side"] = decode_as(OrderCancelRequest, to_bytes(order.terms)).side
        elif has_reported_terms(order):
            # The terms come from a report, which travelled the other way.
            ours, theirs = fields.get("target_sub_id"), fields.get("sender_sub_id")
            fields |= {"sender_sub_id": ours, "target_sub_id": theirs}
            if len(fields.get("text", "")) > MAX_TEXT_LENGTH:
                del fields["text"]
        return fields


def _outdated(terms: Mapping[str, Any]) -> dict[str, None]:
    """Blanks for the fields that have no place in an order with this type, validity and trigger."""
    kept = TRIGGER_TERMS.get(terms.get("trigger_type"), ())
    names = [name for name in ALL_TRIGGER_TERMS if name not in kept]
    if terms.get("ord_type", OrdType.LIMIT) != OrdType.LIMIT:
        names.append("price")
    if terms.get("time_in_force") != TimeInForce.GOOD_TILL_DATE:
        names.append("expire_date")
    return dict.fromkeys(names)
