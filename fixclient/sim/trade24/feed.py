"""Downloads and subscriptions: who has asked for what, and what they were last told."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from fixclient.sim.core.engine import BUY, SELL, ZERO
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.sim.trade24.board import Board
from fixclient.sim.trade24.listings import COMMODITIES, CONTRACTS, INTER_SPREAD, Contract

AT_BEST, DEPTH = "12", "14"
_ALL, _BY_EXCHANGE, _BY_INSTRUMENT, _CUSTOM = "0123"
_FILTER_NEEDS = {_BY_EXCHANGE: (100,), _BY_INSTRUMENT: (100, 55, 5034)}


class Filter(NamedTuple):
    kind: str
    exchange: str | None = None
    commodity: str | None = None
    has_inter_spreads: bool = True

    @property
    def has_customs(self) -> bool:
        return self.kind in (_ALL, _CUSTOM)

    def has(self, contract: Contract) -> bool:
        if self.kind == _BY_INSTRUMENT:
            wanted = self.has_inter_spreads or contract.kind != INTER_SPREAD
            return wanted and self.commodity in contract.commodities
        return self.kind == _ALL or contract.exchange == self.exchange


@dataclass
class _Subscription:
    reference: str
    told: Fields | None = None


def reject_request(session: Session, request: Message, text: str) -> None:
    session.send("U", [(5001, 9), (5053, request[5001]), (5036, request[5036]), (58, text)])


class Feed:
    def __init__(self, session: Session, board: Board, limits: dict[str, int]) -> None:
        self.download_errors: list[str] = []
        self._session = session
        self._board = board
        self._limits = limits
        self._filters: dict[tuple[str | None, ...], Filter] = {}
        self._subscriptions: dict[str, dict[str, _Subscription]] = {AT_BEST: {}, DEPTH: {}}
        self._figures = {symbol: board.figures(each) for symbol, each in CONTRACTS.items()}
        self._custom_volumes: dict[str, dict[str, Decimal]] = {}

    def forget_subscriptions(self) -> None:
        self._filters.clear()
        self._subscriptions = {AT_BEST: {}, DEPTH: {}}

    def download_commodities(self, request: Message) -> None:
        self._download(1, self._board.commodity_records())

    def download_parameters(self, request: Message) -> None:
        self._download(3, self._board.parameter_records())

    def download_state(self, request: Message) -> None:
        chosen = self._read_filter(request) if 5033 in request else Filter(_ALL)
        if chosen is None:
            return
        contracts = [each for each in CONTRACTS.values() if chosen.has(each)]
        if not contracts and not chosen.has_customs:
            reject_request(self._session, request, "No contract matches the filter")
            return
        records: list[Fields] = []
        if chosen.has_customs:
            records = [
                self._board.custom_record(name, side, volume)
                for name, volumes in self._custom_volumes.items()
                for side, volume in volumes.items()
            ]
        self._download(5, records + [self._board.state_record(each) for each in contracts])

    def filter_updates(self, request: Message) -> None:
        chosen = self._read_filter(request)
        if chosen is None:
            return
        key = (chosen.kind, chosen.exchange, chosen.commodity)
        if request[5035] == "Y":
            self._filters[key] = chosen
        elif self._filters.pop(key, None) is None:
            reject_request(self._session, request, "That filter is not enabled")

    def subscribe(self, request: Message) -> None:
        category, symbol = request[5001], request[55]
        current = self._subscriptions[category]
        if symbol not in CONTRACTS:
            reject_request(self._session, request, "Invalid contract")
        elif request[5035] == "N":
            if current.pop(symbol, None) is None:
                reject_request(self._session, request, "Not subscribed")
        elif symbol not in current and len(current) >= self._limits[category]:
            reject_request(self._session, request, "Subscription limit reached")
        else:
            current[symbol] = _Subscription(request[5036])
            self._publish_book(category, symbol)

    def publish(self, symbol: str) -> None:
        if symbol not in CONTRACTS:
            self._publish_custom(symbol)
            return
        contract = CONTRACTS[symbol]
        before, after = self._figures[symbol], self._board.figures(contract)
        self._figures[symbol] = after
        changes: Fields = [item for item in after.items() if before.get(item[0]) != item[1]]
        if changes and 5057 in after and before.get(5057) == after[5057]:
            changes.append((5057, after[5057]))
        if changes:
            self.send_update([contract], [*self._board.name(contract), *changes])
        for category in self._subscriptions:
            self._publish_book(category, symbol)

    def send_update(self, concerning: list[Contract], fields: Fields) -> None:
        if any(chosen.has(each) for chosen in self._filters.values() for each in concerning):
            self._session.send("U", [(5001, 6), *fields])

    def _publish_book(self, category: str, symbol: str) -> None:
        subscription = self._subscriptions[category].get(symbol)
        if subscription is None:
            return
        book = self._board.at_best(symbol) if category == AT_BEST else self._board.depth(symbol)
        if book != subscription.told:
            subscription.told = book
            name: Fields = [(5001, int(category) + 1), (55, symbol), (5036, subscription.reference)]
            self._session.send("U", name + book)

    def _publish_custom(self, name: str) -> None:
        before, after = self._custom_volumes.pop(name, {}), self._board.custom_volumes(name)
        if after:
            self._custom_volumes[name] = after
        if any(chosen.has_customs for chosen in self._filters.values()):
            for side in (BUY, SELL):
                if before.get(side) != after.get(side):
                    record = self._board.custom_record(name, side, after.get(side, ZERO))
                    self._session.send("U", record)

    def _download(self, category: int, records: Iterable[Fields]) -> None:
        batch = list(records)
        if self.download_errors:
            batch = [[(5001, category), (58, self.download_errors.pop(0))]]
        # A Custom Market Update has no LastMessage(5003), so a download of them alone has no end.
        if batch and batch[-1][0] == (5001, category):
            batch[-1].append((5003, 1))
        for record in batch:
            self._session.send("U", record)

    def _read_filter(self, request: Message) -> Filter | None:
        kind = request[5033]
        if absent := [tag for tag in _FILTER_NEEDS.get(kind, ()) if tag not in request]:
            text = f"FilterType(5033) {kind} needs tag {absent[0]}"
            self._session.violation(f"A request was refused: {text}.")
            reject_request(self._session, request, text)
            return None
        if kind != _BY_INSTRUMENT:
            return Filter(kind, request[100] if kind == _BY_EXCHANGE else None)
        commodity = COMMODITIES.get(request[55])
        if commodity is None or commodity.exchange != request[100]:
            reject_request(self._session, request, "Invalid instrument")
            return None
        return Filter(kind, request[100], request[55], request[5034] == "Y")
