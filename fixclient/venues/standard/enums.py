"""Standard values that only this venue's models use. Each member's value is its wire text."""

from enum import StrEnum


class SubscriptionRequestType(StrEnum):
    SNAPSHOT = "0"
    SUBSCRIBE = "1"
    UNSUBSCRIBE = "2"


class MDUpdateType(StrEnum):
    FULL_REFRESH = "0"
    INCREMENTAL_REFRESH = "1"


class MDUpdateAction(StrEnum):
    NEW = "0"
    CHANGE = "1"
    DELETE = "2"
    DELETE_THRU = "3"
    DELETE_FROM = "4"
    OVERLAY = "5"


class MDEntryType(StrEnum):
    BID = "0"
    OFFER = "1"
    TRADE = "2"
    INDEX_VALUE = "3"
    OPENING_PRICE = "4"
    CLOSING_PRICE = "5"
    SETTLEMENT_PRICE = "6"
    HIGH_PRICE = "7"
    LOW_PRICE = "8"
    VWAP = "9"
    IMBALANCE = "A"
    TRADE_VOLUME = "B"
    OPEN_INTEREST = "C"
    MID_PRICE = "H"
    EMPTY_BOOK = "J"


class PutOrCall(StrEnum):
    PUT = "0"
    CALL = "1"


class PositionEffect(StrEnum):
    OPEN = "O"
    CLOSE = "C"
