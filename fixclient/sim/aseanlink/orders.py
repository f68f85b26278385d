"""Order entry on the Link: its refusals, its triggers, and the shape of its reports."""

import time
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import chain
from typing import ClassVar, Unpack

from fixclient.sim.aseanlink.exchanges import (
    CLEARING_ACCOUNT,
    PRICE_TRIGGER,
    Exchange,
    bad_amounts,
)
from fixclient.sim.aseanlink.tables import PARTY_TAGS
from fixclient.sim.core.engine import BUY, Order, Trade
from fixclient.sim.core.lifecycle import LifecycleSimulator
from fixclient.sim.core.market import Fill
from fixclient.sim.core.orderflow import Refusal, Report
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message, Problem, Reason
from fixclient.sim.core.versions import convert_cancel_reject, convert_report, return_route
from fixclient.wire.values import format_date, format_decimal, parse_date

_OTHER = 99
_UNKNOWN_ORDER = 1
_MARKET, _LIMIT, _SPECIAL_MARKET = "1", "2", "S"
_ECHOED = (1, 40, 58, 110, 120, 432, 528, 529, 1138, 7696, 8021, 8022, 20001)
_TRIGGER_TAGS = (1100, 1101, 1102, 1103, 1107, 1109, 1113)


class LinkOrders(LifecycleSimulator):
    _TERMS: ClassVar[dict[int, str | None]] = {59: "0", **dict.fromkeys(_ECHOED + _TRIGGER_TAGS)}
    _REPLACED_TERMS = frozenset(_TERMS)
    _OTHER_ORDER_REASON = _OTHER_CANCEL_REASON = _DUPLICATE_CANCEL_REASON = _OTHER
    _UNPRICED_TYPES = _MARKET_TYPES = frozenset("1KS")
    _LASTING = frozenset("16R")

    def __init__(
        self,
        host: str,
        port: int,
        exchange: Exchange,
        default_account: str,
        default_party_id: str | None,
        **setup: Unpack[Setup],
    ) -> None:
        super().__init__(host, port, **setup)
        self._exchange = exchange
        self._default_account = default_account
        self._default_party_id = default_party_id if 448 in exchange.values else None
        self._drop_copy = self._sessions[1]
        self._parties: dict[Order, list[dict[int, str]]] = {}
        self._server_ids: dict[object, str] = {}

    def _today(self) -> str:
        offset = timedelta(hours=self._exchange.utc_offset)
        return format_date(datetime.fromtimestamp(time.time(), UTC) + offset)

    # Requests

    def _on_message(self, session: Session, message: Message) -> None:
        if session is self._drop_copy:
            session.reject(message, Problem(Reason.MSG_TYPE, 35, "a drop copy only receives"))
        elif message.msg_type == "D":  # a repeat is rejected, even when it is marked as one
            self._new_order(message)
        else:
            self._change_order(message)

    def _set_terms(self, order: Order, request: Message, tags: Iterable[int]) -> None:
        super()._set_terms(order, request, tags)
        order.terms.setdefault(1, self._default_account)
        parties = request.entries(453, PARTY_TAGS)
        if not parties and self._default_party_id:
            parties = [{448: self._default_party_id, 447: "D", 452: CLEARING_ACCOUNT}]
        if parties:
            order.terms[448] = parties[0][448]
        self._parties[order] = parties

    def _describes(self, order: Order, request: Message) -> bool:
        return request[55] == order.symbol and (
            request.msg_type == "F" or request[54] == order.side
        )

    def _refuse_order(self, order: Order, request: Message) -> Refusal | None:
        return self._refuse_terms(order, request) or super()._refuse_order(order, request)

    def _refuse_replace(self, order: Order, request: Message) -> Refusal | None:
        return (
            self._refuse_cancel(order, request)
            or self._refuse_terms(order, request)
            or super()._refuse_replace(order, request)
        )

    def _refuse_cancel(self, order: Order, request: Message) -> Refusal | None:
        if return_route(request) != self._routes[order]:
            return self._forbid(_OTHER, "TargetSubID(57) is not the order's")
        return None

    def _refuse_terms(self, order: Order, request: Message) -> Refusal | None:
        breaches = chain(
            self._exchange.breaches(request, parse_date(self._today())),
            bad_amounts(request, Decimal(request.get(38, order.quantity))),
        )
        if breach := next(breaches, None):
            # A report's Text has 20 characters, so only `violations` can name the rule.
            self._forbid(_OTHER, breach[1])
            return Refusal(_OTHER, f"Invalid tag {breach[0]}")
        if 448 in self._exchange.values and not request.get(448, self._default_party_id):
            return Refusal(_OTHER, "PartyID required")
        if 1103 in request and request[1103] not in self._market.instruments:
            return Refusal(_OTHER, "Unknown trigger")
        return None

    # Working

    def _on_remainder(self, order: Order) -> None:
        last = self._tapes[order.symbol].last
        if order.terms[40] == _MARKET or last is None:
            self._cancel_order(order)
            return
        order.price = last.price
        if order.terms[40] == _SPECIAL_MARKET:
            tick = self._market.instrument(order.symbol).tick
            order.price += tick if order.side == BUY else -tick
        order.terms[40] = _LIMIT
        self._report(order, "D")
        self._market.enter(order)

    def _has_trigger(self, order: Order) -> bool:
        return 1100 in order.terms

    def _is_due(self, order: Order) -> bool:
        terms = order.terms
        if terms[1100] != PRICE_TRIGGER:
            return False
        symbol = terms.get(1103, order.symbol)
        (bid, offer), last = self.best(symbol), self._tapes[symbol].last
        price = {"1": offer, "2": last.price if last else None, "3": bid}[terms[1107]]
        if price is None:
            return False
        level = Decimal(terms[1102])
        return price >= level if terms[1109] == "U" else price <= level

    def _on_triggered(self, order: Order) -> None:
        self._report(order, "L")

    # Reports

    def _refer_to(self, fill: Fill) -> Report:
        return {32: fill.quantity, **self._trade_numbers(fill.match_id)}

    def _trade_numbers(self, match_id: str) -> Report:
        tag = self._exchange.trade_number_tag
        return {880: match_id, tag: match_id.removeprefix("T")} if tag else {880: match_id}

    def _shape_report(self, report: Report, order: Order, trade: Trade | None) -> None:
        convert_report(report, 50)
        for tag in (103, 378, 448):
            report.pop(tag, None)
        if trade:
            report[6] = format_decimal(round(order.average_price, 4))
            report.update(self._trade_numbers(f"T{trade.match_id}"))
        else:
            report.update({6: 0, 31: 0, 32: report.get(32, 0)})
        if report[150] == "4":
            report.setdefault(84, order.quantity - order.filled_quantity)
        report[207] = self._exchange.mic
        if order.order_id != "NONE":
            report[9549] = f"REF{order.order_id}"

    def _send_report(self, report: Report, order: Order) -> None:
        body: Fields = list(report.items())
        if parties := self._parties[order]:
            body += [(453, len(parties)), *(field for each in parties for field in each.items())]
        self._send_and_copy("8", self._routes[order], body)

    def _send_cancel_reject(self, body: Report) -> None:
        convert_cancel_reject(body, 50)
        if body[102] != _UNKNOWN_ORDER:
            body[102] = _OTHER
        self._send_and_copy("9", self._route_back, list(body.items()))

    def _send_and_copy(self, msg_type: str, route: Fields, body: Fields) -> None:
        self._session.send(msg_type, route + body)
        copy = [(tag, self._server_id(value) if tag in (11, 41) else value) for tag, value in body]
        self._drop_copy.send(msg_type, route + copy)

    def _server_id(self, cl_ord_id: object) -> str:
        return self._server_ids.setdefault(cl_ord_id, f"SRV{len(self._server_ids) + 1:06d}")
