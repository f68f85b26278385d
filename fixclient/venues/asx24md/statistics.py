"""Each instrument's statistics, from one subscription's messages. No I/O."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from fixclient.messages.enums import MDUpdateAction, Side
from fixclient.venues.asx24md.enums import MDEntryType, TradeCondition
from fixclient.venues.asx24md.market_messages import (
    IncrementalEntry,
    MarketDataIncrementalRefresh,
    MDEntry,
    Refresh,
    lacks_entries,
)


@dataclass(frozen=True, slots=True)
class Statistics:
    """None means that ASX has no value. `voi_volume` is the volume published with open interest.

    `delta` and `volatility` are an option's, at its latest settlement.
    """

    symbol: str
    trade_date: date | None = None
    open: Decimal | None = None
    high: Decimal | None = None
    low: Decimal | None = None
    close: Decimal | None = None
    settlement: Decimal | None = None
    prior_settlement: Decimal | None = None
    volume: Decimal | None = None
    open_interest: Decimal | None = None
    voi_volume: Decimal | None = None
    auction_price: Decimal | None = None
    auction_volume: Decimal | None = None
    imbalance: Decimal | None = None
    imbalance_side: Side | None = None
    anomalous_order_reference: Decimal | None = None
    anomalous_order_upper: Decimal | None = None
    anomalous_order_lower: Decimal | None = None
    extreme_trade_reference: Decimal | None = None
    extreme_trade_upper: Decimal | None = None
    extreme_trade_lower: Decimal | None = None
    delta: Decimal | None = None
    volatility: Decimal | None = None
    stale: bool = False


_PRICES = {
    MDEntryType.OPENING_PRICE: "open",
    MDEntryType.CLOSING_PRICE: "close",
    MDEntryType.SETTLEMENT_PRICE: "settlement",
    MDEntryType.HIGH_PRICE: "high",
    MDEntryType.LOW_PRICE: "low",
    MDEntryType.PRIOR_SETTLEMENT_PRICE: "prior_settlement",
    MDEntryType.AUCTION_PRICE: "auction_price",
    MDEntryType.ANOMALOUS_ORDER_REFERENCE: "anomalous_order_reference",
    MDEntryType.ANOMALOUS_ORDER_UPPER: "anomalous_order_upper",
    MDEntryType.ANOMALOUS_ORDER_LOWER: "anomalous_order_lower",
    MDEntryType.EXTREME_TRADE_REFERENCE: "extreme_trade_reference",
    MDEntryType.EXTREME_TRADE_UPPER: "extreme_trade_upper",
    MDEntryType.EXTREME_TRADE_LOWER: "extreme_trade_lower",
}
_SIZES = {
    MDEntryType.IMBALANCE: "imbalance",
    MDEntryType.TRADE_VOLUME: "volume",
    MDEntryType.OPEN_INTEREST: "open_interest",
    MDEntryType.AUCTION_PRICE: "auction_volume",
}
STATISTIC_TYPES = tuple(kind for kind in MDEntryType if kind in _PRICES or kind in _SIZES)


class StatisticSet:
    def __init__(self, on_damage: Callable[[str], None]) -> None:
        self.by_symbol: dict[str, dict[str, Any]] = {}
        self._on_damage = on_damage
        self._damaged = False

    def get(self, symbol: str, *, stale: bool) -> Statistics | None:
        values = self.by_symbol.get(symbol)
        if values is None:
            return None
        return Statistics(symbol, **values, stale=stale or self._damaged)

    def include(self, symbol: str) -> dict[str, Any]:
        return self.by_symbol.setdefault(symbol, {})

    def apply(self, message: Refresh) -> list[str]:
        """Returns the symbols whose statistics may have changed."""
        changed = []
        before: tuple[object, ...] | None = None
        whole = not lacks_entries(message)
        for symbol, cfi_code, entry in entries_of(message):
            kind = entry.md_entry_type
            if not symbol or kind is None:
                whole = False
            elif kind in _PRICES or kind in _SIZES:
                values = self.include(symbol)
                values["trade_date"] = message.trade_date or values.get("trade_date")
                paired = before == (symbol, MDEntryType.OPEN_INTEREST, entry.md_entry_time)
                _record(values, entry, multi_leg=_is_multi_leg(cfi_code), paired=paired)
                changed.append(symbol)
                before = symbol, kind, entry.md_entry_time
        if whole:
            return changed
        self._damaged = True
        self._on_damage("a message of statistics is incomplete")
        return list(self.by_symbol)


def entries_of(message: Refresh) -> Iterator[tuple[str | None, str | None, MDEntry]]:
    """Each entry, with its instrument's symbol and CFI code."""
    if not isinstance(message, MarketDataIncrementalRefresh):
        for entry in message.entries:
            yield message.symbol, message.cfi_code, entry
        return
    symbol = cfi_code = None
    for increment in message.entries:
        if increment.symbol:
            symbol, cfi_code = increment.symbol, increment.cfi_code
        yield symbol, cfi_code, increment


def is_delete(entry: MDEntry) -> bool:
    return isinstance(entry, IncrementalEntry) and entry.md_update_action is MDUpdateAction.DELETE


def _record(values: dict[str, Any], entry: MDEntry, *, multi_leg: bool, paired: bool) -> None:
    kind, deleted = entry.md_entry_type, is_delete(entry)
    price = None if deleted else entry.md_entry_px
    size = None if deleted else entry.md_entry_size or None
    # A spread can be priced at zero, but an auction that matches nothing has no price.
    if not price and (not multi_leg or (kind is MDEntryType.AUCTION_PRICE and not size)):
        price = None
    if kind in _PRICES:
        values[_PRICES[kind]] = price
    if kind is MDEntryType.TRADE_VOLUME and paired and entry.trade_seq_no is None:
        values["voi_volume"] = size
    elif kind in _SIZES:
        values[_SIZES[kind]] = size
    if kind is MDEntryType.IMBALANCE:
        values["imbalance_side"] = _heavier_side(entry) if size else None
    superseded = kind is MDEntryType.PRIOR_SETTLEMENT_PRICE and values.get("settlement")
    if (entry.price_delta or entry.volatility) and not superseded:
        values["delta"], values["volatility"] = entry.price_delta, entry.volatility


def _heavier_side(entry: MDEntry) -> Side | None:
    if TradeCondition.MORE_BUYERS in entry.trade_condition:
        return Side.BUY
    return Side.SELL if TradeCondition.MORE_SELLERS in entry.trade_condition else None


def _is_multi_leg(cfi_code: str | None) -> bool:
    """Anything but a call, a put or a future whose code ends as an outright's does."""
    if cfi_code is None or cfi_code.startswith(("OC", "OP")):
        return False
    return not cfi_code.startswith("F") or cfi_code.endswith("S")
