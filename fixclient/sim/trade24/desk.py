"""Orders, updates and cancels."""

import asyncio
from collections.abc import Callable
from decimal import Decimal

from fixclient.sim.core.engine import BUY, SELL, ZERO, Order, opposite
from fixclient.sim.core.market import Market
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.sim.trade24 import checks
from fixclient.sim.trade24.board import Board
from fixclient.sim.trade24.checks import Refused, Why, require
from fixclient.sim.trade24.listings import COMMODITIES, CONTRACTS, SIDE_OF_LEG, Leg
from fixclient.sim.trade24.reports import CANCEL, CORRECT, NEW, TERM_TAGS, Reports, Trade24Order
from fixclient.sim.trade24.tables import LEG_TAGS

_UPDATED_TERMS = (1, 40, 126, 81, 18, 58)


class Desk:
    """Each request method raises `Refused` before it changes anything."""

    def __init__(
        self,
        session: Session,
        market: Market,
        board: Board,
        reports: Reports,
        trader_id: str,
        later: Callable[[float, Callable[[], None]], asyncio.TimerHandle],
    ) -> None:
        self._session = session
        self._market = market
        self._engine = market.engine
        self._board = board
        self._reports = reports
        self._trader_id = trader_id
        self._later = later
        self._by_cl_ord_id: dict[int, Order | None] = {}

    def is_repeat(self, request: Message) -> bool:
        """Note a request's ClOrdID. A possible duplicate of an order is only acknowledged."""
        cl_ord_id = int(request[11])
        if cl_ord_id in self._by_cl_ord_id:
            known = self._by_cl_ord_id[cl_ord_id]
            if request.get(43) != "Y":
                self._session.violation(f"ClOrdID(11) {cl_ord_id} was used twice.")
            elif known is not None:
                self._reports.order(known, NEW, "0")
                return True
        self._by_cl_ord_id.setdefault(cl_ord_id, None)
        return False

    def new_order(self, request: Message) -> None:
        symbol = request[55]
        require(symbol in CONTRACTS and CONTRACTS[symbol].exchange == request[100], Why.CONTRACT)
        require(request[54] in (BUY, SELL), Why.SIDE, "Side(54) is 1 or 2")
        price = self._board.prices.read(symbol, request[44])
        checks.check_price(symbol, price)
        self._accept(request, symbol, request[54], price)

    def new_custom_order(self, request: Message) -> None:
        legs = [
            Leg(
                entry[55],
                SIDE_OF_LEG.get(entry.get(5041, ""), ""),
                int(entry.get(5040, 0)),
                self._board.prices.read(entry[55], entry.get(44, "0")),
            )
            for entry in request.entries(5038, LEG_TAGS)
        ]
        checks.check_legs(legs, request[100])
        self._accept(request, *self._board.customs.place(legs), ZERO)

    def update(self, request: Message) -> None:
        order = self._find(request)
        is_custom = order.symbol not in CONTRACTS
        if is_custom:
            rule = "an update of a custom order has no Symbol, Side or Price"
            require(not request.keys() & {55, 54, 44}, Why.REQUEST, rule)
        else:
            require(request.get(55) == order.symbol, Why.CONTRACT, "Symbol(55) must match")
            require(request.get(54) == order.side, Why.SIDE, "Side(54) must match")
        rule = "ExpireTime(126) is only sent with OrdType(40) 2"
        require(126 not in request or 40 in request, Why.REQUEST, rule)
        terms = {tag: text for tag, text in order.terms.items() if tag != 126 or 40 not in request}
        terms |= {tag: request[tag] for tag in _UPDATED_TERMS if tag in request}
        checks.check_terms(terms, is_custom)
        quantity, price = Decimal(request.get(38, order.quantity)), order.price
        checks.check_volume(quantity)
        if 44 in request:
            price = self._board.prices.read(order.symbol, request[44])
            checks.check_price(order.symbol, price)
        require(self._board.takes_orders(order.symbol), Why.NOT_TRADING)
        self._note_unchanged(request, order, quantity, price)
        order.cl_ord_id, order.trader_id = request[11], self._trader_id
        if quantity <= order.filled_quantity:
            self.end(order, "4")
            return
        order.terms, order.status = terms, "5"
        if request.get(40) == checks.MARKET_LIMIT:
            price = self._market_price(order.symbol, order.side, price)
        self._engine.amend(order, quantity, price)
        self._reports.order(order, CORRECT)
        self._work(order, is_newly_timed=126 in request)

    def cancel(self, request: Message) -> None:
        checks.check_cancel(request)
        if request[125] == checks.ONE_ORDER:
            orders = [self._find(request)]
        else:
            symbol = request.get(55)
            require(symbol is None or symbol in CONTRACTS or symbol in COMMODITIES, Why.CONTRACT)
            orders = [order for order in self.own_orders() if _is_selected(order, request)]
        for order in orders:
            order.cl_ord_id = request[11]
            self.end(order, "4")

    def own_orders(self) -> list[Trade24Order]:
        return [
            order
            for order in self._market.orders
            if order.is_open
            and isinstance(order, Trade24Order)
            and order.trader_id == self._trader_id
        ]

    def end(self, order: Order, status: str) -> None:
        self._engine.close(order)
        order.status = status
        self._reports.order(order, NEW if status == "C" else CANCEL)

    def watch_expiry(self, order: Order) -> None:
        expiry = order.terms.get(126)

        def expire() -> None:
            if order.is_open and order.terms.get(126) == expiry:
                self.end(order, "C")

        if expiry is not None:
            self._later(checks.seconds_until(expiry), expire)

    def _accept(self, request: Message, symbol: str, side: str, price: Decimal) -> None:
        terms = {tag: request[tag] for tag in TERM_TAGS if tag in request}
        checks.check_terms(terms, is_custom=symbol not in CONTRACTS)
        quantity = Decimal(request[38])
        checks.check_volume(quantity)
        require(quantity, Why.VOLUME)
        require(self._board.takes_orders(symbol), Why.NOT_TRADING)
        if self._market.reject_next:
            raise Refused(Why.INVALID, text=self._market.reject_next.pop(0))
        if terms[40] == checks.MARKET_LIMIT:
            price = self._market_price(symbol, side, price)
        order = Trade24Order(
            self._market.new_order_id(), symbol, side, quantity, price, request[11]
        )
        order.terms, order.trader_id, order.first_cl_ord_id = terms, self._trader_id, request[11]
        self._by_cl_ord_id[int(request[11])] = order
        self._market.add(order)
        self._reports.order(order, NEW)
        self._market.fill_if_commanded(order)
        self._work(order, is_newly_timed=True)

    def _market_price(self, symbol: str, side: str, otherwise: Decimal) -> Decimal:
        best = self._engine.books[symbol].side(opposite(side)).best
        return otherwise if best is None else best

    def _work(self, order: Order, is_newly_timed: bool) -> None:
        if not order.is_open:
            return
        is_matching = self._board.is_open(order.symbol)
        if order.terms[40] == checks.FILL_OR_KILL and not (
            is_matching and self._engine.can_trade(order, order.leaves_quantity)
        ):
            self.end(order, "C")
            return
        if is_matching:
            self._engine.match(order)
        self._engine.rest(order)
        if is_newly_timed:
            self.watch_expiry(order)

    def _find(self, request: Message) -> Trade24Order:
        order = self._market.by_order_id.get(request[37])
        if not isinstance(order, Trade24Order) or not order.is_open:
            raise Refused(Why.NOT_FOUND)
        return order

    def _note_unchanged(
        self, request: Message, order: Order, quantity: Decimal, price: Decimal
    ) -> None:
        same = [tag for tag in (1, 81, 18, 58) if request.get(tag) == order.terms[tag]]
        if request.get(40) == order.terms[40] and 126 not in request:
            same.append(40)
        if 38 in request and quantity == order.quantity:
            same.append(38)
        if 44 in request and price == order.price:
            same.append(44)
        if same and not self._session.faults.has_struck:
            self._session.violation(f"Update {request[11]} carried unchanged tags {same}.")


def _is_selected(order: Order, request: Message) -> bool:
    contract = CONTRACTS.get(order.symbol)
    if 55 in request and not (contract and request[55] in (contract.symbol, contract.commodity)):
        return False
    if 54 in request and not (contract and request[54] == order.side):
        return False
    if request[125] == "2":
        return order.terms[81] == "T"
    return request.get(1, order.terms[1]) == order.terms[1]
