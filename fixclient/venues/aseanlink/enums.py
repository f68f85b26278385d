"""ASEAN Link's own values. Each member's value is what goes on the wire."""

from enum import IntEnum, StrEnum


class Exchange(StrEnum):
    """An executing exchange, by its MIC."""

    BURSA_MALAYSIA = "XKLS"
    PSE = "XPHS"
    SGX = "XSES"
    SET = "XBKK"


class OrdType(StrEnum):
    MARKET = "1"
    LIMIT = "2"
    MARKET_TO_LIMIT = "K"
    SPECIAL_MARKET = "S"  # what is left becomes a limit order, one tick better than the last trade


class TimeInForce(StrEnum):
    DAY = "0"
    GOOD_TILL_CANCEL = "1"
    AT_THE_OPENING = "2"
    IMMEDIATE_OR_CANCEL = "3"
    FILL_OR_KILL = "4"
    GOOD_TILL_DATE = "6"
    AT_THE_CLOSE = "7"
    SLIDING = "R"


# One letter of OrderCapacity(528) means different things on different exchanges.
class BursaCapacity(StrEnum):
    AGENCY = "A"
    MARKET_MAKER = "E"
    PRINCIPAL = "P"


class PseCapacity(StrEnum):
    AGENT = "A"
    PRINCIPAL = "P"
    INSTITUTIONAL = "S"
    GROUP = "G"
    OTHER = "O"
    MARKET_MAKER = "M"
    RELATED_PARTY = "L"
    ERROR = "E"
    TAX_EXEMPT = "T"
    SPECIAL_ACCOUNT_RETAIL = "D"
    SPECIAL_ACCOUNT_INSTITUTIONAL = "F"


class SetCapacity(StrEnum):
    BROKER_CLIENT = "A"
    BROKER_FOREIGN = "F"
    BROKER_PORTFOLIO = "P"
    MUTUAL_FUND = "M"


class OrderRestriction(StrEnum):
    ISSUE_PRICE_STABILIZATION = "C"


class TrusteeId(StrEnum):
    NORMAL = " "
    THAI_TRUST_FUND = "1"
    NVDR = "2"


class PartyIdSource(StrEnum):
    PROPRIETARY = "D"


class PartyRole(IntEnum):
    GIVE_UP_CLEARING_FIRM = 14
    CLEARING_ACCOUNT = 83


class TriggerType(StrEnum):
    TRADING_SESSION = "2"
    PRICE_MOVEMENT = "4"


class TriggerAction(StrEnum):
    ACTIVATE = "1"


class TriggerPriceType(StrEnum):
    BEST_OFFER = "1"
    LAST_TRADE = "2"
    BEST_BID = "3"


class TriggerPriceDirection(StrEnum):
    UP = "U"
    DOWN = "D"


class TriggerTradingSession(StrEnum):
    OPEN = "OPEN"
    PRE_CLOSE = "PRE-CLOSE"
