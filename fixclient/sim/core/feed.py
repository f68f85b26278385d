"""Standard market data requests. A venue says what it refuses, and what its messages hold."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple, Unpack

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.depth import Row, view
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message
from fixclient.sim.core.versions import return_route

SNAPSHOT, SUBSCRIBE, UNSUBSCRIBE = "0", "1", "2"
# The bids and the offers. A side's index is its MDEntryType(269).
Sides = tuple[list[Row], list[Row]]


class Denial(NamedTuple):
    """MDReqRejReason(281) and Text(58), and whether the client should have known better."""

    code: int | None
    text: str
    is_violation: bool = False


@dataclass
class Subscription:
    request: Message
    symbol: str
    sides: Sides = field(default_factory=lambda: ([], []))


class FeedSimulator(BrokerSimulator):
    """Subscriptions end with their connection."""

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._subscriptions: dict[str, list[Subscription]] = {}
        if self._version >= 42:
            self._handlers["V"] = self._answer_market_data_request

    @property
    def subscriptions(self) -> dict[str, list[str]]:
        """The symbols of each live market data subscription, by MDReqID."""
        return {key: [each.symbol for each in subs] for key, subs in self._subscriptions.items()}

    def end_subscription(self, md_req_id: str, text: str = "Subscription ended") -> None:
        """End one of `subscriptions` with a MarketDataRequestReject."""
        if md_req_id not in self._subscriptions:
            raise ValueError(f"no subscription has MDReqID {md_req_id!r}; see `subscriptions`")
        self._deny(self._subscriptions.pop(md_req_id)[0].request, Denial(None, text))

    # Hooks

    @abstractmethod
    def _refuse_market_data(self, request: Message) -> Denial | None: ...

    @abstractmethod
    def _send_snapshot(self, subscription: Subscription) -> None: ...

    @abstractmethod
    def _send_update(self, subscription: Subscription, before: Sides) -> None:
        """The symbol was touched. Perhaps nothing that this subscription shows has changed."""

    def _send_entries(
        self, msg_type: str, subscription: Subscription, head: Fields, entries: list[Fields]
    ) -> None:
        request = subscription.request
        body: Fields = [(262, request[262]), *head, (268, len(entries))]
        body += [each for entry in entries for each in entry]
        self._send(msg_type, body, return_route(request))

    def _answer_market_data_request(self, request: Message) -> None:
        if request[263] == UNSUBSCRIBE:
            if self._subscriptions.pop(request[262], None) is None:
                self._deny(request, Denial(None, "Unknown MDReqID"))
            return
        symbols = [value for tag, value in request.fields if tag == 55]
        if denial := self._refuse_market_data(request) or self._refuse_names(request, symbols):
            self._deny(request, denial)
            return
        subscriptions = [Subscription(request, symbol) for symbol in symbols]
        if request[263] == SUBSCRIBE:
            self._subscriptions[request[262]] = subscriptions
        for subscription in subscriptions:
            self._look(subscription)
            self._send_snapshot(subscription)

    def _refuse_names(self, request: Message, symbols: list[str]) -> Denial | None:
        if request[262] in self._subscriptions:
            return Denial(1, "MDReqID(262) is already in use", is_violation=True)
        if any(symbol not in self._market.instruments for symbol in symbols):
            return Denial(0, "Unknown symbol")
        return None

    def _deny(self, request: Message, denial: Denial) -> None:
        if denial.is_violation:
            self._record.violation(f"A market data request was refused: {denial.text}.")
        reason: Fields = [] if denial.code is None else [(281, denial.code)]
        self._send("Y", [(262, request[262]), *reason, (58, denial.text)], return_route(request))

    def _look(self, subscription: Subscription) -> None:
        book, request = self._engine.books[subscription.symbol], subscription.request
        depth = int(request[264]) or None
        by_order = depth is None and request.get(266) == "N"
        subscription.sides = (view(book.bids, depth, by_order), view(book.asks, depth, by_order))

    def _on_market_change(self, symbol: str) -> None:
        for subscriptions in list(self._subscriptions.values()):
            for subscription in subscriptions:
                if subscription.symbol == symbol and self.logged_on:
                    before = subscription.sides
                    self._look(subscription)
                    self._send_update(subscription, before)

    def _on_disconnect(self, session: Session) -> None:
        super()._on_disconnect(session)
        self._subscriptions.clear()
