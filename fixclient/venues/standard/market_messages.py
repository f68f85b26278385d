"""Market data and security lists, which FIX has from 4.2."""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import Field

from fixclient.messages.base import Group, Message, _Fields
from fixclient.messages.enums import (
    MDEntryType,
    MDUpdateAction,
    MDUpdateType,
    SubscriptionRequestType,
)
from fixclient.messages.table import Tag
from fixclient.venues.standard.parts import Instrument, InstrumentMessage


class RequestedEntryType(Group):
    md_entry_type: Annotated[MDEntryType, Tag(269)]


class MarketDataRequest(Message):
    msg_type: ClassVar[str] = "V"

    md_req_id: Annotated[str, Tag(262)]
    subscription_request_type: Annotated[SubscriptionRequestType, Tag(263)]
    market_depth: Annotated[int, Tag(264), Field(ge=0)] = 0
    md_update_type: Annotated[MDUpdateType | None, Tag(265)] = None
    aggregated_book: Annotated[bool | None, Tag(266)] = None
    entry_types: Annotated[tuple[RequestedEntryType, ...], Tag(267, "NoMDEntryTypes")]
    related_sym: Annotated[tuple[Instrument, ...], Tag(146, "NoRelatedSym")]


class MarketDataRequestReject(Message):
    msg_type: ClassVar[str] = "Y"

    md_req_id: Annotated[str, Tag(262)]
    md_req_rej_reason: Annotated[str | None, Tag(281)] = None
    text: Annotated[str | None, Tag(58)] = None


class _Entry(_Fields):
    md_entry_id: Annotated[str | None, Tag(278)] = None
    md_entry_px: Annotated[Decimal | None, Tag(270)] = None
    currency: Annotated[str | None, Tag(15)] = None
    md_entry_size: Annotated[Decimal | None, Tag(271)] = None
    md_entry_date: Annotated[date | None, Tag(272)] = None
    md_entry_time: Annotated[time | None, Tag(273)] = None
    tick_direction: Annotated[str | None, Tag(274)] = None
    md_mkt: Annotated[str | None, Tag(275)] = None
    trading_session_id: Annotated[str | None, Tag(336)] = None
    quote_condition: Annotated[tuple[str, ...], Tag(276)] = ()
    trade_condition: Annotated[tuple[str, ...], Tag(277)] = ()
    md_entry_originator: Annotated[str | None, Tag(282)] = None
    order_id: Annotated[str | None, Tag(37)] = None
    quote_entry_id: Annotated[str | None, Tag(299)] = None
    number_of_orders: Annotated[int | None, Tag(346)] = None
    md_entry_position_no: Annotated[int | None, Tag(290)] = None
    md_price_level: Annotated[int | None, Tag(1023)] = None
    rpt_seq: Annotated[int | None, Tag(83)] = None
    text: Annotated[str | None, Tag(58)] = None


# Pydantic lists the last base's fields first, and a group's first field starts each entry.
class _SnapshotStart(Group):
    md_entry_type: Annotated[MDEntryType, Tag(269)]


class _IncrementalStart(Group):
    md_update_action: Annotated[MDUpdateAction, Tag(279)]
    md_entry_type: Annotated[MDEntryType | None, Tag(269)] = None


class SnapshotEntry(_Entry, _SnapshotStart):
    pass


class IncrementalEntry(_Entry, _IncrementalStart):
    md_entry_ref_id: Annotated[str | None, Tag(280)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None


class MarketDataSnapshotFullRefresh(InstrumentMessage):
    msg_type: ClassVar[str] = "W"

    md_req_id: Annotated[str | None, Tag(262)] = None
    entries: Annotated[tuple[SnapshotEntry, ...], Tag(268, "NoMDEntries")]


class MarketDataIncrementalRefresh(Message):
    msg_type: ClassVar[str] = "X"

    md_req_id: Annotated[str | None, Tag(262)] = None
    entries: Annotated[tuple[IncrementalEntry, ...], Tag(268, "NoMDEntries")]


class _Details(_Fields):
    contract_multiplier: Annotated[Decimal | None, Tag(231)] = None
    security_desc: Annotated[str | None, Tag(107)] = None
    min_price_increment: Annotated[Decimal | None, Tag(969)] = None
    currency: Annotated[str | None, Tag(15)] = None
    round_lot: Annotated[Decimal | None, Tag(561)] = None
    min_trade_vol: Annotated[Decimal | None, Tag(562)] = None


class Security(_Details, Instrument):
    """One instrument of a security list."""


class SecurityListRequest(Message):
    msg_type: ClassVar[str] = "x"

    security_req_id: Annotated[str, Tag(320)]
    security_list_request_type: Annotated[int, Tag(559)] = 4  # all securities
    symbol: Annotated[str | None, Tag(55)] = None
    security_type: Annotated[str | None, Tag(167)] = None


class SecurityList(Message):
    msg_type: ClassVar[str] = "y"

    security_req_id: Annotated[str | None, Tag(320)] = None
    security_response_id: Annotated[str | None, Tag(322)] = None
    security_request_result: Annotated[int | None, Tag(560)] = None
    tot_no_related_sym: Annotated[int | None, Tag(393)] = None
    last_fragment: Annotated[bool | None, Tag(893)] = None
    related_sym: Annotated[tuple[Security, ...], Tag(146, "NoRelatedSym")] = ()
    text: Annotated[str | None, Tag(58)] = None


class SecurityDefinitionRequest(Message):
    msg_type: ClassVar[str] = "c"

    security_req_id: Annotated[str, Tag(320)]
    security_request_type: Annotated[int, Tag(321)] = 3  # a list of securities
    symbol: Annotated[str | None, Tag(55)] = None
    security_type: Annotated[str | None, Tag(167)] = None


class RelatedSecurity(Group):
    """FIX 4.2 lists securities, and a strategy's legs, in these fields."""

    underlying_symbol: Annotated[str, Tag(311)]
    underlying_security_id: Annotated[str | None, Tag(309)] = None
    underlying_security_id_source: Annotated[str | None, Tag(305)] = None
    underlying_security_type: Annotated[str | None, Tag(310)] = None
    underlying_maturity_month_year: Annotated[str | None, Tag(313)] = None
    underlying_strike_price: Annotated[Decimal | None, Tag(316)] = None
    underlying_security_exchange: Annotated[str | None, Tag(308)] = None
    underlying_security_desc: Annotated[str | None, Tag(307)] = None
    underlying_currency: Annotated[str | None, Tag(318)] = None


class SecurityDefinition(_Details, InstrumentMessage):
    msg_type: ClassVar[str] = "d"

    symbol: Annotated[str | None, Tag(55)] = None  # type: ignore[assignment]
    security_req_id: Annotated[str | None, Tag(320)] = None
    security_response_id: Annotated[str | None, Tag(322)] = None
    security_response_type: Annotated[int | None, Tag(323)] = None
    total_num_securities: Annotated[int | None, Tag(393)] = None
    text: Annotated[str | None, Tag(58)] = None
    related_sym: Annotated[tuple[RelatedSecurity, ...], Tag(146, "NoRelatedSym")] = ()
