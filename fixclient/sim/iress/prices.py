"""Quotes and depth, as Appendix A of the specification has them, and trading session status."""

from typing import Unpack

from fixclient.sim.core.depth import DELETE, NEW, steps
from fixclient.sim.core.feed import (
    SNAPSHOT,
    SUBSCRIBE,
    UNSUBSCRIBE,
    Denial,
    FeedSimulator,
    Sides,
    Subscription,
)
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message
from fixclient.sim.core.versions import return_route
from fixclient.sim.iress.listings import ORDER_TYPES, SECURITIES
from fixclient.wire.values import format_decimal

_STATUSES = {"open": "2", "closed": "3", "pre-open": "4", "pre-close": "5"}
_DEPTH, _QUOTE = 0, 1


class IressPrices(FeedSimulator):
    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._statuses = dict.fromkeys(ORDER_TYPES, _STATUSES["open"])
        self._status_requests: dict[str, Message] = {}
        self._handlers["g"] = self._answer_session_request

    def set_status(self, status: str | int, exchange: str = "ASX") -> None:
        """Set TradSesStatus(340): "open", "closed", "pre-open" or "pre-close", or 2 to 5.

        A closed exchange takes no orders. In pre-open and pre-close they rest and do not match.
        """
        code = _STATUSES.get(str(status).lower(), str(status))
        if code not in _STATUSES.values():
            raise ValueError(f"status must be 2 to 5 or one of {list(_STATUSES)}, not {status!r}")
        if exchange not in self._statuses:
            raise ValueError(f"exchange must be one of {list(self._statuses)}, not {exchange!r}")
        self._statuses[exchange] = code
        for request in list(self._status_requests.values()):
            if request.get(336, exchange) == exchange:
                self._send_status(request, exchange, [(325, "Y"), (340, code)])
        for symbol in [name for name, each in SECURITIES.items() if each.exchange == exchange]:
            if code == _STATUSES["open"]:
                self._market.paused.discard(symbol)
                self._engine.uncross(symbol)
            else:
                self._market.paused.add(symbol)
        self._publish()

    # Trading session status

    def _is_closed(self, symbol: str) -> bool:
        return self._statuses[SECURITIES[symbol].exchange] == _STATUSES["closed"]

    def _answer_session_request(self, request: Message) -> None:
        named = request.get(336)
        if request[263] == UNSUBSCRIBE:
            if self._status_requests.pop(request[335], None) is None:
                self._send_status(request, named or "ALL", [(340, 0), (58, "Unknown TradSesReqID")])
        elif named and named not in self._statuses:
            self._send_status(request, named, [(340, 0), (58, "Unknown exchange")])
        else:
            if request[263] == SUBSCRIBE:
                self._status_requests[request[335]] = request
            for exchange in [named] if named else self._statuses:
                self._send_status(request, exchange, [(325, "N"), (340, self._statuses[exchange])])

    def _send_status(self, request: Message, exchange: str, status: Fields) -> None:
        self._send("h", [(335, request[335]), (336, exchange), *status], return_route(request))

    def _on_disconnect(self, session: Session) -> None:
        super()._on_disconnect(session)
        self._status_requests.clear()

    # Market data

    def _refuse_market_data(self, request: Message) -> Denial | None:
        depth = int(request[264])
        if int(request[146]) != 1:
            return Denial(None, "a request takes one symbol", is_violation=True)
        if depth not in (_DEPTH, _QUOTE):
            return Denial(5, "MarketDepth(264) must be 0 or 1", is_violation=True)
        if depth == _DEPTH and request[263] == SNAPSHOT:
            return Denial(4, "a single snapshot is for top of book only", is_violation=True)
        if request.get(265) == ("0" if depth == _DEPTH else "1"):
            text = "quotes come only as full refreshes, and depth never does"
            return Denial(6, text, is_violation=True)
        security = SECURITIES.get(request[55])
        return None if security and security.matches(request) else Denial(0, "Unknown symbol")

    def _send_snapshot(self, subscription: Subscription) -> None:
        self._send_book(subscription)
        self._send_statistics(subscription)

    def _send_update(self, subscription: Subscription, before: Sides) -> None:
        has_traded = bool(self._tapes[subscription.symbol].unpublished)
        if int(subscription.request[264]) == _DEPTH:
            self._send_increments(subscription, before, has_traded)
        elif has_traded:
            self._send_snapshot(subscription)
        elif subscription.sides != before:
            self._send_book(subscription)

    def _send_book(self, subscription: Subscription) -> None:
        is_quote = int(subscription.request[264]) == _QUOTE
        entries: list[Fields] = []
        for side, rows in enumerate(subscription.sides):
            for position, row in enumerate(rows, 1):
                entry: Fields = [(269, side), (270, format_decimal(row.price)), (271, row.size)]
                orders: Fields = [(346, row.orders)] if is_quote else []
                entries.append([*entry, *orders, (290, position)])
        self._send_entries("W", subscription, SECURITIES[subscription.symbol].fields, entries)

    def _send_statistics(self, subscription: Subscription) -> None:
        symbol, entries = subscription.symbol, self._statistics(subscription.symbol)
        tape = self._tapes[symbol]
        if tape.last and int(subscription.request[264]) == _QUOTE:
            entries[0].append((274, 2 if tape.is_falling else 0))
        head: Fields = [*SECURITIES[symbol].fields, (387, tape.volume)]
        self._send_entries("W", subscription, head, entries)

    def _statistics(self, symbol: str) -> list[Fields]:
        """The last trade, the open, the previous close, the high and the low, as far as known."""
        tape, close = self._tapes[symbol], SECURITIES[symbol].price
        if tape.last is None:
            return [[(269, 5), (270, close)]]
        prices = {2: tape.last.price, 4: tape.open, 5: close, 7: tape.high, 8: tape.low}
        entries: list[Fields] = [[(269, k), (270, format_decimal(p))] for k, p in prices.items()]
        entries[0].append((271, tape.last.quantity))
        return entries

    def _send_increments(self, subscription: Subscription, before: Sides, has_traded: bool) -> None:
        name = (55, subscription.symbol)
        entries: list[Fields] = []
        for side, rows in enumerate(subscription.sides):
            for action, position, row in steps(before[side], rows):
                entries.append([(279, action), (269, side), (278, 2 * position + side), name])
                if action != DELETE:
                    entries[-1] += [(270, format_decimal(row.price)), (271, row.size)]
        if entries:
            self._send_entries("X", subscription, [], entries)
        if has_traded:
            statistics = self._statistics(subscription.symbol)
            entries = [[(279, NEW), kind, name, *rest] for kind, *rest in statistics]
            self._send_entries("X", subscription, [], entries)
