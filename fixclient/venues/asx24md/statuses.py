"""One status for each instrument, from its segment's and its own. No I/O."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from fixclient.venues.asx24md.enums import HaltReason, SecurityTradingStatus, TradSesStatus
from fixclient.venues.asx24md.reference import Instrument
from fixclient.venues.asx24md.reference_messages import SecurityStatus, TradingSessionStatus


class TradingState(StrEnum):
    UNKNOWN = "unknown"
    PRE_OPEN = "pre-open"
    OPEN = "open"
    HALTED = "halted"
    CLOSED = "closed"
    MAINTENANCE = "maintenance"


@dataclass(frozen=True, slots=True)
class InstrumentStatus:
    """With `overridden`, the instrument's own status has displaced its segment's."""

    symbol: str
    state: TradingState
    segment: str | None
    trade_date: date | None
    overridden: bool
    halt_reason: HaltReason | None
    text: str | None
    stale: bool = False


_SEGMENT_STATES: dict[TradSesStatus | None, TradingState] = {
    status: TradingState[status.name] for status in TradSesStatus
}
_OWN_STATES: dict[SecurityTradingStatus | None, TradingState] = {
    SecurityTradingStatus.HALT: TradingState.HALTED,
    SecurityTradingStatus.OPEN: TradingState.OPEN,
    SecurityTradingStatus.CLOSE: TradingState.CLOSED,
    SecurityTradingStatus.SYSTEM_CLOSE: TradingState.CLOSED,
    SecurityTradingStatus.PRE_OPEN: TradingState.PRE_OPEN,
    SecurityTradingStatus.MAINTENANCE: TradingState.MAINTENANCE,
}


class StatusSet:
    def __init__(self) -> None:
        self.by_symbol: dict[str, str | None] = {}  # each instrument's segment
        self._members: dict[str | None, list[str]] = {}
        self._of_segments: dict[str | None, TradingSessionStatus] = {}
        self._own: dict[str, SecurityStatus] = {}

    @property
    def count(self) -> int:
        return len(self._of_segments) + len(self._own)

    def add(self, instruments: Iterable[Instrument]) -> list[str]:
        new = [i for i in instruments if self.by_symbol.get(i.symbol) != i.segment]
        for instrument in new:
            self.by_symbol[instrument.symbol] = instrument.segment
            self._members.setdefault(instrument.segment, []).append(instrument.symbol)
        return [instrument.symbol for instrument in new]

    def apply(self, message: SecurityStatus | TradingSessionStatus) -> list[str]:
        """Returns the symbols whose status may have changed."""
        if isinstance(message, TradingSessionStatus):
            self._of_segments[message.market_segment_id] = message
            return self._members.get(message.market_segment_id, [])
        self._own[message.symbol] = message
        self.by_symbol.setdefault(message.symbol, None)
        return [message.symbol]

    def get(self, symbol: str, *, stale: bool) -> InstrumentStatus | None:
        if symbol not in self.by_symbol:
            return None
        name = self.by_symbol[symbol]
        segment, own = self._of_segments.get(name), self._own.get(symbol)
        day, text = (segment.trade_date, segment.text) if segment else (None, None)
        status = segment.trad_ses_status if segment else None
        state = _SEGMENT_STATES.get(status, TradingState.UNKNOWN)
        if own is None or (day and own.trade_date and own.trade_date < day):
            return InstrumentStatus(symbol, state, name, day, False, None, text, stale)
        if own.security_trading_status is not SecurityTradingStatus.RESUME:
            state = _OWN_STATES.get(own.security_trading_status, TradingState.UNKNOWN)
        day = own.trade_date
        return InstrumentStatus(symbol, state, name, day, True, own.halt_reason, own.text, stale)
