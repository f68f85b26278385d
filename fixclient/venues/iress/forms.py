"""How IRESS's messages are written in each version and order mode."""

import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, TypeVar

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
from fixclient.messages.enums import HandlInst, TimeInForce
from fixclient.trading.ids import ClOrdIds
from fixclient.trading.state import OrderState
from fixclient.venues.iress import rules
from fixclient.venues.iress.booking_messages import AccountAllocation, Allocation, Confirmation
from fixclient.venues.iress.config import CANCEL_MARK, FIX_40, FIX_42, Config
from fixclient.venues.iress.enums import ExecInst, MiscFeeType, Mode, OrdType
from fixclient.venues.iress.fields import (
    DELIVER_TO,
    ON_BEHALF_OF,
    Contract,
    Listed,
    instrument_name,
    route_back,
)
from fixclient.venues.iress.market_messages import IndicationOfInterest
from fixclient.venues.iress.order_messages import (
    NEEDS_A_PRICE,
    ExecutionReport,
    NewOrderSingle,
    OrderCancelReplaceRequest,
    OrderCancelRequest,
    OrderTerms,
)

M = TypeVar("M", bound=Message)

_ID_FIELDS: dict[str, str] = {
    IndicationOfInterest.msg_type: "ioi_id",
    Allocation.msg_type: "alloc_id",
    Confirmation.msg_type: "confirm_id",
}
_LAST_NUMBER_KEY = "last_numeric_id"


