"""The money of one account's share of an order, for allocations and confirmations."""

from decimal import Decimal

from fixclient.sim.core.engine import BUY, Order
from fixclient.sim.core.market import Market, Number, to_decimal
from fixclient.sim.core.sender import Fields
from fixclient.sim.iress.listings import SECURITIES
from fixclient.wire.values import format_decimal

_ABSOLUTE = 3


def traded_order(market: Market, order_id: str | int) -> Order:
    order = market.by_order_id.get(str(order_id))
    if order is None or not order.filled_quantity:
        raise ValueError(f"the client has no order with OrderID {order_id!r} that has traded")
    return order


class Booking:
    def __init__(self, order: Order, shares: Decimal, commission: Number) -> None:
        average, brokerage = round(order.average_price, 6), to_decimal(commission)
        self.currency = SECURITIES[order.symbol].currency
        self.price = format_decimal(average.normalize())
        self.gross = round(shares * average, 2)
        self.commission_fields: Fields = [(12, format_decimal(brokerage)), (13, _ABSOLUTE)]
        self._gst = round(brokerage / 10, 2)
        costs = brokerage + self._gst
        self.net = self.gross + costs if order.side == BUY else self.gross - costs

    def fee_fields(self, version: int) -> Fields:
        return [(136, 1), (137, self._gst), (138, self.currency), (139, 9 if version >= 42 else 2)]
