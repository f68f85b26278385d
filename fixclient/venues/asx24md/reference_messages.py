"""The reference data and statuses that ASX sends."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar

from fixclient.messages.base import Group, Message
from fixclient.messages.enums import Side
from fixclient.messages.table import Tag
from fixclient.venues.asx24md.enums import (
    HaltReason,
    LotType,
    MultilegPriceMethod,
    SecurityRequestResult,
    SecurityTradingStatus,
    TradSesStatus,
)


class TickRule(Group):
    start_tick_price_range: Annotated[Decimal, Tag(1206)]
    tick_increment: Annotated[Decimal, Tag(1208)]


class MarketDefinition(Message):
    """A market list, or a segment if it has a parent."""

    msg_type: ClassVar[str] = "BU"

    market_report_id: Annotated[str, Tag(1394)]
    market_req_id: Annotated[str | None, Tag(1393)] = None
    market_id: Annotated[str, Tag(1301)]
    market_segment_id: Annotated[str | None, Tag(1300)] = None
    market_segment_desc: Annotated[str | None, Tag(1396)] = None
    parent_mkt_segm_id: Annotated[str | None, Tag(1325)] = None
    tick_rules: Annotated[tuple[TickRule, ...], Tag(1205, "NoTickRules")] = ()
    effective_business_date: Annotated[date | None, Tag(2400)] = None


class Leg(Group):
    """`leg_side` is the leg's side when the combination is bought."""

    leg_symbol: Annotated[str, Tag(600)]
    leg_security_id: Annotated[str | None, Tag(602)] = None
    leg_security_id_source: Annotated[str | None, Tag(603)] = None
    leg_ratio_qty: Annotated[Decimal | None, Tag(623)] = None
    leg_side: Annotated[Side | None, Tag(624)] = None
    leg_price: Annotated[Decimal | None, Tag(566)] = None


class InstrumentAttribute(Group):
    instr_attrib_type: Annotated[int, Tag(871)]
    instr_attrib_value: Annotated[str | None, Tag(872)] = None


class LotTypeRule(Group):
    lot_type: Annotated[LotType, Tag(1093)]
    min_lot_size: Annotated[Decimal | None, Tag(1231)] = None


