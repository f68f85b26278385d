"""Trade24's downloads, subscriptions, text messages and requests for quote."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from fixclient.messages.base import Group
from fixclient.messages.table import Tag
from fixclient.messages.types import Ascii
from fixclient.venues.trade24.enums import (
    ChangeStatusOf,
    ExDestination,
    FilterType,
    FobIndicator,
    ImpliedPrice,
    InstrumentIndicator,
    LegSide,
    MarketStatus,
    SendMsgType,
)
from fixclient.venues.trade24.order_messages import (
    USER_MSG_CAT,
    Price,
    Quantity,
    Reference,
    Symbol,
    UserMessage,
)

_Indicator = Annotated[InstrumentIndicator | None, Tag(5002, "InstrmntIndicator")]
_FILTER_FIELDS = {
    FilterType.EXCHANGE: ("ex_destination",),
    FilterType.INSTRUMENT: ("ex_destination", "symbol", "inter_spreads_flag"),
}


class DownloadRecord(UserMessage):
    """`text` is there only if the download has failed."""

    ex_destination: Annotated[ExDestination | None, Tag(100)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    text: Annotated[str | None, Tag(58)] = None
    last_message: Annotated[int | None, Tag(5003)] = None


class BaseContractDownloadRequest(UserMessage):
    subtype = (USER_MSG_CAT, "0")


class BaseContractRecord(DownloadRecord):
    """An instrument: a commodity, under which contracts are listed."""

    subtype = (USER_MSG_CAT, "1")

    currency: Annotated[str | None, Tag(5004)] = None
    fob_indicator: Annotated[FobIndicator | None, Tag(5021, "FOBIndicator")] = None


class ContractParameterDownloadRequest(UserMessage):
    subtype = (USER_MSG_CAT, "2")


class ContractParameterRecord(DownloadRecord):
    """For all of a commodity's futures, or for one month of its options."""

    subtype = (USER_MSG_CAT, "3")

    instrument_indicator: _Indicator = None
    month_year: Annotated[str | None, Tag(5009)] = None
    tick_increment: Annotated[Decimal | None, Tag(5005)] = None
    underlying_fut: Annotated[str | None, Tag(5010)] = None
    fractional_indicator: Annotated[str | None, Tag(5054)] = None


class MarketStateDownloadRequest(UserMessage):
    subtype = (USER_MSG_CAT, "4")


class _Filtered(UserMessage):
    reference_no: Annotated[Reference, Tag(5036)]
    filter_type: Annotated[FilterType, Tag(5033)] = FilterType.ALL
    ex_destination: Annotated[ExDestination | None, Tag(100)] = None
    symbol: Annotated[Symbol | None, Tag(55)] = None
    inter_spreads_flag: Annotated[bool | None, Tag(5034)] = None

    @model_validator(mode="after")
    def _fields_fit_the_filter(self) -> Self:
        for name in _FILTER_FIELDS.get(self.filter_type, ()):
            if getattr(self, name) is None:
                raise ValueError(f"FilterType(5033) {self.filter_type.name} needs `{name}`")
        return self


class FilteredMarketStateDownloadRequest(_Filtered):
    subtype = (USER_MSG_CAT, "11")


class FilteredMarketUpdateRequest(_Filtered):
    subtype = (USER_MSG_CAT, "10")

    enable: Annotated[bool, Tag(5035)] = True


