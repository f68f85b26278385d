"""Work out an allocation from orders, and the ACKs for what IRESS sends. No I/O."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from fixclient.client.forms import Number
from fixclient.client.order import Order
from fixclient.errors import InvalidMessage
from fixclient.trading.state import EXACT, ZERO
from fixclient.venues.iress.booking_messages import (
    AccountAllocation,
    Allocation,
    AllocationAck,
    OrderReference,
)
from fixclient.venues.iress.fields import Listed
from fixclient.venues.iress.forms import Forms

Accounts = Mapping[str, Number] | Iterable[AccountAllocation]

_AVERAGE_STEP = Decimal("0.000001")


class Booking(NamedTuple):
    """An allocation as it was sent, with the ACK that accepted it."""

    allocation: Allocation
    ack: AllocationAck


def account_entries(accounts: Accounts) -> list[Any]:
    if isinstance(accounts, Mapping):
        return [AccountAllocation(alloc_account=a, alloc_shares=n) for a, n in accounts.items()]
    return list(accounts)


def allocation_of(
    orders: list[Order], accounts: Accounts, forms: Forms, time_zone: str, fields: Mapping[str, Any]
) -> Allocation:
    if not all(isinstance(order, Order) for order in orders):
        raise InvalidMessage("an allocation is made from Order handles")
    if len({(order.symbol, order.side) for order in orders}) > 1:
        raise InvalidMessage("an allocation's orders must have one instrument and one side")
    fills = [fill for order in orders for fill in order.fills]
    if not fills:
        raise InvalidMessage("the orders have no fills to allocate")
    shares = value = ZERO
    for fill in fills:
        shares = EXACT.add(shares, fill.quantity)
        value = EXACT.fma(fill.price or ZERO, fill.quantity, value)
    worked_out = forms.carried(Listed, orders[0]._state) | {
        "orders": [
            OrderReference(cl_ord_id=order.cl_ord_id or "MANUAL", order_id=order.order_id)
            for order in orders
        ],
        "side": orders[0].side,
        "shares": shares,
        "accounts": account_entries(accounts),
    }
    if all(fill.price is not None for fill in fills):
        average = EXACT.divide(value, shares).quantize(_AVERAGE_STEP, ROUND_HALF_EVEN, EXACT)
        worked_out["avg_px"] = EXACT.normalize(average)
    days: set[date] = {fill.time.astimezone(ZoneInfo(time_zone)).date() for fill in fills}
    if len(days) > 1 and "trade_date" not in fields:
        hint = "Give `trade_date`, `shares` and `avg_px` for one of them."
        raise InvalidMessage(f"the fills are from {len(days)} days", hint=hint)
    allocation = Allocation(**{**worked_out, "trade_date": max(days), **fields})
    if allocation.shares > shares:
        raise InvalidMessage(f"Shares(53) is {allocation.shares}, but only {shares} have filled")
    return allocation
