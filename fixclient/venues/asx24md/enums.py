"""ASX 24's values. Each member's value is its wire text."""

from enum import StrEnum


class Market(StrEnum):
    XSFE = "XSFE"  # Sydney Futures Exchange
    NZFX = "NZFX"  # New Zealand Futures and Options Exchange


class SessionStatus(StrEnum):
    ACTIVE = "0"
    PASSWORD_CHANGED = "1"
    NEW_PASSWORD_BREAKS_POLICY = "3"
    LOGOUT_COMPLETE = "4"
    INVALID_USERNAME_OR_PASSWORD = "5"
    ACCOUNT_LOCKED = "6"
    LOGONS_NOT_ALLOWED_NOW = "7"
    PASSWORD_EXPIRED = "8"
    MSG_SEQ_NUM_TOO_LOW = "9"
    NEXT_EXPECTED_TOO_HIGH = "10"
    MSG_SEQ_NUM_UNKNOWN = "101"
    RESET_REQUIRED = "102"
    HEARTBEAT_TOO_SHORT = "104"
    NEXT_EXPECTED_REQUIRED = "105"
    LOGON_NOT_RECOGNISED = "106"
    LOGON_REJECTED = "107"
    UNSOLICITED_LOGOUT = "108"


class MDEntryType(StrEnum):
    BID = "0"
    OFFER = "1"
    TRADE = "2"
    OPENING_PRICE = "4"
    CLOSING_PRICE = "5"
    SETTLEMENT_PRICE = "6"
    HIGH_PRICE = "7"
    LOW_PRICE = "8"
    IMBALANCE = "A"
    TRADE_VOLUME = "B"
    OPEN_INTEREST = "C"
    EMPTY_BOOK = "J"
    PRIOR_SETTLEMENT_PRICE = "M"
    AUCTION_PRICE = "Q"
    ANOMALOUS_ORDER_REFERENCE = "u"
    ANOMALOUS_ORDER_UPPER = "v"
    ANOMALOUS_ORDER_LOWER = "w"
    EXTREME_TRADE_REFERENCE = "x"
    EXTREME_TRADE_UPPER = "y"
    EXTREME_TRADE_LOWER = "z"


class QuoteCondition(StrEnum):
    IMPLIED = "K"


class TradeCondition(StrEnum):
    CANCEL = "0"
    AVERAGE_PRICE = "B"
    MORE_BUYERS = "P"
    MORE_SELLERS = "Q"
    OPENING_PRICE = "R"
    EXCHANGE_LAST = "U"
    CROSSED = "X"
    VOLUME_ONLY = "a"
    HIGH_PRICE = "AX"
    LOW_PRICE = "AY"


class MatchType(StrEnum):
    NORMAL = "4"
    AUCTION = "5"
    STRIP_TO_STRIP = "A"
    STRIP_TO_OUTRIGHT = "B"
    COMBO_TO_COMBO = "R"
    COMBO_TO_OUTRIGHT = "S"


class TrdType(StrEnum):
    REGULAR = "0"


class SecurityListRequestType(StrEnum):
    ALL_SECURITIES = "4"
    MARKET = "5"


class SecurityRequestResult(StrEnum):
    VALID = "0"
    INVALID_OR_UNSUPPORTED = "1"
    NO_INSTRUMENTS_FOUND = "2"


class MultilegPriceMethod(StrEnum):
    NET_PRICE = "0"
    YIELD_DIFFERENCE = "2"
    INDIVIDUAL = "3"
    AVERAGE = "4"


class LotType(StrEnum):
    UNDEFINED = "0"
    BLOCK_LOT = "3"


class SecurityTradingStatus(StrEnum):
    HALT = "2"
    RESUME = "3"
    OPEN = "17"
    CLOSE = "18"
    SYSTEM_CLOSE = "20"
    PRE_OPEN = "21"
    MAINTENANCE = "101"


class HaltReason(StrEnum):
    TECHNICAL = "103"
    REGULATORY = "104"


class TradSesStatus(StrEnum):
    UNKNOWN = "0"
    HALTED = "1"
    OPEN = "2"
    CLOSED = "3"
    PRE_OPEN = "4"
    MAINTENANCE = "101"
