"""How Trade24 writes orders, updates and cancels."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar, cast

from fixclient.client.forms import OrderForms, Terms
from fixclient.errors import InvalidMessage, NotSent
from fixclient.messages.base import Message
from fixclient.messages.decoder import decode_as
from fixclient.trading import exposure
from fixclient.trading.ids import ClOrdIds
from fixclient.trading.state import Action, OrderState, direction
from fixclient.venues.trade24.config import Config
from fixclient.venues.trade24.enums import LegSide, OrdType, SendMsgType
from fixclient.venues.trade24.market_messages import RequestForQuote, UserTextMessage
from fixclient.venues.trade24.order_messages import (
    MAX_NUMBER,
    CustomOrderExecutionReport,
    Leg,
    NewCustomOrder,
    NewOrderSingle,
    OrderCancelRequest,
    UpdateRequest,
)
from fixclient.venues.trade24.reference import Reference
from fixclient.venues.trade24.reports import custom_symbol, is_custom
from fixclient.venues.trade24.symbols import Future, InterSpread, IntraSpread, Option, try_parse
from fixclient.wire.fields import to_bytes

Priced = TypeVar("Priced", bound=NewOrderSingle | UpdateRequest | RequestForQuote | Leg)

_LAST_ID_KEY = "last_cl_ord_id"
_IDS_AHEAD_KEPT = 100_000


class NumericIds(ClOrdIds):
    """A count from 1 to 9,999,999 that passes over any number seen in use, then starts again."""

    def __init__(self) -> None:
        self._last = 0
        self._far_ahead: set[int] = set()

    def restore(self, values: Mapping[str, str]) -> None:
        stored = values.get(_LAST_ID_KEY, "0")
        self._last = self._last or int(stored)
        self.note(stored)  # another writer may have had the journal meanwhile

    def next(self) -> str:
        while True:
            self._last = self._last % MAX_NUMBER + 1
            if self._last not in self._far_ahead:
                return str(self._last)
            self._far_ahead.remove(self._last)

    def note(self, cl_ord_id: str) -> None:
        if not (len(cl_ord_id) < 8 and cl_ord_id.isdecimal()) or int(cl_ord_id) <= self._last:
            return
        # Jumping to a number near the end would soon bring the count round to used ones.
        if int(cl_ord_id) > MAX_NUMBER // 2 > self._last and len(self._far_ahead) < _IDS_AHEAD_KEPT:
            self._far_ahead.add(int(cl_ord_id))
        else:
            self._last = int(cl_ord_id)

    def to_store(self) -> Mapping[str, str]:
        return {_LAST_ID_KEY: str(self._last)}


class Forms(OrderForms):
    replace_keeps_price = True

    def __init__(self, config: Config, reference: Reference) -> None:
        super().__init__(config.account, NumericIds())
        self._config = config
        self._reference = reference

    def limit_order(self, fields: Mapping[str, Any]) -> Message:
        return NewOrderSingle(**fields)

    def is_new_order(self, message: Message) -> bool:
        return isinstance(message, NewOrderSingle | NewCustomOrder)

    def terms(self, order: Message) -> Terms:
        if isinstance(order, NewCustomOrder):
            return Terms(custom_symbol(order.legs), None, order.order_qty, None)
        return super().terms(order)

    def replace(self, order: OrderState, changes: Mapping[str, Any]) -> Message | None:
        if fixed := sorted({"symbol", "side", "order_id"}.intersection(changes)):
            raise InvalidMessage(f"an update cannot change `{fixed[0]}`", hint="Place a new order.")
        fields = {"order_id": _order_id(order), **changes}
        if not is_custom(order.symbol):
            fields |= {"symbol": order.symbol, "side": order.side}
        if fields.get("expire_time"):
            fields.setdefault("ord_type", OrdType.TIMED)
        update = self.prepare(UpdateRequest(**fields))
        if any(request.action is Action.REPLACE for request in order.pending):
            return update  # an unanswered update may have changed the terms that we know
        current = {"order_qty": order.quantity, "price": order.price, "account": order.account}
        same = {name for name, value in current.items() if update.__dict__[name] == value}
        if same.issuperset(changes):
            return None
        return update.model_copy(update=dict.fromkeys(same))

    def cancel(self, order: OrderState) -> Message:
        return OrderCancelRequest(order_id=_order_id(order))

    def legs(self, order: OrderState) -> Sequence[exposure.Leg]:
        if order.side is None:
            custom = decode_as(CustomOrderExecutionReport, to_bytes(order.terms))
            return [
                exposure.Leg(
                    leg.symbol,
                    (leg.leg_volume_ratio or 1) * (1 if leg.leg_side == LegSide.BUY else -1),
                    self.shown_price(leg.symbol, leg.price),
                )
                for leg in custom.legs
            ]
        spread, sign = try_parse(order.symbol), direction(order.side)
        if isinstance(spread, IntraSpread):
            first = Future(spread.commodity, spread.first_month_year)
            spread = InterSpread(first, Future(spread.commodity, spread.second_month_year), 1, 1)
        if not isinstance(spread, InterSpread):
            return super().legs(order)
        return [
            exposure.Leg(str(spread.first), sign * spread.first_ratio, None),
            exposure.Leg(str(spread.second), -sign * spread.second_ratio, None),
        ]

    def prepare(self, message: Message) -> Message:
        if self.is_new_order(message) and not (message.__dict__["account"] or self.account):
            hint = "Set `account` in the Config or on the order."
            raise InvalidMessage("Trade24 requires Account(1)", hint=hint)
        if isinstance(message, NewCustomOrder):
            legs = [self._with_wire_price(leg) for leg in message.legs]
            return message.model_copy(update={"legs": legs})
        if isinstance(message, NewOrderSingle | UpdateRequest | RequestForQuote):
            return self._with_wire_price(message)
        if isinstance(message, UserTextMessage):
            to_a_user = message.send_msg_type is SendMsgType.USER
            if to_a_user and message.send_msg_user_id is None:
                raise InvalidMessage("SendMsgType(5048) USER needs SendMsgUserId(5049)")
        return message

    def defaults(self, message: Message) -> dict[str, Any]:
        if not isinstance(message, NewOrderSingle | NewCustomOrder):
            return {}
        symbol = message.legs[0].symbol if isinstance(message, NewCustomOrder) else message.symbol
        return {
            "account": self.account,
            "ex_destination": self._reference.exchange(symbol),
            "exec_inst": self._config.exec_inst,
            "text": self._config.comment,
        }

    def shown_price(self, symbol: str, price: Decimal | None) -> Decimal | None:
        return self._reference.shown(symbol, price)

    def _with_wire_price(self, priced: Priced) -> Priced:
        symbol, price = priced.symbol, priced.price
        if symbol is None or price is None:
            return priced
        if price < 0 and isinstance(try_parse(symbol), Future | Option):
            raise InvalidMessage(f"Price(44) of {symbol} must not be negative, as it is no spread")
        wire_price = self._reference.on_the_wire(symbol, price)
        if wire_price is price:
            return priced
        return cast(Priced, priced.model_copy(update={"price": wire_price}))


def _order_id(order: OrderState) -> str:
    if order.order_id is None:
        raise NotSent(
            f"order {order.cl_ord_id} has no OrderID(37) yet, which Trade24 needs",
            hint="A report, or the download after the next logon, will settle it.",
        )
    return order.order_id
