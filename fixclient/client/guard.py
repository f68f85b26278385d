"""Hold each order and replace to the limits and the kill switch, before it takes a number."""

import asyncio
import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal, localcontext

from fixclient.client.forms import OrderForms
from fixclient.client.limits import Limits
from fixclient.client.outbox import Request
from fixclient.errors import LimitExceeded
from fixclient.trading.exposure import Exposure, Leg, most_left
from fixclient.trading.state import EXACT, ZERO, OrderState
from fixclient.wire.fields import to_text

# Orders of every kind, their replaces, list executions, quotes and responses to quotes.
_CAN_TRADE = frozenset({"D", "E", "G", "L", "S", "i", "s", "t", "AB", "AC", "AJ", "DJ"})
# CashOrderQty, OrderQty2, OrderPercent and NoLegs size an order by more than its OrderQty.
_OTHER_SIZE = re.compile("\x01(152|192|516|555)=")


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
            self._exposure.set(handle, order.symbol, self._forms.legs(order) if left else (), left)

    def expect_replace(self, handle: Hashable, order: OrderState, quantity: Decimal | None) -> None:
        """Count a replace from now, before the tracker knows of it. None stops counting it."""
        if quantity is None:
            self._unsent_replaces.pop(handle, None)
        else:
            self._unsent_replaces[handle] = max(quantity, self._unsent_replaces.get(handle, ZERO))
        self.follow(handle, order)

    @property
    def is_active(self) -> bool:
        return self._limits is not None or self.kill_reason is not None

    def check_order(self, order: OrderState) -> None:
        self._check_kill_switch()
        if self._limits:
            self.check_terms(order.terms)
            self._check(self._limits, order, order.quantity, new=True, priced=True)

    def check_replace(self, before: OrderState, after: OrderState, *, other_changes: bool) -> None:
        """One that only lowers the quantity, or leaves none, is a cancel, and is never refused."""
        repriced = after.price != before.price
        only_lowers = not (repriced or other_changes)
        leaves_none = 0 <= after.quantity <= before.filled_quantity
        if after.quantity < before.quantity and (only_lowers or leaves_none):
            return
        self._check_kill_switch()
        if self._limits:
            added = max(EXACT.subtract(most_left(before, after.quantity), most_left(before)), ZERO)
            self._check(self._limits, after, added, new=False, priced=repriced)

    def check_terms(self, terms: str) -> None:
        """Refuse an order or replace whose size the venue could read otherwise than we do."""
        terms = "\x01" + terms
        if other := _OTHER_SIZE.search(terms):
            self.refuse_unread(f"an order with tag {other[1]}")
        if terms.count("\x0138=") > 1:
            self.refuse_unread("an order that repeats OrderQty(38)")

    def screen(self, request: Request, name: str) -> None:
        """Refuse a message that could trade, but whose terms the client does not follow."""
        if request.msg_type not in _CAN_TRADE:
            return
        # Some venues cancel by a replace. Of an unknown order, only a quantity of 0 proves it one.
        if not (request.urgent and "\x0138=0\x01" in to_text(request.body)):
            self.refuse_unread(name)

    def refuse_unread(self, name: str) -> None:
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
        if order.quantity <= 0:
            self.refuse_unread("an order without an OrderQty(38) above 0")
        legs = self._forms.legs(order)
        symbols = (order.symbol, *(leg.symbol for leg in legs))
        scopes = {symbol: limits.by_symbol.get(symbol) for symbol in symbols}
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
        for leg in legs:
            multiplier = self._limit("multiplier", leg.symbol) or 1
            notional += self._dearest(leg) * sizes[leg.symbol] * multiplier
        _hold("max_order_notional", cap, order.symbol, notional)

    def _dearest(self, leg: Leg) -> Decimal:
        """A market order may carry a price of 0, and a sale below the market trades at it."""
        if not leg.price:
            return abs(self._reference(leg.symbol, "max_order_notional"))
        market = self._known_reference(leg.symbol) if leg.ratio <= 0 else None
        return max(abs(leg.price), market or ZERO)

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

    def _known_reference(self, symbol: str) -> Decimal | None:
        price = self.reference_prices.get(symbol)
        return self._market_price(symbol) if price is None else price

    def _reference(self, symbol: str, limit: str) -> Decimal:
        price = self._known_reference(symbol)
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
