"""The listed securities, and the requests for them."""

from decimal import Decimal
from itertools import count
from typing import Unpack

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.market import Instrument
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message

_COMPANIES = {
    "ACME": ("Acme Corporation", "100.00"),
    "BOLT": ("Bolt Motors", "50.00"),
    "CRUX": ("Crux Mining", "25.00"),
    "DUNE": ("Dune Energy", "75.00"),
    "ECHO": ("Echo Media", "10.00"),
}
LISTINGS = [
    Instrument(symbol, Decimal(price), Decimal("0.01"), 10)
    for symbol, (_, price) in _COMPANIES.items()
]
# SecurityRequestResult(560)
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2
# SecurityResponseType(323)
_AS_IS, _LIST, _REJECTED, _NO_MATCH = 1, 4, 5, 6


class Securities(BrokerSimulator):
    _securities_per_message: int

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._response_ids = count(1)
        if self._version == 42:
            self._handlers["c"] = self._send_definitions
        elif self._version > 42:
            self._handlers["x"] = self._send_list

    def _send_list(self, request: Message) -> None:
        kind = int(request[559])
        is_supported = kind == 4 or (kind == 0 and 55 in request) or (kind == 1 and 167 in request)
        symbols = _matching(request) if is_supported else []
        if not symbols:
            self._respond("y", request, [(560, _NONE_FOUND if is_supported else _UNSUPPORTED)])
        size = self._securities_per_message
        for start in range(0, len(symbols), size):
            fragment, is_last = symbols[start : start + size], start + size >= len(symbols)
            body: Fields = [(560, _VALID), (393, len(symbols)), (893, "Y" if is_last else "N")]
            body.append((146, len(fragment)))
            self._respond("y", request, body + [f for each in fragment for f in _describe(each)])

    def _send_definitions(self, request: Message) -> None:
        kind = int(request[321])
        is_supported = kind == 3 or (kind == 0 and 55 in request)
        symbols = _matching(request) if is_supported else []
        if not symbols:
            self._respond("d", request, [(323, _NO_MATCH if is_supported else _REJECTED), (393, 0)])
        for symbol in symbols:
            head: Fields = [(323, _LIST if kind == 3 else _AS_IS), (393, len(symbols))]
            self._respond("d", request, head + _describe(symbol))

    def _respond(self, msg_type: str, request: Message, body: Fields) -> None:
        head: Fields = [(320, request[320]), (322, next(self._response_ids))]
        self._send(msg_type, head + body, self._route_back)


def _matching(request: Message) -> list[str]:
    if request.get(167, "CS") != "CS":
        return []
    return [symbol for symbol in _COMPANIES if request.get(55, symbol) in (symbol, "[N/A]")]


def _describe(symbol: str) -> Fields:
    return [(55, symbol), (167, "CS"), (107, _COMPANIES[symbol][0]), (15, "USD")]