class MarketFields(UserMessage):
    ex_destination: Annotated[ExDestination | None, Tag(100)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    instrument_indicator: _Indicator = None
    month_year: Annotated[str | None, Tag(5009)] = None
    options_strike_pc: Annotated[str | None, Tag(5013, "OptionsStrikeP/C")] = None
    market_status: Annotated[MarketStatus | None, Tag(5014)] = None
    bid_price: Annotated[Decimal | None, Tag(5024)] = None
    bid_volume: Annotated[Decimal | None, Tag(5025)] = None
    ask_price: Annotated[Decimal | None, Tag(5022)] = None
    ask_volume: Annotated[Decimal | None, Tag(5023)] = None
    implied_price: Annotated[ImpliedPrice | None, Tag(5057)] = None
    last_traded_price: Annotated[Decimal | None, Tag(5026)] = None
    last_traded_volume: Annotated[Decimal | None, Tag(5011)] = None
    total_traded_volume: Annotated[Decimal | None, Tag(5055)] = None
    open_price: Annotated[Decimal | None, Tag(5019)] = None
    high_trade_price: Annotated[Decimal | None, Tag(5016)] = None
    low_trade_price: Annotated[Decimal | None, Tag(5015)] = None
    close_price: Annotated[Decimal | None, Tag(5020)] = None
    settlement_price: Annotated[Decimal | None, Tag(5017)] = None
    interim_settlement: Annotated[Decimal | None, Tag(5056)] = None
    volatility: Annotated[Decimal | None, Tag(5018)] = None
    last_buyer: Annotated[str | None, Tag(5031)] = None
    last_seller: Annotated[str | None, Tag(5032)] = None


class MarketStateRecord(DownloadRecord, MarketFields):
    subtype = (USER_MSG_CAT, "5")

    inter_sprd_ratio: Annotated[str | None, Tag(5028)] = None


class MarketUpdateRecord(MarketFields):
    """It holds only the fields that changed."""

    subtype = (USER_MSG_CAT, "6")

    change_status_of: Annotated[ChangeStatusOf | None, Tag(5012)] = None


class TradeOrderDownloadRequest(UserMessage):
    subtype = (USER_MSG_CAT, "7")


class TradeOrderDownloadComplete(UserMessage):
    subtype = (USER_MSG_CAT, "8")

    text: Annotated[str | None, Tag(58)] = None


class UserRequestReject(UserMessage):
    subtype = (USER_MSG_CAT, "9")

    user_msg_cat_req: Annotated[int | None, Tag(5053)] = None
    reference_no: Annotated[int | None, Tag(5036)] = None
    text: Annotated[str | None, Tag(58)] = None


class CustomMarketLeg(Group):
    symbol: Annotated[str, Tag(55)]
    leg_price: Annotated[Decimal, Tag(5039)]
    leg_volume_ratio: Annotated[int, Tag(5040)]
    leg_side: Annotated[LegSide, Tag(5041)]


class CustomMarketUpdateRecord(UserMessage):
    subtype = (USER_MSG_CAT, "18")

    custom_volume: Annotated[Decimal, Tag(5037)]
    legs: Annotated[tuple[CustomMarketLeg, ...], Tag(5038, "NoLegs")]


class _BookRequest(UserMessage):
    reference_no: Annotated[Reference, Tag(5036)]
    symbol: Annotated[Symbol, Tag(55)]
    enable: Annotated[bool, Tag(5035)] = True


class AtBestRequest(_BookRequest):
    subtype = (USER_MSG_CAT, "12")


class DepthRequest(_BookRequest):
    subtype = (USER_MSG_CAT, "14")


class AtBestAsk(Group):
    ask_firm: Annotated[str | None, Tag(5043)] = None
    ask_vol: Annotated[Decimal, Tag(5044)]


class AtBestBid(Group):
    bid_firm: Annotated[str | None, Tag(5046)] = None
    bid_vol: Annotated[Decimal, Tag(5047)]


class AtBestUpdateRecord(UserMessage):
    subtype = (USER_MSG_CAT, "13")

    symbol: Annotated[str, Tag(55)]
    reference_no: Annotated[int, Tag(5036)]
    ask_price: Annotated[Decimal | None, Tag(5022)] = None
    bid_price: Annotated[Decimal | None, Tag(5024)] = None
    asks: Annotated[tuple[AtBestAsk, ...], Tag(5042, "NoAskLevels")]
    bids: Annotated[tuple[AtBestBid, ...], Tag(5045, "NoBidLevels")]


class DepthAsk(Group):
    ask_price: Annotated[Decimal, Tag(5022)]
    ask_vol: Annotated[Decimal, Tag(5044)]


class DepthBid(Group):
    bid_price: Annotated[Decimal, Tag(5024)]
    bid_vol: Annotated[Decimal, Tag(5047)]


class DepthUpdateRecord(UserMessage):
    subtype = (USER_MSG_CAT, "15")

    symbol: Annotated[str, Tag(55)]
    reference_no: Annotated[int, Tag(5036)]
    asks: Annotated[tuple[DepthAsk, ...], Tag(5042, "NoAskLevels")]
    bids: Annotated[tuple[DepthBid, ...], Tag(5045, "NoBidLevels")]


class UserTextMessage(UserMessage):
    """We may send 60 characters; the venue's own messages run to 99."""

    subtype = (USER_MSG_CAT, "16")

    send_msg_type: Annotated[SendMsgType, Tag(5048)]
    send_msg_text: Annotated[Ascii, Field(max_length=60), Tag(5050)]
    send_msg_user_id: Annotated[Ascii | None, Field(max_length=6), Tag(5049)] = None


class RequestForQuote(UserMessage):
    subtype = (USER_MSG_CAT, "17")

    symbol: Annotated[Symbol, Tag(55)]
    price: Annotated[Price | None, Tag(44)] = None
    quote_volume: Annotated[Quantity | None, Tag(5051)] = None
    quote_firm: Annotated[Ascii | None, Tag(5052)] = None
