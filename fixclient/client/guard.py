"""Hold each order and replace to the limits and the kill switch, before it takes a number."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal, localcontext

from fixclient.client.forms import OrderForms
from fixclient.client.limits import Limits
from fixclient.client.outbox import Request
from fixclient.errors import LimitExceeded
from fixclient.trading.exposure import Exposure, Leg, most_left
from fixclient.trading.state import EXACT, ZERO, OrderState

# Orders of every kind, their replaces, list executions, quotes and responses to quotes.
_CAN_TRADE = frozenset({"D", "E", "G", "L", "S", "i", "s", "t", "AB", "AC", "AJ"})


def midpoint(bid: Decimal, ask: Decimal) -> Decimal:
    return EXACT.divide(EXACT.add(bid, ask), 2)


class Guard:
    def __init__(
        self,
        limits: Limits | None,
        forms: OrderForms,
        positions: Mapping[str, Decimal],
        market_price: Callable[[str], Decimal | None],
    ) -> None:
        self.kill_reason: str | None = None
        self.reference_prices: dict[str, Decimal] = {}
        self._limits = limits
        self._forms = forms
        self._positions = positions
        self._market_price = market_price
        self._exposure = Exposure()
        self._unsent_replaces: dict[Hashable, Decimal] = {}
        self._passed: defaultdict[str | None, deque[float]] = defaultdict(deque)

    def follow(self, handle: Hashable, order: OrderState) -> None:
        if self._limits:
            left = most_left(order, self._unsent_replaces.get(handle))
            self._exposure.set(handle, self._forms.legs(order) if left else (), left)

    def expect_replace(self, handle: Hashable, order: OrderState, quantity: Decimal | None) -> None:
        """Count a replace from now, before the tracker knows of it. None stops counting it."""
        if quantity is None:
            self._unsent_replaces.pop(handle, None)
        else:
            self._unsent_replaces[handle] = quantity
        self.follow(handle, order)

    def check_order(self, order: OrderState) -> None:
        self._check_kill_switch()
        if self._limits:
            self._check(self._limits, order, order.quantity, new=True, priced=True)

    def check_replace(self, before: OrderState, after: OrderState, *, other_changes: bool) -> None:
        """One that only lowers the quantity is a kind of cancel, and so is never refused."""
        repriced = after.price != before.price
        if after.quantity < before.quantity and not (repriced or other_changes):
            return
        self._check_kill_switch()
        if self._limits:
            added = max(EXACT.subtract(most_left(after), most_left(before)), ZERO)
            self._check(self._limits, after, added, new=False, priced=repriced)

    def screen(self, request: Request, name: str) -> None:
        """Refuse a message that could trade, but whose terms the client does not follow."""
        if request.msg_type not in _CAN_TRADE or request.urgent:
            return
        self._check_kill_switch()
        if self._limits:
            raise LimitExceeded(f"{name} cannot be checked against the limits", limit="limits")

    def _check_kill_switch(self) -> None:
        if self.kill_reason is not None:
            raise LimitExceeded(
                f"the kill switch is engaged: {self.kill_reason}",
                hint="Call `await client.lift_kill_switch()` to trade again.",
                limit="kill_switch",
            )

    def _check(
        self, limits: Limits, order: OrderState, added: Decimal, *, new: bool, priced: bool
    ) -> None:
        legs = self._forms.legs(order)
        scopes = {leg.symbol: limits.by_symbol.get(leg.symbol) for leg in legs}
        counted: dict[str | None, Limits] = {symbol: own for symbol, own in scopes.items() if own}
        counted[None] = limits
        with localcontext(EXACT):
            self._check_size(order, legs)
            for leg in legs if added else ():
                self._check_position(leg, added)
            if priced:
                self._check_collars(order, legs)
        now = asyncio.get_running_loop().time()
        for symbol, scope in counted.items():
            if new:
                open_orders = self._exposure.open_orders[symbol] + 1
                _hold("max_open_orders", scope.max_open_orders, symbol, open_orders)
            passed = self._passed[symbol]
            while passed and passed[0] <= now - 1:
                passed.popleft()
            _hold("max_orders_per_second", scope.max_orders_per_second, symbol, len(passed) + 1)
        for symbol in counted:
            self._passed[symbol].append(now)

    def _check_size(self, order: OrderState, legs: Sequence[Leg]) -> None:
        sizes = {leg.symbol: order.quantity * (abs(leg.ratio) or 1) for leg in legs}
        for symbol, size in {order.symbol: order.quantity, **sizes}.items():
            _hold("max_order_quantity", self._limit("max_order_quantity", symbol), symbol, size)
        caps = [self._limit("max_order_notional", symbol) for symbol in (order.symbol, *sizes)]
        cap = min((cap for cap in caps if cap is not None), default=None)
        if cap is None:
            return
        notional = ZERO
        for symbol, _, price in legs:
            price = self._reference(symbol, "max_order_notional") if price is None else price
            notional += abs(price) * sizes[symbol] * (self._limit("multiplier", symbol) or 1)
        _hold("max_order_notional", cap, order.symbol, notional)

    def _check_position(self, leg: Leg, added: Decimal) -> None:
        symbol, size = leg.symbol, added * (abs(leg.ratio) or 1)
        cap, held = self._limit("max_position", symbol), self._positions[symbol]
        if leg.ratio >= 0:
            _hold("max_position", cap, symbol, held + self._exposure.buying[symbol] + size)
        if leg.ratio <= 0:
            _hold("max_position", cap, symbol, self._exposure.selling[symbol] + size - held)

    def _check_collars(self, order: OrderState, legs: Sequence[Leg]) -> None:
        priced = [(leg.symbol, leg.price, leg.symbol) for leg in legs]
        if legs and legs[0].symbol != order.symbol:
            # A spread's own price is near zero, so its band is as wide as its first leg's.
            price = self._forms.shown_price(order.symbol, order.price)
            priced.append((order.symbol, price, legs[0].symbol))
        for symbol, price, basis in priced:
            collar = self._limit("price_collar", symbol)
            if collar is None or price is None:
                continue
            reference = self._reference(symbol, "price_collar")
            if abs(price - reference) > collar * abs(self._reference(basis, "price_collar")):
                raise LimitExceeded(
                    f"price_collar is {collar:f} for {symbol}, and {price:f} is further than "
                    f"that from the reference price, {reference:f}",
                    limit="price_collar",
                )

    def _limit(self, name: str, symbol: str) -> Decimal | None:
        assert self._limits is not None
        own: Decimal | None = getattr(self._limits.by_symbol.get(symbol), name, None)
        return getattr(self._limits, name) if own is None else own

    def _reference(self, symbol: str, limit: str) -> Decimal:
        price = self.reference_prices.get(symbol)
        price = self._market_price(symbol) if price is None else price
        if price is None:
            raise LimitExceeded(
                f"{limit} needs a reference price for {symbol}, and there is none",
                hint="Call `client.set_reference_price()`, or subscribe to the symbol's depth.",
                limit=limit,
            )
        return price


def _hold(limit: str, cap: Decimal | int | None, symbol: str | None, value: Decimal | int) -> None:
    if cap is not None and value > cap:
        scope = f" for {symbol}" if symbol else ""
        cause = f"{limit} is {Decimal(cap):f}{scope}, and this would make it {Decimal(value):f}"
        raise LimitExceeded(cause, limit=limit)
