"""IRESS's values. Each member's value is its wire text, `Mode` aside."""

from enum import StrEnum


class Mode(StrEnum):
    """How the IRESS FIX engine is set up for the session."""

    MARKET = "market"  # orders go straight to the exchange
    CLIENT = "client"  # orders go to a broker, who works them
    COMBINED = "combined"  # HandlInst(21) decides, order by order


class OrdType(StrEnum):
    """A market order takes at most MARKET, LIMIT, LIMIT_OR_BETTER and AT_BEST."""

    MARKET = "1"
    LIMIT = "2"
    STOP = "3"
    STOP_LIMIT = "4"
    MARKET_ON_CLOSE = "5"
    WITH_OR_WITHOUT = "6"
    LIMIT_OR_BETTER = "7"
    LIMIT_WITH_OR_WITHOUT = "8"
    ON_BASIS = "9"
    ON_CLOSE = "A"
    LIMIT_ON_CLOSE = "B"
    FOREX_MARKET = "C"
    PREVIOUSLY_QUOTED = "D"
    PREVIOUSLY_INDICATED = "E"
    FOREX_LIMIT = "F"
    FOREX_SWAP = "G"
    FOREX_PREVIOUSLY_QUOTED = "H"
    FUNARI = "I"
    AT_BEST = "P"
    PEGGED = "P"


class ExecInst(StrEnum):
    AT_BEST = "R"


class IdSource(StrEnum):
    SEDOL = "2"
    ISIN = "4"
    RIC = "5"
    EXCHANGE_SYMBOL = "8"


class SecurityType(StrEnum):
    COMMON_STOCK = "CS"
    FUTURE = "FUT"
    WARRANT = "WAR"
    OPTION = "OPT"


class ExecRestatementReason(StrEnum):
    GT_RENEWAL = "1"


class DkReason(StrEnum):
    UNKNOWN_SYMBOL = "A"
    WRONG_SIDE = "B"
    QUANTITY_EXCEEDS_ORDER = "C"
    NO_MATCHING_ORDER = "D"
    PRICE_EXCEEDS_LIMIT = "E"
    OTHER = "Z"


class BusinessRejectReason(StrEnum):
    OTHER = "0"
    UNKNOWN_ID = "1"
    UNKNOWN_SECURITY = "2"
    UNSUPPORTED_MESSAGE_TYPE = "3"
    APPLICATION_NOT_AVAILABLE = "4"
    CONDITIONALLY_REQUIRED_FIELD_MISSING = "5"
    UNKNOWN_ID_ALTERNATIVE = "6"  # the specification gives both values


class MarketDepth(StrEnum):
    FULL_BOOK = "0"
    TOP_OF_BOOK = "1"


class DeleteReason(StrEnum):
    CANCELLATION = "0"
    ERROR = "1"


class TickDirection(StrEnum):
    PLUS = "0"
    MINUS = "2"


class OpenCloseSettleFlag(StrEnum):
    DAILY = "0"
    SESSION = "1"
    DELIVERY_SETTLEMENT = "2"


class TradSesStatus(StrEnum):
    REQUEST_REJECTED = "0"
    OPEN = "2"
    CLOSED = "3"
    PRE_OPEN = "4"
    PRE_CLOSE = "5"


class IoiTransType(StrEnum):
    NEW = "N"
    CANCEL = "C"
    REPLACE = "R"


class IoiQualifier(StrEnum):
    AT_THE_MARKET = "Q"
    THROUGH_THE_DAY = "T"


class RoutingType(StrEnum):
    TARGET_FIRM = "1"
    TARGET_LIST = "2"
    BLOCK_FIRM = "3"
    BLOCK_LIST = "4"


class TransType(StrEnum):
    """AllocTransType(71) and ConfirmTransType(666)."""

    NEW = "0"
    REPLACE = "1"
    CANCEL = "2"


class AllocStatus(StrEnum):
    ACCEPTED = "0"
    REJECTED = "1"
    RECEIVED = "3"


class SettlmntTyp(StrEnum):
    REGULAR = "0"
    CASH = "1"
    NEXT_DAY = "2"
    T_PLUS_2 = "3"
    T_PLUS_3 = "4"
    T_PLUS_4 = "5"
    FUTURE = "6"
    SELLERS_OPTION = "8"
    T_PLUS_5 = "9"


class CommType(StrEnum):
    PERCENTAGE = "2"
    ABSOLUTE = "3"


class FxRateCalc(StrEnum):
    MULTIPLY = "M"
    DIVIDE = "D"


class MiscFeeType(StrEnum):
    """TAX and GST are one fee. An allocation goes out with the value that its version has."""

    TAX = "2"
    LOCAL_COMMISSION = "3"
    STAMP = "5"
    OTHER = "7"
    GST = "9"


class ConfirmType(StrEnum):
    CONFIRMATION = "2"


class ConfirmStatus(StrEnum):
    RECEIVED = "1"
    MISMATCHED_ACCOUNT = "2"
    MISSING_SETTLEMENT_INSTRUCTIONS = "3"
    CONFIRMED = "4"
    REQUEST_REJECTED = "5"


class PartyRole(StrEnum):
    TRADING_BROKER = "1"
    CLEARING_PARTICIPANT = "4"


class PartySubIdType(StrEnum):
    FIRM_NAME = "1"
    BIC = "16"
    PID = "17"


class OrderCapacity(StrEnum):
    AGENCY = "A"
    PROPRIETARY = "G"
    INDIVIDUAL = "I"
    PRINCIPAL = "P"
    RISKLESS_PRINCIPAL = "R"
    AGENT_FOR_OTHER_MEMBER = "W"


class AffirmStatus(StrEnum):
    RECEIVED = "1"
    REJECTED = "2"
    AFFIRMED = "3"


class ConfirmRejReason(StrEnum):
    MISMATCHED_ACCOUNT = "1"
    MISSING_SETTLEMENT_INSTRUCTIONS = "2"
    OTHER = "99"
