"""Standard FIX values that more than one venue uses. Each member's value is its wire text.

A venue that takes fewer narrows its requests with `Literal`. One that adds values, or gives them
other meanings, has a class of its own, with these member names where the meaning is the same.
"""

from enum import StrEnum


class Side(StrEnum):
    BUY = "1"
    SELL = "2"
    BUY_MINUS = "3"
    SELL_PLUS = "4"
    SELL_SHORT = "5"
    SELL_SHORT_EXEMPT = "6"
    UNDISCLOSED = "7"
    CROSS = "8"
    CROSS_SHORT = "9"


class OrdType(StrEnum):
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"
    STOP_LIMIT = "4"
    MARKET_IF_TOUCHED = "J"
    MARKET_TO_LIMIT = "K"
    PEGGED = "P"


class TimeInForce(StrEnum):
    DAY = "0"
    GOOD_TILL_CANCEL = "1"
    AT_THE_OPENING = "2"
    IMMEDIATE_OR_CANCEL = "3"
    FILL_OR_KILL = "4"
    GOOD_TILL_CROSSING = "5"
    GOOD_TILL_DATE = "6"
    AT_THE_CLOSE = "7"


class HandlInst(StrEnum):
    AUTOMATED_PRIVATE = "1"
    AUTOMATED_PUBLIC = "2"
    MANUAL = "3"


class OrdStatus(StrEnum):
    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    DONE_FOR_DAY = "3"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    STOPPED = "7"
    REJECTED = "8"
    SUSPENDED = "9"
    PENDING_NEW = "A"
    CALCULATED = "B"
    EXPIRED = "C"
    ACCEPTED_FOR_BIDDING = "D"
    PENDING_REPLACE = "E"


class ExecType(StrEnum):
    NEW = "0"
    PARTIAL_FILL = "1"
    FILL = "2"
    DONE_FOR_DAY = "3"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    STOPPED = "7"
    REJECTED = "8"
    SUSPENDED = "9"
    PENDING_NEW = "A"
    CALCULATED = "B"
    EXPIRED = "C"
    RESTATED = "D"
    PENDING_REPLACE = "E"
    TRADE = "F"
    TRADE_CORRECT = "G"
    TRADE_CANCEL = "H"
    ORDER_STATUS = "I"
    TRIGGERED = "L"


class ExecTransType(StrEnum):
    NEW = "0"
    CANCEL = "1"
    CORRECT = "2"
    STATUS = "3"


class CxlRejResponseTo(StrEnum):
    CANCEL = "1"
    REPLACE = "2"


class LastLiquidityInd(StrEnum):
    ADDED = "1"
    REMOVED = "2"
    ROUTED_OUT = "3"
    AUCTION = "4"


class BusinessRejectReason(StrEnum):
    OTHER = "0"
    UNKNOWN_ID = "1"
    UNKNOWN_SECURITY = "2"
    UNSUPPORTED_MESSAGE_TYPE = "3"
    APPLICATION_NOT_AVAILABLE = "4"
    CONDITIONALLY_REQUIRED_FIELD_MISSING = "5"
    NOT_AUTHORIZED = "6"
    DELIVER_TO_FIRM_NOT_AVAILABLE = "7"
    THROTTLE_LIMIT_EXCEEDED = "8"
    INVALID_PRICE_INCREMENT = "18"


class SessionRejectReason(StrEnum):
    INVALID_TAG_NUMBER = "0"
    REQUIRED_TAG_MISSING = "1"
    TAG_NOT_DEFINED_FOR_MESSAGE_TYPE = "2"
    UNDEFINED_TAG = "3"
    TAG_WITHOUT_VALUE = "4"
    VALUE_OUT_OF_RANGE = "5"
    INCORRECT_DATA_FORMAT = "6"
    DECRYPTION_PROBLEM = "7"
    SIGNATURE_PROBLEM = "8"
    COMP_ID_PROBLEM = "9"
    SENDING_TIME_ACCURACY_PROBLEM = "10"
    INVALID_MSG_TYPE = "11"
    XML_VALIDATION_ERROR = "12"
    TAG_APPEARS_MORE_THAN_ONCE = "13"
    TAG_OUT_OF_REQUIRED_ORDER = "14"
    GROUP_FIELDS_OUT_OF_ORDER = "15"
    INCORRECT_GROUP_COUNT = "16"
    DELIMITER_IN_VALUE = "17"
    UNSUPPORTED_APPLICATION_VERSION = "18"
    OTHER = "99"


class TradSesMode(StrEnum):
    TESTING = "1"
    SIMULATED = "2"
    PRODUCTION = "3"


class TradSesStatus(StrEnum):
    UNKNOWN = "0"
    HALTED = "1"
    OPEN = "2"
    CLOSED = "3"
    PRE_OPEN = "4"
    PRE_CLOSE = "5"
    REQUEST_REJECTED = "6"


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


class MDReqRejReason(StrEnum):
    UNKNOWN_SYMBOL = "0"
    DUPLICATE_MD_REQ_ID = "1"
    INSUFFICIENT_BANDWIDTH = "2"
    INSUFFICIENT_PERMISSIONS = "3"
    UNSUPPORTED_SUBSCRIPTION_REQUEST_TYPE = "4"
    UNSUPPORTED_MARKET_DEPTH = "5"
    UNSUPPORTED_MD_UPDATE_TYPE = "6"
    UNSUPPORTED_AGGREGATED_BOOK = "7"
    UNSUPPORTED_MD_ENTRY_TYPE = "8"


class CxlRejReason(StrEnum):
    TOO_LATE = "0"
    UNKNOWN_ORDER = "1"
    BROKER_OR_EXCHANGE_OPTION = "2"
    ALREADY_PENDING = "3"
    DUPLICATE_CL_ORD_ID = "6"
    PRICE_EXCEEDS_BAND = "8"
    OTHER = "99"
