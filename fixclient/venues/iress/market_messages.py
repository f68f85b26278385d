"""Market data, trading session status and indications of interest."""

from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from fixclient.messages.base import Group
from fixclient.messages.enums import (
    MDEntryType,
    MDReqRejReason,
    MDUpdateAction,
    MDUpdateType,
    Side,
    SubscriptionRequestType,
)
from fixclient.messages.table import Tag
from fixclient.venues.iress.enums import (
    DeleteReason,
    IdSource,
    IoiQualifier,
    IoiTransType,
    MarketDepth,
    OpenCloseSettleFlag,
    RoutingType,
    SecurityType,
    TickDirection,
    TradSesStatus,
)
from fixclient.venues.iress.fields import Amount, Currency, Identified, Listed, Routed

_OfferedEntryType = Literal[
    MDEntryType.BID,
    MDEntryType.OFFER,
    MDEntryType.TRADE,
    MDEntryType.OPENING_PRICE,
    MDEntryType.CLOSING_PRICE,
    MDEntryType.HIGH_PRICE,
    MDEntryType.LOW_PRICE,
]


class RequestedEntryType(Group):
    md_entry_type: Annotated[_OfferedEntryType, Tag(269)]


class RelatedSymbol(Group):
    symbol: Annotated[str, Tag(55)]
    security_id: Annotated[str | None, Tag(48)] = None
    id_source: Annotated[IdSource | None, Tag(22)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None


class MarketDataRequest(Routed):
    """IRESS requires `entry_types`, and ignores them."""

    msg_type: ClassVar[str] = "V"

    md_req_id: Annotated[str, Tag(262)]
    subscription_request_type: Annotated[SubscriptionRequestType, Tag(263)]
    market_depth: Annotated[MarketDepth, Tag(264)]
    md_update_type: Annotated[MDUpdateType | None, Tag(265)] = None
    aggregated_book: Annotated[bool | None, Tag(266)] = None
    entry_types: Annotated[
        tuple[RequestedEntryType, ...], Field(min_length=1), Tag(267, "NoMDEntryTypes")
    ] = Field(
        default_factory=lambda: (
            RequestedEntryType(md_entry_type=MDEntryType.BID),
            RequestedEntryType(md_entry_type=MDEntryType.OFFER),
        )
    )
    related_sym: Annotated[tuple[RelatedSymbol, ...], Tag(146, "NoRelatedSym")]

    @model_validator(mode="after")
    def _is_supported(self) -> Self:
        if len(self.related_sym) != 1:
            raise ValueError("IRESS takes one symbol in NoRelatedSym(146)")
        if self.market_depth is MarketDepth.FULL_BOOK:
            if self.subscription_request_type is SubscriptionRequestType.SNAPSHOT:
                raise ValueError("a single snapshot needs MarketDepth(264) TOP_OF_BOOK")
            if self.md_update_type is MDUpdateType.FULL_REFRESH:
                raise ValueError(
                    "MDUpdateType(265) FULL_REFRESH needs MarketDepth(264) TOP_OF_BOOK"
                )
        return self


class SnapshotEntry(Group):
    md_entry_type: Annotated[MDEntryType, Tag(269)]
    md_entry_px: Annotated[Decimal, Tag(270)]
    currency: Annotated[str | None, Tag(15)] = None
    md_entry_size: Annotated[Decimal | None, Tag(271)] = None
    tick_direction: Annotated[TickDirection | None, Tag(274)] = None
    md_mkt: Annotated[str | None, Tag(275)] = None
    open_close_settle_flag: Annotated[OpenCloseSettleFlag | None, Tag(286)] = None
    min_qty: Annotated[Decimal | None, Tag(110)] = None
    number_of_orders: Annotated[int | None, Tag(346)] = None
    md_entry_position_no: Annotated[int | None, Tag(290)] = None


class MarketDataSnapshotFullRefresh(Identified):
    """Either bids and offers, or the day's prices: never both."""

    msg_type: ClassVar[str] = "W"

    md_req_id: Annotated[str | None, Tag(262)] = None
    security_type: Annotated[SecurityType | None, Tag(167)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None
    issuer: Annotated[str | None, Tag(106)] = None
    total_volume_traded: Annotated[Decimal | None, Tag(387)] = None
    entries: Annotated[tuple[SnapshotEntry, ...], Tag(268, "NoMDEntries")]


class IncrementalEntry(Group):
    """`md_entry_id` is a position: 0, 2, 4... down the bids and 1, 3, 5... down the offers."""

    md_update_action: Annotated[MDUpdateAction, Tag(279)]
    delete_reason: Annotated[DeleteReason | None, Tag(285)] = None
    md_entry_type: Annotated[MDEntryType | None, Tag(269)] = None
    md_entry_id: Annotated[str | None, Tag(278)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    id_source: Annotated[IdSource | None, Tag(22)] = None
    security_type: Annotated[SecurityType | None, Tag(167)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None
    issuer: Annotated[str | None, Tag(106)] = None
    md_entry_px: Annotated[Decimal | None, Tag(270)] = None
    currency: Annotated[str | None, Tag(15)] = None
    md_entry_size: Annotated[Decimal | None, Tag(271)] = None
    md_entry_position_no: Annotated[int | None, Tag(290)] = None
    text: Annotated[str | None, Tag(58)] = None


class MarketDataIncrementalRefresh(Routed):
    msg_type: ClassVar[str] = "X"

    md_req_id: Annotated[str | None, Tag(262)] = None
    entries: Annotated[tuple[IncrementalEntry, ...], Tag(268, "NoMDEntries")]


class MarketDataRequestReject(Routed):
    msg_type: ClassVar[str] = "Y"

    md_req_id: Annotated[str, Tag(262)]
    md_req_rej_reason: Annotated[MDReqRejReason | None, Tag(281)] = None
    text: Annotated[str | None, Tag(58)] = None


class TradingSessionStatusRequest(Routed):
    """`trading_session_id` is an exchange, such as ASX."""

    msg_type: ClassVar[str] = "g"

    trad_ses_req_id: Annotated[str, Tag(335)]
    trading_session_id: Annotated[str | None, Tag(336)] = None
    subscription_request_type: Annotated[SubscriptionRequestType, Tag(263)]


class TradingSessionStatus(Routed):
    msg_type: ClassVar[str] = "h"

    trad_ses_req_id: Annotated[str | None, Tag(335)] = None
    trading_session_id: Annotated[str, Tag(336)]
    unsolicited_indicator: Annotated[bool | None, Tag(325)] = None
    trad_ses_status: Annotated[TradSesStatus, Tag(340)]
    text: Annotated[str | None, Tag(58)] = None


class Qualifier(Group):
    ioi_qualifier: Annotated[IoiQualifier, Tag(104)]


class Route(Group):
    routing_type: Annotated[RoutingType, Tag(216)]
    routing_id: Annotated[str, Tag(217)]


class IndicationOfInterest(Listed):
    """`ioi_shares` is a number or "L", for large. `qualifiers` may be given as bare values."""

    msg_type: ClassVar[str] = "6"

    ioi_id: Annotated[str | None, Tag(23, "IOIid")] = None
    ioi_trans_type: Annotated[IoiTransType, Tag(28)] = IoiTransType.NEW
    ioi_ref_id: Annotated[str | None, Tag(26)] = None
    side: Annotated[Literal[Side.BUY, Side.SELL], Tag(54)]
    ioi_shares: Annotated[str, Tag(27)]
    price: Annotated[Amount | None, Tag(44)] = None
    currency: Annotated[Currency | None, Tag(15)] = None
    ioi_natural_flag: Annotated[bool | None, Tag(130)] = None
    qualifiers: Annotated[tuple[Qualifier, ...], Tag(199, "NoIOIQualifiers")] = ()
    text: Annotated[str | None, Tag(58)] = None
    routes: Annotated[tuple[Route, ...], Tag(215, "NoRoutingIDs")] = ()

    @property
    def quantity(self) -> Decimal | None:
        """None where the size is a letter."""
        return Decimal(self.ioi_shares) if _is_count(self.ioi_shares or "") else None

    @field_validator("ioi_shares", mode="before")
    @classmethod
    def _is_a_size(cls, shares: Any) -> str:
        text = str(shares)
        if isinstance(shares, Decimal | float) and Decimal(text).adjusted() < 15:
            whole, _, fraction = format(Decimal(text), "f").partition(".")
            text = text if fraction.strip("0") else whole
        if text != "L" and not _is_count(text):
            raise ValueError("must be a whole number or 'L'")
        return text

    @field_validator("qualifiers", mode="before")
    @classmethod
    def _wrap_qualifiers(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            return given
        return [{"ioi_qualifier": item} if isinstance(item, str) else item for item in given]

    @model_validator(mode="after")
    def _names_what_it_changes(self) -> Self:
        if self.ioi_trans_type is not IoiTransType.NEW and self.ioi_ref_id is None:
            raise ValueError("a replace or cancel needs IOIRefID(26)")
        return self


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 15