class ListedSecurity(Group):
    symbol: Annotated[str, Tag(55)]
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    security_group: Annotated[str | None, Tag(1151)] = None
    cfi_code: Annotated[str | None, Tag(461)] = None
    maturity_month_year: Annotated[str | None, Tag(200)] = None
    maturity_date: Annotated[date | None, Tag(541)] = None
    # Text, because it is local time and ASX leaves out the offset.
    maturity_time: Annotated[str | None, Tag(1079)] = None
    coupon_rate: Annotated[Decimal | None, Tag(223)] = None
    contract_multiplier: Annotated[Decimal | None, Tag(231)] = None
    min_price_increment: Annotated[Decimal | None, Tag(969)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None
    security_desc: Annotated[str | None, Tag(107)] = None
    attributes: Annotated[tuple[InstrumentAttribute, ...], Tag(870, "NoInstrAttrib")] = ()
    lot_type_rules: Annotated[tuple[LotTypeRule, ...], Tag(1234, "NoLotTypeRules")] = ()
    multileg_price_method: Annotated[MultilegPriceMethod | None, Tag(1378)] = None
    currency: Annotated[str | None, Tag(15)] = None
    legs: Annotated[tuple[Leg, ...], Tag(555, "NoLegs")] = ()
    trade_seq_no_series: Annotated[int | None, Tag(7555)] = None


class _Fragment(Message):
    security_req_id: Annotated[str | None, Tag(320)] = None
    security_response_id: Annotated[str | None, Tag(322)] = None
    security_request_result: Annotated[SecurityRequestResult | None, Tag(560)] = None
    clearing_business_date: Annotated[date | None, Tag(715)] = None
    tot_no_related_sym: Annotated[int | None, Tag(393)] = None
    last_fragment: Annotated[bool | None, Tag(893)] = None


class SecurityList(_Fragment):
    """Some of one segment's futures or multi-leg instruments."""

    msg_type: ClassVar[str] = "y"

    market_id: Annotated[str | None, Tag(1301)] = None
    market_segment_id: Annotated[str | None, Tag(1300)] = None
    related_sym: Annotated[tuple[ListedSecurity, ...], Tag(146, "NoRelatedSym")] = ()


class DerivativeEvent(Group):
    derivative_event_type: Annotated[int, Tag(1287)]
    derivative_event_date: Annotated[date | None, Tag(1288)] = None


class DerivativeSegment(Group):
    market_id: Annotated[str, Tag(1301)]
    market_segment_id: Annotated[str | None, Tag(1300)] = None
    lot_type_rules: Annotated[tuple[LotTypeRule, ...], Tag(1234, "NoLotTypeRules")] = ()


class ListedOption(Group):
    symbol: Annotated[str, Tag(55)]
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    strike_price: Annotated[Decimal | None, Tag(202)] = None


class DerivativeSecurityList(_Fragment):
    """Some of the puts, or some of the calls, of one maturity."""

    msg_type: ClassVar[str] = "AA"

    underlying_symbol: Annotated[str | None, Tag(311)] = None
    underlying_security_id: Annotated[str | None, Tag(309)] = None
    underlying_security_id_source: Annotated[str | None, Tag(305)] = None
    underlying_security_exchange: Annotated[str | None, Tag(308)] = None
    underlying_coupon_rate: Annotated[Decimal | None, Tag(435)] = None
    underlying_factor: Annotated[Decimal | None, Tag(246)] = None
    derivative_security_group: Annotated[str | None, Tag(1247)] = None
    derivative_cfi_code: Annotated[str | None, Tag(1248)] = None
    derivative_price_quote_currency: Annotated[str | None, Tag(1576)] = None
    derivative_maturity_month_year: Annotated[str | None, Tag(1251)] = None
    derivative_maturity_date: Annotated[date | None, Tag(1252)] = None
    derivative_maturity_time: Annotated[str | None, Tag(1253)] = None
    derivative_contract_multiplier: Annotated[Decimal | None, Tag(1266)] = None
    derivative_min_price_increment: Annotated[Decimal | None, Tag(1267)] = None
    derivative_security_exchange: Annotated[str | None, Tag(1272)] = None
    derivative_security_desc: Annotated[str | None, Tag(1279)] = None
    events: Annotated[tuple[DerivativeEvent, ...], Tag(1286, "NoDerivativeEvents")] = ()
    segments: Annotated[tuple[DerivativeSegment, ...], Tag(1310, "NoMarketSegments")] = ()
    related_sym: Annotated[tuple[ListedOption, ...], Tag(146, "NoRelatedSym")] = ()


class SecurityStatus(Message):
    msg_type: ClassVar[str] = "f"

    security_status_req_id: Annotated[str | None, Tag(324)] = None
    symbol: Annotated[str, Tag(55)]
    security_id: Annotated[str, Tag(48)]
    security_id_source: Annotated[str, Tag(22)]
    cfi_code: Annotated[str | None, Tag(461)] = None
    trade_date: Annotated[date | None, Tag(75)] = None
    security_trading_status: Annotated[SecurityTradingStatus | None, Tag(326)] = None
    halt_reason: Annotated[HaltReason | None, Tag(327)] = None
    text: Annotated[str | None, Tag(58)] = None


class TradingSessionStatus(Message):
    """The status of a segment."""

    msg_type: ClassVar[str] = "h"

    trad_ses_req_id: Annotated[str, Tag(335)]
    market_id: Annotated[str | None, Tag(1301)] = None
    market_segment_id: Annotated[str | None, Tag(1300)] = None
    trade_date: Annotated[date | None, Tag(75)] = None
    trading_session_id: Annotated[str, Tag(336)]
    trad_ses_status: Annotated[TradSesStatus | None, Tag(340)] = None
    text: Annotated[str | None, Tag(58)] = None


Fragment = SecurityList | DerivativeSecurityList
