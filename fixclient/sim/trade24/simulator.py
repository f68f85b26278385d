"""The Trade24 gateway, and the commands that only it has."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any

from fixclient.sim.core.engine import BUY, SELL, ZERO, Order, Trade
from fixclient.sim.core.market import Number, to_decimal, to_size
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Simulator
from fixclient.sim.core.tables import Message
from fixclient.sim.trade24.board import STATUSES, Board
from fixclient.sim.trade24.checks import Refused
from fixclient.sim.trade24.desk import Desk
from fixclient.sim.trade24.feed import AT_BEST, DEPTH, Feed, reject_request
from fixclient.sim.trade24.listings import (
    COMMODITIES,
    CONTRACTS,
    FUTURE,
    OPTION,
    SIDE_OF_LEG,
    Contract,
    Leg,
    Prices,
)
from fixclient.sim.trade24.reports import NEW, Reports, Trade24Order
from fixclient.sim.trade24.tables import LAST_NUMBER, Trade24Dialect

_LONGEST_TEXT = 99
# ChangeStatusOf(5012): the contracts of a commodity that each scope reaches.
_SCOPES: dict[str, Callable[[Contract], bool]] = {
    "F": lambda contract: contract.kind == FUTURE,
    "O": lambda contract: contract.kind == OPTION and not contract.is_single_session,
    "N": lambda contract: contract.is_single_session,
    "B": lambda contract: True,
    "C": lambda contract: True,
    "M": lambda contract: True,
}


class Trade24Simulator(Simulator):
    """An ASX Trade24 gateway with one trader.

    `first_number` is the MsgSeqNum of each Logon reply. With `integer_prices`, prices on the wire
    are scaled by ten to the FractionalIndicator; commands always take real prices. Without
    `counts_first`, each count in an at-best or depth record comes just before its own group.
    A fault's `msg_type` may name a category of user message, such as "U5".
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        seed: int | None = None,
        background: bool = False,
        sender_comp_id: str = "ABC",
        trader_id: str = "ABC001",
        password: str = "secret",
        account: str = "ACC1H",
        first_number: int = 1,
        integer_prices: bool = False,
        counts_first: bool = True,
        max_at_best: int = 20,
        max_depth: int = 100,
    ) -> None:
        if not 0 <= first_number <= LAST_NUMBER:
            raise ValueError(f"first_number must be from 0 to {LAST_NUMBER}, not {first_number}")
        self._dialect = Trade24Dialect(sender_comp_id, trader_id, password, first_number)
        super().__init__(
            host,
            port,
            seed=seed,
            background=background,
            dialects=[self._dialect],
            instruments=CONTRACTS.values(),
        )
        self._account = account
        session, market = self._session, self._market
        self._board = Board(market, Prices(integer_prices), counts_first)
        self._feed = Feed(session, self._board, {AT_BEST: max_at_best, DEPTH: max_depth})
        self._reports = Reports(session, market, self._board)
        self._desk = Desk(session, market, self._board, self._reports, trader_id, self._later)
        self._handlers: dict[str, Callable[[Message], None]] = {
            "D": self._desk.new_order,
            "F": self._desk.cancel,
            "G": self._desk.update,
            "U0": self._feed.download_commodities,
            "U2": self._feed.download_parameters,
            "U4": self._feed.download_state,
            "U7": self._reports.download,
            "U10": self._feed.filter_updates,
            "U11": self._feed.download_state,
            "U12": self._feed.subscribe,
            "U14": self._feed.subscribe,
            "U19": self._desk.new_custom_order,
            "U21": self._reports.update_trade,
        }

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "host": self.host,
            "port": self.port,
            "sender_comp_id": self._dialect.client_id,
            "trader_id": self._dialect.trader_id,
            "password": self._dialect.password,
            "account": self._account,
        }

    def set_status(self, symbol: str, status: str, scope: str | None = None) -> None:
        """Set MarketStatus(5014) for a contract or a commodity.

        `scope` is ChangeStatusOf(5012). F, O and N reach the contract named, or all of that kind
        in the commodity named. C and B reach the whole commodity, and M the whole market.
        """
        if status not in STATUSES:
            raise ValueError(f"status must be one of {' '.join(sorted(STATUSES))}, not {status!r}")
        outrights = [each for each in CONTRACTS.values() if not each.legs]
        named = [each for each in outrights if symbol in (each.symbol, each.commodity)]
        if not named:
            raise ValueError(f"{symbol!r} is neither a commodity nor an outright contract")
        if scope is None:
            scope = "C" if symbol in COMMODITIES else next(s for s in "FON" if _SCOPES[s](named[0]))
        name: Fields = [(100, named[0].exchange), (55, named[0].commodity)]
        if scope in ("B", "C", "M"):
            named = [each for each in outrights if scope == "M" or each.commodity == symbol[:2]]
        elif symbol in CONTRACTS:
            name = self._board.name(named[0])
        reached = [each for each in named if scope in _SCOPES and _SCOPES[scope](each)]
        if not reached:
            raise ValueError(f"scope {scope!r} reaches no contract of {symbol}")
        for contract in reached:
            self._board.set_status(contract.symbol, status)
            self._changed[contract.symbol] = None
        self._feed.send_update(reached, [*name, (5012, scope), (5014, status)])
        self._resume_matching()

    def add_shared_order(
        self,
        symbol: str,
        side: str,
        quantity: Number,
        price: Number,
        *,
        group: int = 1,
        trader_id: str = "ABC002",
        account: str | None = None,
    ) -> Order:
        """Enter another trader's shared order. It counts in `orders`, `fills` and `positions`."""
        self._market.instrument(symbol)
        if side not in (BUY, SELL):
            raise ValueError(f'side must be "1" (buy) or "2" (sell), not {side!r}')
        size, limit = to_size(quantity), to_decimal(price)
        order = Trade24Order(self._market.new_order_id(), symbol, side, size, limit, "0")
        order.trader_id = trader_id
        order.terms = {1: account or self._account, 100: CONTRACTS[symbol].exchange, 40: "1"}
        order.terms |= {81: "N", 18: "R", 5030: "S", 5029: str(group), 58: "SHARED"}
        self._market.add(order)
        self._reports.order(order, NEW)
        self._market.enter(order)
        self._publish()
        return order

    def add_custom_order(
        self, legs: Iterable[tuple[str, str, int, Number]], quantity: Number
    ) -> None:
        """Enter an outsider's custom order. Each leg is (symbol, "B" or "S", ratio, price)."""
        parts = [
            Leg(self._market.instrument(symbol).symbol, SIDE_OF_LEG[side], ratio, to_decimal(price))
            for symbol, side, ratio, price in legs
        ]
        name, side = self._board.customs.place(parts)
        self._market.enter(self._market.house_order(name, side, to_size(quantity), ZERO))
        self._publish()

    def add_implied_order(self, symbol: str, side: str, quantity: Number, price: Number) -> None:
        """Enter a house order that market data marks as implied."""
        self._market.instrument(symbol)
        order = self._market.house_order(symbol, side, to_size(quantity), to_decimal(price))
        self._board.implied.add(order)
        self._market.enter(order)
        self._publish()

    def bust(self, exec_id: str | int) -> None:
        """Cancel a trade, with all its legs."""
        self._reports.bust(str(exec_id))
        self._publish()

    def fail_next_download(self, text: str = "Download failed") -> None:
        """Answer the next contract or market download with one record that holds an error."""
        self._feed.download_errors.append(text)

    def send_text(self, text: str, user_id: str | None = None) -> None:
        """Send a text message from a user, or else from ASX operations."""
        if len(text) > _LONGEST_TEXT:
            raise ValueError(f"a text message has at most {_LONGEST_TEXT} characters")
        sender: Fields = [(5048, 0), (5049, user_id)] if user_id else [(5048, 1)]
        self.send("U", [(5001, 16), *sender, (5050, text)])

    def send_rfq(
        self,
        symbol: str,
        quantity: Number | None = None,
        price: Number | None = None,
        firm: str | None = None,
    ) -> None:
        """Send another participant's request for a quote."""
        body: Fields = [(5001, 17), (55, self._market.instrument(symbol).symbol)]
        if price is not None:
            body.append((44, self._board.prices.write(symbol, to_decimal(price))))
        if quantity is not None:
            body.append((5051, to_size(quantity)))
        self.send("U", [*body, (5052, firm)] if firm else body)

    def lose_host_link(self) -> None:
        """Disconnect the client, and cancel its orders that have ExecInst(18) P."""
        self.drop_link()
        for order in self._desk.own_orders():
            if order.terms[18] == "P":
                self._desk.end(order, "9")
        self._publish()

    def _resume_matching(self) -> None:
        books = [*CONTRACTS, *self._board.customs]
        self._market.paused = {name for name in books if not self._board.is_open(name)}
        for name in books:
            if name not in self._market.paused:
                self._engine.uncross(name)
        self._publish()

    def _later(self, delay: float, action: Callable[[], None]) -> asyncio.TimerHandle:
        def act() -> None:
            action()
            self._publish()

        return self._timers.start(delay, act)

    def _on_start(self) -> None:
        super()._on_start()
        for order in self._desk.own_orders():
            self._desk.watch_expiry(order)

    def _on_arrival(self, session: Session, at: float) -> None:
        if session.logged_on and session.sender.next_number > LAST_NUMBER + 1:
            session.violation(f"The session was kept going past MsgSeqNum(34) {LAST_NUMBER}.")
            self.drop_link()

    def _on_logon(self, session: Session) -> None:
        self._feed.forget_subscriptions()

    def _on_message(self, session: Session, message: Message) -> None:
        kind = self._dialect.kinds(message.frame)[-1]
        # Text messages and requests for quotes go out to the market, and get no answer.
        if kind not in self._handlers or (11 in message and self._desk.is_repeat(message)):
            return
        try:
            self._handlers[kind](message)
        except Refused as refused:
            if refused.rule:
                session.violation(f"Message {message[34]} was refused: {refused.rule}.")
            if kind in ("D", "U19"):
                self._reports.reject_order(message, refused)
            elif kind in ("F", "G"):
                self._reports.reject_change(message, refused)
            else:
                reject_request(session, message, refused.text)

    def _on_trade(self, trade: Trade) -> None:
        self._board.note_trade(trade)

    def _on_fill(self, order: Order, trade: Trade) -> None:
        assert isinstance(order, Trade24Order)
        order.status = "1" if order.is_open else "2"
        self._reports.trade(order, trade)

    def _on_unsolicited_cancel(self, order: Order) -> None:
        self._desk.end(order, "4")

    def _on_market_change(self, symbol: str) -> None:
        self._feed.publish(symbol)
