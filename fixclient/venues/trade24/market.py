"""Each contract's market state: downloads, with updates merged in."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from typing import Any

from fixclient.venues.trade24.enums import (
    ChangeStatusOf,
    ExDestination,
    ImpliedPrice,
    InstrumentIndicator,
    MarketStatus,
)
from fixclient.venues.trade24.market_messages import (
    MarketFields,
    MarketStateRecord,
    MarketUpdateRecord,
)
from fixclient.venues.trade24.reference import Reference
from fixclient.venues.trade24.symbols import InterSpread, IntraSpread, Option, try_parse


@dataclass(frozen=True, slots=True, kw_only=True)
class MarketState:
    """One contract. It is `stale` while updates to it may be missing."""

    symbol: str
    ex_destination: ExDestination | None = None
    instrument_indicator: InstrumentIndicator | None = None
    market_status: MarketStatus | None = None
    bid_price: Decimal | None = None
    bid_volume: Decimal | None = None
    ask_price: Decimal | None = None
    ask_volume: Decimal | None = None
    bid_implied: bool = False
    ask_implied: bool = False
    last_traded_price: Decimal | None = None
    last_traded_volume: Decimal | None = None
    total_traded_volume: Decimal | None = None
    open_price: Decimal | None = None
    high_trade_price: Decimal | None = None
    low_trade_price: Decimal | None = None
    close_price: Decimal | None = None
    settlement_price: Decimal | None = None
    interim_settlement: Decimal | None = None
    volatility: Decimal | None = None
    stale: bool = False


_COPIED = [f.name for f in fields(MarketState)[1:] if f.name in MarketFields.model_fields]
_VALUES = set(_COPIED) - {"ex_destination", "instrument_indicator", "market_status"}
_PRICES = {name for name in _COPIED if name.endswith(("_price", "_settlement"))}
_SPREADS = (InstrumentIndicator.INTRA_SPREAD, InstrumentIndicator.INTER_SPREAD)
_KINDS: dict[type, InstrumentIndicator] = {
    Option: InstrumentIndicator.OPTION,
    IntraSpread: InstrumentIndicator.INTRA_SPREAD,
    InterSpread: InstrumentIndicator.INTER_SPREAD,
}


def contract_symbol(record: MarketFields) -> str:
    """A record names a future or option by commodity, month and strike, and a spread in full."""
    symbol = record.symbol or ""
    if len(symbol) == 2:
        symbol += record.month_year or ""
    if len(symbol) == 4:
        symbol += record.options_strike_pc or ""
    elif len(symbol) == 8 and (ratio := getattr(record, "inter_sprd_ratio", None)):
        symbol += "".join(part.strip().zfill(2) for part in ratio.split(":"))
    return symbol


class Market:
    def __init__(self, reference: Reference) -> None:
        self.states: dict[str, MarketState] = {}
        self._reference = reference
        # Statuses from before a suspension of the whole market, which its end brings back.
        self._before_suspension: dict[str, MarketStatus | None] = {}
        # By contract and side. A side that fills again at its last price gets a volume alone.
        self._emptied_at: dict[tuple[str, str], Decimal | None] = {}

    def load(self, record: MarketStateRecord) -> MarketState:
        symbol = contract_symbol(record)
        for side in ("bid", "ask"):
            self._emptied_at.pop((symbol, side), None)
        return self._merge(_blank(symbol), record)

    def keep_only(self, listed: Iterable[MarketState]) -> None:
        for symbol in self.states.keys() - {state.symbol for state in listed}:
            del self.states[symbol]

    def mark_stale(
        self, is_current: Callable[[MarketState], bool] = lambda _: False
    ) -> list[MarketState]:
        """Returns the states that were fresh until now."""
        lapsed = [s for s in self.states.values() if not (s.stale or is_current(s))]
        for state in lapsed:
            self._before_suspension.pop(state.symbol, None)
            self.states[state.symbol] = replace(state, stale=True)
        return [self.states[state.symbol] for state in lapsed]

    def update(self, record: MarketUpdateRecord) -> list[MarketState]:
        """The contracts that the record changes."""
        symbol = contract_symbol(record)
        changed = self._change_status(record, symbol) if record.market_status else {}
        if len(symbol) > 2 and not _VALUES.isdisjoint(record.model_fields_set):
            changed[symbol] = self._merge(self.states.get(symbol) or _blank(symbol), record)
        return list(changed.values())

    def _merge(self, state: MarketState, record: MarketFields) -> MarketState:
        given = record.__dict__
        changes: dict[str, Any] = {name: given[name] for name in _COPIED if given[name] is not None}
        # A value that is there but blank or unreadable has changed, so the old one must go.
        changes = dict.fromkeys(_VALUES & record.model_fields_set) | changes
        if isinstance(record, MarketUpdateRecord):
            changes.pop("market_status", None)
        for name in _PRICES.intersection(changes):
            changes[name] = self._reference.shown(state.symbol, changes[name])
        for side, flag in (("bid", ImpliedPrice.BID), ("ask", ImpliedPrice.ASK)):
            implied = record.implied_price in (flag, ImpliedPrice.BOTH)
            changes |= self._side(state, side, changes, implied=implied)
        state = self.states[state.symbol] = replace(state, **changes)
        return state

    def _side(
        self, state: MarketState, side: str, changes: dict[str, Any], *, implied: bool
    ) -> dict[str, Any]:
        price, volume, flag = f"{side}_price", f"{side}_volume", f"{side}_implied"
        if not (implied or price in changes or volume in changes):
            return {}
        key = state.symbol, side
        was_empty = key in self._emptied_at
        latest = changes.get(price, self._emptied_at.pop(key, getattr(state, price)))
        if not changes.get(volume, not was_empty):
            self._emptied_at[key] = latest
            return {price: None, volume: None, flag: False}
        return {price: latest, flag: implied}

    def _change_status(self, record: MarketUpdateRecord, symbol: str) -> dict[str, MarketState]:
        scope, status = record.change_status_of, record.market_status
        if len(symbol) > 2 and symbol not in self.states and scope in _OWN_SCOPES:
            blank = _blank(symbol)
            if _in_scope(blank, scope, symbol):
                self.states[symbol] = blank
        restored = {}
        if scope is ChangeStatusOf.MARKET and status is MarketStatus.OPEN:
            restored, self._before_suspension = self._before_suspension, {}
        changed = {}
        for state in self.states.values():
            if not _in_scope(state, scope, symbol):
                continue
            if scope is not ChangeStatusOf.MARKET:
                self._before_suspension.pop(state.symbol, None)
            elif status is MarketStatus.SUSPENDED:
                self._before_suspension.setdefault(state.symbol, state.market_status)
            changed[state.symbol] = replace(state, market_status=restored.get(state.symbol, status))
        self.states.update(changed)
        return changed


_OWN_SCOPES = (None, ChangeStatusOf.FUTURES, ChangeStatusOf.OPTIONS)


def _blank(symbol: str) -> MarketState:
    kind = _KINDS.get(type(try_parse(symbol)), InstrumentIndicator.FUTURE)
    return MarketState(symbol=symbol, instrument_indicator=kind)


def _in_scope(state: MarketState, scope: ChangeStatusOf | None, named: str) -> bool:
    """`named` is a commodity, perhaps narrowed by a month and a strike."""
    kind, symbol = state.instrument_indicator, state.symbol
    if kind in _SPREADS:  # a spread has no status of its own
        return False
    option = kind is InstrumentIndicator.OPTION
    single_session = option and symbol.endswith("o")
    named_or_under = symbol == named or (len(named) in (2, 4) and symbol.startswith(named))
    match scope:
        case ChangeStatusOf.MARKET:
            return True
        case ChangeStatusOf.COMMODITY:
            return symbol[:2] == named[:2]
        case ChangeStatusOf.FUTURES_AND_OPTIONS:
            return symbol.startswith(named[:4] or "?")
        case ChangeStatusOf.FUTURES:
            return named_or_under and not option
        case ChangeStatusOf.OPTIONS:
            return named_or_under and option and (symbol == named or not single_session)
        case ChangeStatusOf.SINGLE_SESSION_OPTIONS:
            return named_or_under and single_session
    return symbol == named
