"""Instruments and market structure, as flat records. No I/O."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from enum import StrEnum

from fixclient.venues.asx24md.enums import LotType, MultilegPriceMethod
from fixclient.venues.asx24md.reference_messages import (
    DerivativeSecurityList,
    Fragment,
    Leg,
    ListedSecurity,
    LotTypeRule,
    MarketDefinition,
    SecurityList,
    TickRule,
)
from fixclient.wire.values import parse_date

_SETTLEMENT = 99  # the InstrAttribType(871) and DerivativeEventType(1287) of a settlement date


class InstrumentKind(StrEnum):
    FUTURE = "future"
    MULTI_LEG = "multi-leg"
    CALL = "call"
    PUT = "put"


@dataclass(frozen=True, slots=True, kw_only=True)
class Instrument:
    """What does not apply to its kind is None. `last_trading_time` is the market's local time."""

    symbol: str
    kind: InstrumentKind
    security_id: str | None
    market: str
    segment: str | None
    commodity: str | None
    description: str | None
    cfi_code: str | None
    currency: str | None
    tick_size: Decimal | None
    contract_multiplier: Decimal | None
    maturity_month: str | None
    last_trading_date: date | None
    last_trading_time: time | None
    settlement_date: date | None
    block_lot_size: Decimal | None
    coupon_rate: Decimal | None
    trade_series: int | None = None
    price_method: MultilegPriceMethod | None = None
    legs: tuple[Leg, ...] = ()
    underlying: str | None = None
    underlying_face_value: Decimal | None = None
    strike: Decimal | None = None
    stale: bool = False


@dataclass(frozen=True, slots=True)
class Segment:
    name: str
    description: str | None
    market: str
    market_list: str
    effective_date: date | None
    tick_rules: tuple[TickRule, ...]

    def tick_size(self, price: Decimal | int | str) -> Decimal | None:
        """The increment at this price. The lowest rule also covers the prices below it."""
        rules = sorted(self.tick_rules, key=lambda rule: rule.start_tick_price_range)
        reached = [rule for rule in rules if rule.start_tick_price_range <= Decimal(str(price))]
        return (reached or rules[:1])[-1].tick_increment if rules else None


@dataclass(frozen=True, slots=True)
class MarketList:
    """Its `name` is what a request's `market_list` takes."""

    name: str
    description: str | None
    market: str
    segments: tuple[Segment, ...]


def market_lists(definitions: Iterable[MarketDefinition], market: str) -> list[MarketList]:
    descriptions: dict[str, str | None] = {}
    segments: dict[str, list[Segment]] = {}
    for found in definitions:
        name, parent = found.market_segment_id or "", found.parent_mkt_segm_id
        siblings = segments.setdefault(parent or name, [])
        if parent is None:
            descriptions[name] = found.market_segment_desc
            continue
        day, rules = found.effective_business_date, found.tick_rules
        siblings.append(Segment(name, found.market_segment_desc, market, parent, day, rules))
    return [
        MarketList(name, descriptions.get(name), market, tuple(members))
        for name, members in segments.items()
    ]


def instruments_in(fragment: Fragment, market: str) -> list[Instrument]:
    if isinstance(fragment, SecurityList):
        return [_security(listed, fragment, market) for listed in fragment.related_sym]
    return _options(fragment, market)


def _security(listed: ListedSecurity, fragment: SecurityList, market: str) -> Instrument:
    settles = [
        a.instr_attrib_value for a in listed.attributes if a.instr_attrib_type == _SETTLEMENT
    ]
    return Instrument(
        symbol=listed.symbol,
        kind=InstrumentKind.MULTI_LEG if listed.legs else InstrumentKind.FUTURE,
        security_id=listed.security_id,
        market=fragment.market_id or market,
        segment=fragment.market_segment_id,
        commodity=listed.security_group,
        description=listed.security_desc,
        cfi_code=listed.cfi_code,
        currency=listed.currency,
        tick_size=listed.min_price_increment,
        contract_multiplier=listed.contract_multiplier,
        maturity_month=listed.maturity_month_year,
        last_trading_date=listed.maturity_date,
        last_trading_time=_local_time(listed.maturity_time),
        settlement_date=_date(settles[0]) if settles else None,
        block_lot_size=_block_lot(listed.lot_type_rules),
        coupon_rate=listed.coupon_rate,
        trade_series=listed.trade_seq_no_series,
        price_method=listed.multileg_price_method,
        legs=listed.legs,
    )


def _options(series: DerivativeSecurityList, market: str) -> list[Instrument]:
    segment = series.segments[0] if series.segments else None
    events = [event for event in series.events if event.derivative_event_type == _SETTLEMENT]
    is_put = (series.derivative_cfi_code or "").startswith("OP")
    last_trading_time = _local_time(series.derivative_maturity_time)
    block_lot_size = _block_lot(segment.lot_type_rules) if segment else None
    return [
        Instrument(
            symbol=option.symbol,
            kind=InstrumentKind.PUT if is_put else InstrumentKind.CALL,
            security_id=option.security_id,
            market=series.derivative_security_exchange or market,
            segment=segment.market_segment_id if segment else None,
            commodity=series.derivative_security_group,
            description=series.derivative_security_desc,
            cfi_code=series.derivative_cfi_code,
            currency=series.derivative_price_quote_currency,
            tick_size=series.derivative_min_price_increment,
            contract_multiplier=series.derivative_contract_multiplier,
            maturity_month=series.derivative_maturity_month_year,
            last_trading_date=series.derivative_maturity_date,
            last_trading_time=last_trading_time,
            settlement_date=events[0].derivative_event_date if events else None,
            block_lot_size=block_lot_size,
            coupon_rate=series.underlying_coupon_rate,
            underlying=series.underlying_symbol,
            underlying_face_value=series.underlying_factor,
            strike=option.strike_price,
        )
        for option in series.related_sym
    ]


def _block_lot(rules: Sequence[LotTypeRule]) -> Decimal | None:
    sizes = [rule.min_lot_size for rule in rules if rule.lot_type is LotType.BLOCK_LOT]
    return (sizes[0] or None) if sizes else None


def _local_time(text: str | None) -> time | None:
    with suppress(ValueError):
        return time.fromisoformat(text) if text else None
    return None


def _date(text: str | None) -> date | None:
    with suppress(ValueError):
        return parse_date(text) if text else None
    return None
