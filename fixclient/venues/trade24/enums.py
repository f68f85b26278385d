"""Trade24's values. Many differ from standard FIX. Each member's value is its wire text."""

from enum import StrEnum


class OrdType(StrEnum):
    """The MEMO types are labels only: each trades as a plain limit order, at once."""

    LIMIT = "1"
    TIMED = "2"
    FILL_OR_KILL = "3"
    MEMO_MARKET = "4"
    MEMO_MARKET_IF_TOUCHED = "5"
    MEMO_STOP = "6"
    MEMO_STOP_LIMIT = "7"
    GOOD_TILL_CANCEL = "8"
    MEMO_DISCRETIONARY = "9"
    MARKET_LIMIT = "10"


class OrdStatus(StrEnum):
    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELED = "4"
    REPLACED = "5"
    REJECTED = "8"
    PURGED = "9"
    EXPIRED = "C"
    MODIFIED_TRADE = "M"
    MODIFIED_PARTIAL_TRADE = "m"
    CANCELED_TRADE = "X"
    CANCELED_PARTIAL_TRADE = "x"


class ExecTransType(StrEnum):
    NEW = "0"
    CANCEL = "1"
    CORRECT = "2"
    DOWNLOAD = "D"


class ExecInst(StrEnum):
    """What becomes of an order if the gateway loses the host. Our own link has no bearing."""

    PURGE = "P"
    RETAIN = "R"


class ProcessCode(StrEnum):
    TAGGED = "T"
    NOT_TAGGED = "N"


class Shared(StrEnum):
    SHARED = "S"
    NOT_SHARED = "N"


class ExDestination(StrEnum):
    SFE = "SFE"
    CFD = "CFD"
    NZFOE = "NZFOE"


class LegSide(StrEnum):
    BUY = "B"
    SELL = "S"


class CxlType(StrEnum):
    ONE_ORDER = "F"
    ALL = "1"
    TAGGED = "2"
    BIDS = "3"
    ASKS = "4"
    SYMBOL = "5"
    SYMBOL_BIDS = "6"
    SYMBOL_ASKS = "7"
    ACCOUNT = "8"


class OrdRejReason(StrEnum):
    INVALID_CONTRACT = "1"
    CONTRACT_NOT_TRADING = "2"
    OUTSIDE_TRADING_LIMITS = "3"
    INVALID_VOLUME = "5"
    INVALID_ACCOUNT = "6"
    INVALID_ORDER_TYPE = "7"
    INVALID_PROCESS_CODE = "8"
    INVALID_EXEC_INST = "9"
    PRICE_OUTSIDE_MARKET = "10"
    INVALID_SIDE = "11"
    INVALID_SHARED_INDICATOR = "12"
    INVALID_ORDER = "15"
    INVALID_CUSTOM_RATIO = "16"
    INVALID_CUSTOM_LEG_SEQUENCE = "17"
    PRICE_OUTSIDE_MIR_LIMITS = "18"


class CxlRejReason(StrEnum):
    CONTRACT_NOT_TRADING = "0"
    UNKNOWN_ORDER = "1"
    INVALID_VOLUME = "5"
    INVALID_ACCOUNT = "6"
    INVALID_ORDER_TYPE = "7"
    INVALID_PROCESS_CODE = "8"
    INVALID_EXEC_INST = "9"
    INVALID_CONTRACT = "10"
    INVALID_SIDE = "11"
    OUTSIDE_TRADING_LIMITS = "12"
    PRICE_OUTSIDE_MARKET = "13"
    INVALID_REQUEST = "15"
    INVALID_CUSTOM_RATIO = "16"
    PRICE_OUTSIDE_MIR_LIMITS = "17"


class InstrumentIndicator(StrEnum):
    FUTURE = "F"
    OPTION = "O"
    INTRA_SPREAD = "C"
    INTER_SPREAD = "A"


class FobIndicator(StrEnum):
    FUTURES = "F"
    OPTIONS = "O"
    BOTH = "B"


class FilterType(StrEnum):
    ALL = "0"
    EXCHANGE = "1"
    INSTRUMENT = "2"
    CUSTOM_MARKET = "3"


class ChangeStatusOf(StrEnum):
    COMMODITY = "C"
    FUTURES = "F"
    OPTIONS = "O"
    FUTURES_AND_OPTIONS = "B"
    MARKET = "M"
    SINGLE_SESSION_OPTIONS = "N"


class MarketStatus(StrEnum):
    PENDING = "p"
    PRE_OPEN = "P"
    LEVELLING = "l"
    OPEN = "O"
    PRE_PRICE_DISCOVERY = "d"
    PRICE_DISCOVERY = "D"
    HALTED = "H"
    SUSPENDED = "S"
    CLOSED = "C"
    INACTIVE = "I"
    SETTLING = "i"
    SETTLED = "F"
    LOCKED = "L"
    UNAVAILABLE = "U"
    REGULATORY_HALT = "R"


class ImpliedPrice(StrEnum):
    BID = "1"
    ASK = "2"
    BOTH = "3"


class SendMsgType(StrEnum):
    USER = "0"
    OPERATIONS = "1"
    ALL_USERS = "2"
