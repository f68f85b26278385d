"""The market data that ASX sends. These models have no validators, so they decode fastest."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, ClassVar

from fixclient.messages.base import Group, Message
from fixclient.messages.enums import MDReqRejReason, MDUpdateAction, Side
from fixclient.messages.table import Tag
from fixclient.venues.asx24md.enums import (
    MatchType,
    MDEntryType,
    QuoteCondition,
    TradeCondition,
    TrdType,
)


class MDEntry(Group):
    """An order, a price level, a trade or a statistic."""

    md_entry_type: Annotated[MDEntryType, Tag(269)]
    md_entry_id: Annotated[str | None, Tag(278)] = None
    md_entry_px: Annotated[Decimal | None, Tag(270)] = None
    md_entry_size: Annotated[Decimal | None, Tag(271)] = None
    md_entry_date: Annotated[date | None, Tag(272)] = None
    md_entry_time: Annotated[time | None, Tag(273)] = None
    md_entry_position_no: Annotated[int | None, Tag(290)] = None
    md_price_level: Annotated[int | None, Tag(1023)] = None
    rpt_seq: Annotated[int | None, Tag(83)] = None
    number_of_orders: Annotated[int | None, Tag(346)] = None
    quote_condition: Annotated[tuple[QuoteCondition, ...], Tag(276)] = ()
    trade_condition: Annotated[tuple[TradeCondition, ...], Tag(277)] = ()
    trd_type: Annotated[TrdType | None, Tag(828)] = None
    match_type: Annotated[MatchType | None, Tag(574)] = None
    price_delta: Annotated[Decimal | None, Tag(811)] = None
    volatility: Annotated[Decimal | None, Tag(1188)] = None
    trade_seq_no_series: Annotated[int | None, Tag(7555)] = None
    trade_seq_no: Annotated[int | None, Tag(7554)] = None


class _Action(Group):
    md_update_action: Annotated[MDUpdateAction, Tag(279)]


# The last base's fields come first, and MDUpdateAction must start each entry.
class IncrementalEntry(MDEntry, _Action):
    symbol: Annotated[str | None, Tag(55)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    cfi_code: Annotated[str | None, Tag(461)] = None


class MarketDataSnapshotFullRefresh(Message):
    msg_type: ClassVar[str] = "W"

    trade_date: Annotated[date | None, Tag(75)] = None
    md_req_id: Annotated[str | None, Tag(262)] = None
    symbol: Annotated[str, Tag(55)]
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    cfi_code: Annotated[str | None, Tag(461)] = None
    entries: Annotated[tuple[MDEntry, ...], Tag(268, "NoMDEntries")]


class MarketDataIncrementalRefresh(Message):
    msg_type: ClassVar[str] = "X"

    trade_date: Annotated[date | None, Tag(75)] = None
    md_req_id: Annotated[str | None, Tag(262)] = None
    entries: Annotated[tuple[IncrementalEntry, ...], Tag(268, "NoMDEntries")]


class MarketDataRequestReject(Message):
    msg_type: ClassVar[str] = "Y"

    md_req_id: Annotated[str, Tag(262)]
    md_req_rej_reason: Annotated[MDReqRejReason | None, Tag(281)] = None
    text: Annotated[str | None, Tag(58)] = None


class QuotedInstrument(Group):
    """With no `side`, a two-sided quote is wanted."""

    symbol: Annotated[str | None, Tag(55)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    side: Annotated[Side | None, Tag(54)] = None
    order_qty: Annotated[Decimal | None, Tag(38)] = None


class QuoteRequest(Message):
    msg_type: ClassVar[str] = "R"

    quote_req_id: Annotated[str, Tag(131)]
    related_sym: Annotated[tuple[QuotedInstrument, ...], Tag(146, "NoRelatedSym")]


class LineOfText(Group):
    text: Annotated[str, Tag(58)]


class News(Message):
    msg_type: ClassVar[str] = "B"

    orig_time: Annotated[datetime, Tag(42)]
    headline: Annotated[str, Tag(148)]
    lines: Annotated[tuple[LineOfText, ...], Tag(33, "NoLinesOfText")]

    @property
    def text(self) -> str:
        return "\n".join(line.text or "" for line in self.lines)


Refresh = MarketDataSnapshotFullRefresh | MarketDataIncrementalRefresh


def lacks_entries(message: Refresh) -> bool:
    """Whether the entries that were read are not those that NoMDEntries(268) promised."""
    return bool(message.problems) and message.get(268) != str(len(message.entries))
