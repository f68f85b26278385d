"""The messages that a client sends. Fields are in the order of ASX's own examples."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from fixclient.messages.base import Group, Message
from fixclient.messages.enums import MDUpdateType, SubscriptionRequestType
from fixclient.messages.table import Tag
from fixclient.messages.types import Ascii
from fixclient.venues.asx24md.enums import MDEntryType, SecurityListRequestType

NO_SYMBOL = "[N/A]"

Identifier = Annotated[Ascii, Field(max_length=128)]


class RequestedEntryType(Group):
    md_entry_type: Annotated[MDEntryType, Tag(269)]

    @field_validator("md_entry_type")
    @classmethod
    def _can_be_requested(cls, entry_type: MDEntryType) -> MDEntryType:
        if entry_type is MDEntryType.EMPTY_BOOK:
            raise ValueError("an empty book cannot be requested")
        return entry_type


class AnySymbol(Group):
    """ASX takes no subscription to a single instrument."""

    symbol: Annotated[Literal["[N/A]"], Tag(55)] = "[N/A]"


class RequestedMarket(Group):
    market_id: Annotated[Identifier, Tag(1301)]
    market_segment_id: Annotated[Identifier | None, Tag(1300)] = None


class ReplayPoint(Group):
    trade_seq_no_series: Annotated[int, Tag(7555)]
    trade_seq_no: Annotated[int, Field(ge=0), Tag(7554)]


class MarketDataRequest(Message):
    msg_type: ClassVar[str] = "V"

    md_req_id: Annotated[Identifier, Tag(262)]
    subscription_request_type: Annotated[SubscriptionRequestType, Tag(263)]
    market_depth: Annotated[int, Field(ge=0), Tag(264)] = 0
    md_update_type: Annotated[MDUpdateType | None, Tag(265)] = None
    aggregated_book: Annotated[bool | None, Tag(266)] = None
    entry_types: Annotated[
        tuple[RequestedEntryType, ...], Field(min_length=1), Tag(267, "NoMDEntryTypes")
    ]
    related_sym: Annotated[
        tuple[AnySymbol, ...], Field(min_length=1, max_length=1), Tag(146, "NoRelatedSym")
    ] = Field(default_factory=lambda: (AnySymbol(),))
    markets: Annotated[
        tuple[RequestedMarket, ...], Field(min_length=1), Tag(1310, "NoMarketSegments")
    ]
    replay_points: Annotated[tuple[ReplayPoint, ...], Tag(7565, "NoTradeSeqNoSeries")] = ()


class ExecutionVenue(Group):
    party_id: Annotated[Ascii, Field(max_length=4), Tag(448)]
    party_id_source: Annotated[Literal["G"], Tag(447)] = "G"
    party_role: Annotated[Literal[73], Tag(452)] = 73


class RequestedInstrument(Group):
    symbol: Annotated[Ascii, Field(max_length=255), Tag(55)] = NO_SYMBOL
    security_id: Annotated[Annotated[Ascii, Field(max_length=10)] | None, Tag(48)] = None
    security_id_source: Annotated[Literal["8"] | None, Tag(22)] = None

    @model_validator(mode="after")
    def _is_named_one_way(self) -> Self:
        if self.security_id and (self.symbol != NO_SYMBOL or not self.security_id_source):
            raise ValueError("SecurityID(48) needs SecurityIDSource(22), and no Symbol(55)")
        return self


class RFQRequest(Message):
    msg_type: ClassVar[str] = "AH"

    rfq_req_id: Annotated[Identifier, Tag(644, "RFQReqID")]
    parties: Annotated[tuple[ExecutionVenue, ...], Tag(453, "NoPartyIDs")] = ()
    related_sym: Annotated[
        tuple[RequestedInstrument, ...], Field(min_length=1), Tag(146, "NoRelatedSym")
    ] = Field(default_factory=lambda: (RequestedInstrument(),))


class MarketDefinitionRequest(Message):
    msg_type: ClassVar[str] = "BT"

    market_req_id: Annotated[Identifier, Tag(1393)]
    subscription_request_type: Annotated[Literal[SubscriptionRequestType.SNAPSHOT], Tag(263)] = (
        SubscriptionRequestType.SNAPSHOT
    )
    market_id: Annotated[Identifier, Tag(1301)]
    market_segment_id: Annotated[Identifier | None, Tag(1300)] = None


class _ListRequest(Message):
    security_req_id: Annotated[Identifier, Tag(320)]
    security_list_request_type: Annotated[SecurityListRequestType, Tag(559)] = (
        SecurityListRequestType.MARKET
    )
    subscription_request_type: Annotated[SubscriptionRequestType | None, Tag(263)] = None
    market_id: Annotated[Identifier | None, Tag(1301)] = None
    market_segment_id: Annotated[Identifier | None, Tag(1300)] = None

    @model_validator(mode="after")
    def _names_its_market(self) -> Self:
        by_market = self.security_list_request_type is SecurityListRequestType.MARKET
        if (by_market or self.market_segment_id) and not self.market_id:
            raise ValueError("MarketID(1301) is required, as `market_id`")
        return self


class SecurityListRequest(_ListRequest):
    """For futures and multi-leg instruments."""

    msg_type: ClassVar[str] = "x"


class DerivativeSecurityListRequest(_ListRequest):
    """For options."""

    msg_type: ClassVar[str] = "z"

    @model_validator(mode="after")
    def _is_all_or_one_market(self) -> Self:
        everything = self.security_list_request_type is SecurityListRequestType.ALL_SECURITIES
        if everything and self.market_id:
            raise ValueError("a request for all securities takes no MarketID(1301)")
        return self


class TradingSessionStatusRequest(Message):
    msg_type: ClassVar[str] = "g"

    trad_ses_req_id: Annotated[Identifier, Tag(335)]
    market_id: Annotated[Identifier, Tag(1301)]
    market_segment_id: Annotated[Identifier | None, Tag(1300)] = None
    subscription_request_type: Annotated[SubscriptionRequestType, Tag(263)]
