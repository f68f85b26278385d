"""Orders that wait outside the book: for a price, for an auction, or for a command."""

from collections import defaultdict
from typing import Unpack

from fixclient.sim.core.engine import Order, Trade
from fixclient.sim.core.orderflow import OrderFlowSimulator
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tape import Tape

# The TimeInForce(59) of the orders that each auction takes.
_AUCTIONS = {"open": "2", "close": "7"}


class TriggerSimulator(OrderFlowSimulator):
    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._tapes: defaultdict[str, Tape] = defaultdict(Tape)
        # Each waiting order, and whether its condition has been met.
        self._waiting: dict[Order, bool] = {}
        self._triggered: set[Order] = set()

    def trigger(self, order_id: str | int) -> None:
        """Set off an order that waits for a trigger, whatever the market is doing."""
        order = self._market.open_order(order_id)
        if order not in self._waiting or not self._awaits_trigger(order):
            raise ValueError(f"order {order_id} is not waiting for a trigger")
        self._waiting[order] = True
        self._publish()

    def auction(self, kind: str) -> None:
        """Trade the orders held for the "open" or the "close", and cancel what is left of them."""
        if kind not in _AUCTIONS:
            raise ValueError(f'kind must be "open" or "close", not {kind!r}')
        for order in list(self._waiting):
            if order.terms.get(59) == _AUCTIONS[kind] and not self._awaits_trigger(order):
                del self._waiting[order]
                self._price_market_order(order)
                self._engine.match(order)
                if order.is_open:
                    self._cancel_order(order)
        self._publish()

    # Hooks

    def _has_trigger(self, order: Order) -> bool:
        return False

    def _is_due(self, order: Order) -> bool:
        """Whether the market now meets the order's trigger."""
        return False

    def _on_triggered(self, order: Order) -> None:
        """Report a trigger, where the venue does."""

    def _awaits_trigger(self, order: Order) -> bool:
        return order not in self._triggered and self._has_trigger(order)

    def _work(self, order: Order) -> None:
        self._waiting.pop(order, None)
        if self._awaits_trigger(order) or order.terms.get(59) in _AUCTIONS.values():
            self._engine.lift(order)
            self._waiting[order] = False
        else:
            super()._work(order)

    def _on_trade(self, trade: Trade) -> None:
        self._tapes[trade.symbol].note(trade)
        self._due_orders()  # a sweep may pass a trigger price on its way

    def _due_orders(self) -> list[Order]:
        self._waiting = {
            order: is_due or (self._awaits_trigger(order) and self._is_due(order))
            for order, is_due in self._waiting.items()
            if order.is_open
        }
        return [order for order, is_due in self._waiting.items() if is_due]

    def _publish(self) -> None:
        while due := self._due_orders():
            order = due[0]
            self._triggered.add(order)
            self._on_triggered(order)
            self._price_market_order(order)
            self._work(order)
        changed = list(self._changed)
        super()._publish()
        for symbol in changed:
            self._tapes[symbol].unpublished.clear()
