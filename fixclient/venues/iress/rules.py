"""The rules for outgoing messages that depend on the session: its version, mode and exchanges."""

from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message
from fixclient.messages.enums import HandlInst
from fixclient.messages.table import table_of
from fixclient.venues.iress.booking_messages import Confirmation
from fixclient.venues.iress.config import FIX_41, FIX_42, Config
from fixclient.venues.iress.enums import Mode, OrdType, TransType
from fixclient.venues.iress.order_messages import OrderTerms

_MESSAGES_OF_42 = ("V", "g", "j")
# An engine that skipped one of these could trade another instrument, or tell the wrong firm.
_FIRST_VERSION = {
    "security_type": FIX_41,
    "maturity_month_year": FIX_41,
    "maturity_day": FIX_41,
    "put_or_call": FIX_41,
    "strike_price": FIX_41,
    "security_exchange": FIX_41,
    "on_behalf_of_location_id": FIX_41,
    "deliver_to_location_id": FIX_41,
    "expire_date": FIX_42,
    "routes": FIX_42,
}
_EQUITY_TYPES = (OrdType.MARKET, OrdType.LIMIT)
_FUTURES_TYPES = (OrdType.LIMIT, OrdType.LIMIT_OR_BETTER)
_ANY_EXCHANGE_TYPES = (*_EQUITY_TYPES, OrdType.LIMIT_OR_BETTER, OrdType.AT_BEST)
_MARKET_ORDER_TYPES = {
    "ASX": (*_EQUITY_TYPES, OrdType.AT_BEST),
    "AXW": _EQUITY_TYPES,
    "NZ": _EQUITY_TYPES,
    "SFE": _FUTURES_TYPES,
    "NZF": _FUTURES_TYPES,
}
_CONFIRMATION_NEEDS = (
    "confirm_trans_type", "confirm_type", "confirm_status", "parties", "orders", "alloc_id",
    "trade_date", "symbol", "alloc_qty", "side", "capacities", "alloc_account", "avg_px",
    "gross_trade_amt", "net_money",
)  # fmt: skip


def check(message: Message, config: Config) -> None:
    _check_version(message, config.begin_string)
    fields = message.__dict__
    if fields.get("security_id") and not fields.get("id_source"):
        raise InvalidMessage("SecurityID(48) needs IDSource(22)")
    if isinstance(message, OrderTerms):
        _check_order(message, config)
    elif isinstance(message, Confirmation):
        _check_confirmation(message)
    elif message.msg_type == "F" and config.mode is Mode.CLIENT:
        hint = "`order.cancel()` amends the order down to what has filled."
        raise InvalidMessage("IRESS takes no cancel request in client order mode", hint=hint)


def has(version: str, field: str) -> bool:
    return version >= _FIRST_VERSION.get(field, version)


def is_client_order(handl_inst: HandlInst | None, mode: Mode) -> bool:
    return mode is Mode.CLIENT or (mode is Mode.COMBINED and handl_inst is HandlInst.MANUAL)


def _check_version(message: Message, version: str) -> None:
    if version < FIX_42 and message.msg_type in _MESSAGES_OF_42:
        raise InvalidMessage(f"{type(message).__name__} needs FIX.4.2; this session is {version}")
    for name, first in _FIRST_VERSION.items():
        if not has(version, name) and message.__dict__.get(name):
            label = table_of(type(message)).by_name[name].label
            raise InvalidMessage(f"{label} needs {first} or later; this session is {version}")


def _check_order(order: OrderTerms, config: Config) -> None:
    for_a_broker = is_client_order(order.handl_inst, config.mode)
    if order.handl_inst and for_a_broker != (order.handl_inst is HandlInst.MANUAL):
        raise InvalidMessage(
            f"HandlInst(21) {order.handl_inst.name} is not for {config.mode} order mode",
            hint="If the engine takes both client and market orders, set mode='combined'.",
        )
    if for_a_broker:
        return
    exchange = order.security_exchange or order.ex_destination or config.exchange
    allowed: tuple[OrdType, ...] = _ANY_EXCHANGE_TYPES
    hint = None
    if exchange:
        known_as = config.exchange_aliases.get(exchange, exchange).upper()
        allowed = _MARKET_ORDER_TYPES.get(known_as, (OrdType.LIMIT,))
        if known_as not in _MARKET_ORDER_TYPES:
            hint = "If IRESS maps this name to one of its own, add it to `exchange_aliases`."
    if order.ord_type not in allowed:
        raise InvalidMessage(
            f"{exchange or 'IRESS'} takes OrdType(40) {' or '.join(t.name for t in allowed)} "
            f"on a market order, not {order.ord_type.name}",
            hint=hint,
        )


def _check_confirmation(confirmation: Confirmation) -> None:
    needed = _CONFIRMATION_NEEDS
    follows_another = confirmation.confirm_trans_type in (TransType.REPLACE, TransType.CANCEL)
    for name in (*needed, "confirm_ref_id") if follows_another else needed:
        if confirmation.__dict__[name] in (None, ()):
            label = table_of(Confirmation).by_name[name].label
            raise InvalidMessage(f"Confirmation: {label} is required, as `{name}`")
