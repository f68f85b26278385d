"""ODX's own values. Each member's value is its wire text."""

from enum import StrEnum


class ExecInst(StrEnum):
    POST_ONLY = "6"
    IGNORE_NOTIONAL_CHECKS = "x"


class Rule80A(StrEnum):
    AGENCY = "A"
    PRINCIPAL = "P"


class CashMargin(StrEnum):
    CASH = "1"
    MARGIN_OPEN = "2"
    MARGIN_CLOSE = "3"


class MarginTransactionType(StrEnum):
    NEGOTIABLE = "1"
    STANDARDIZED = "2"


class OrdRejReason(StrEnum):
    EXCHANGE_OPTION = "0"
    UNKNOWN_SYMBOL = "1"
    EXCHANGE_CLOSED = "2"
    ORDER_EXCEEDS_LIMIT = "3"
    DUPLICATE_ORDER = "6"
    STALE_ORDER = "8"
    UNSUPPORTED_ORDER_CHARACTERISTIC = "11"
    SURVEILLANCE_OPTION = "12"
    INCORRECT_QUANTITY = "13"
    PRICE_EXCEEDS_BAND = "16"
    OTHER = "99"


class ExecRestatementReason(StrEnum):
    VERBAL_CHANGE = "2"
    CONNECTION_LOSS = "12"
    OTHER = "99"
    TRADE_PREVENTION = "100"
    MARGIN_RESTRICTION = "102"