class Ids(ClOrdIds):
    """FIX 4.0 types IOIid(23) and AllocID(70) as integers, so there they come from a count."""

    def __init__(self) -> None:
        super().__init__()
        self._last_number = 0

    def restore(self, values: Mapping[str, str]) -> None:
        super().restore(values)
        self._last_number = max(self._last_number, int(values.get(_LAST_NUMBER_KEY, 0)))

    def next_number(self) -> str:
        # Tenths of a second keep a new journal clear of an old one's numbers, within 32 bits.
        self._last_number = max(self._last_number + 1, time.time_ns() // 10**8 % (2 * 10**9))
        return str(self._last_number)

    def to_store(self) -> Mapping[str, str]:
        return {**super().to_store(), _LAST_NUMBER_KEY: str(self._last_number)}


class Forms(OrderForms):
    ids: Ids
    unchangeable = OrderForms.unchangeable.union(
        Contract.model_fields, ("ex_destination", "handl_inst", "order_id")
    )

    def __init__(self, config: Config) -> None:
        super().__init__(config.account, Ids())
        self._config = config
        self._version = config.begin_string

    def limit_order(self, fields: Mapping[str, Any]) -> Message:
        return NewOrderSingle(**fields)

    def terms(self, order: Message) -> Terms:
        assert isinstance(order, Contract)
        return super().terms(order)._replace(symbol=instrument_name(order))

    def is_new_order(self, message: Message) -> bool:
        return isinstance(message, NewOrderSingle)

    def is_cancel(self, message: Message) -> bool:
        if isinstance(message, OrderCancelReplaceRequest):
            return (message.cl_ord_id or "").endswith(CANCEL_MARK)
        return super().is_cancel(message)

    def replace(self, order: OrderState, changes: Mapping[str, Any]) -> Message:
        self._check_changeable(changes)
        fields = self.carried(OrderCancelReplaceRequest, order)
        if "ord_type" in changes:
            fields.pop("exec_inst", None)
            if changes["ord_type"] not in NEEDS_A_PRICE:
                fields.pop("price", None)
        if changes.get("time_in_force", TimeInForce.GOOD_TILL_DATE) != TimeInForce.GOOD_TILL_DATE:
            fields.pop("expire_date", None)
        request = OrderCancelReplaceRequest(**{**fields, **changes})
        if not request.order_qty:
            raise InvalidMessage("OrderQty(38) must be above 0", hint="Use `order.cancel()`.")
        return self.prepare(request)

    def cancel(self, order: OrderState) -> Message:
        terms = self.carried(OrderCancelReplaceRequest, order)
        if rules.is_client_order(terms.get("handl_inst"), self._config.mode):
            terms |= {
                "cl_ord_id": self.ids.next() + CANCEL_MARK,
                "order_qty": order.filled_quantity,
                "max_floor": None,
            }
            return self.prepare(OrderCancelReplaceRequest(**terms))
        fields = self.carried(OrderCancelRequest, order) | {"text": None}
        if self._version != FIX_42:
            fields["account"] = None
        return self.prepare(OrderCancelRequest(**fields))

    def prepare(self, message: M) -> M:
        if not isinstance(message, Message):
            return message  # encoding refuses it by name
        if changes := self._completions(message):
            message = message.model_copy(update=changes)
        rules.check(message, self._config)
        return message

    def defaults(self, message: Message) -> dict[str, Any]:
        config, given = self._config, message.__dict__
        defaults: dict[str, Any] = {}
        for party in (ON_BEHALF_OF, DELIVER_TO):
            if not given.get(party[0]):  # one firm's desk must not be sent under another's name
                defaults |= {name: getattr(config, name) for name in party}
        is_order = isinstance(message, OrderTerms | OrderCancelRequest)
        if self._version == FIX_42 or not is_order:
            defaults["transact_time"] = datetime.now(UTC)
        if isinstance(message, NewOrderSingle):
            defaults |= {"account": config.account, "client_id": config.client_id}
        if isinstance(message, OrderTerms):
            manual = config.mode is Mode.CLIENT
            defaults["handl_inst"] = HandlInst.MANUAL if manual else HandlInst.AUTOMATED_PRIVATE
        if self._version == FIX_40:
            defaults |= {"ex_destination": config.exchange, "cxl_type": "F"}
        elif isinstance(message, Listed) and not given.get("ex_destination"):
            defaults["security_exchange"] = config.exchange
        return defaults

    def carried(self, model: type[Message], order: OrderState) -> dict[str, Any]:
        """Those of the order's present terms that a message of this kind has fields for."""
        fields = _present_terms(order)
        exchange = fields.get("security_exchange") or fields.get("ex_destination")
        if self._version == FIX_40:
            fields["ex_destination"] = exchange
        elif "ex_destination" not in model.model_fields:
            fields["security_exchange"] = exchange
        return {
            name: value
            for name, value in fields.items()
            if value is not None and name in model.model_fields and rules.has(self._version, name)
        }

    def _completions(self, message: Message) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        id_field = _ID_FIELDS.get(message.msg_type)
        if id_field and message.__dict__.get(id_field) is None:
            numeric = self._version == FIX_40
            changes[id_field] = self.ids.next_number() if numeric else self.ids.next()
        if isinstance(message, Allocation):
            changes["accounts"] = [self._with_gst(account) for account in message.accounts]
        elif isinstance(message, OrderTerms):
            if message.ord_type is OrdType.AT_BEST:
                changes["exec_inst"] = ExecInst.AT_BEST
            if self._version == FIX_40 and message.security_exchange:
                changes |= {"ex_destination": message.security_exchange, "security_exchange": None}
        return changes

    def _with_gst(self, account: AccountAllocation) -> AccountAllocation:
        gst = {"misc_fee_type": MiscFeeType.GST if self._version == FIX_42 else MiscFeeType.TAX}
        fees = [fee.model_copy(update=gst) if fee.is_gst else fee for fee in account.fees]
        return account.model_copy(update={"fees": fees})


def _present_terms(order: OrderState) -> dict[str, Any]:
    if has_reported_terms(order):
        report = decode_as(ExecutionReport, latest_terms(order))
        fields = carried_terms(order, report) | route_back(report) | {"text": None, "exec_id": None}
    else:
        fields = carried_terms(order, decode_as(OrderTerms, latest_terms(order)))
    if fields.get("ord_type") is OrdType.MARKET:
        fields.pop("price", None)  # its reports may still show one
    return fields | {"order_qty": order.quantity}  # even 0, which a cancelled client order has
