"""What the IRESS engine accepts.

Its tables are written for FIX 4.2. An older session may use their tags, need not send those that
its version lacks, and has no market data or trading session status. Tags that standard FIX requires
and the tables omit are accepted too.
"""

from dataclasses import replace

from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.sender import Fields, SessionRules
from fixclient.sim.core.tables import (
    SESSION_TABLES,
    Message,
    Problem,
    Reason,
    Rule,
    Table,
    choice,
    date,
    decimal,
    flag,
    pattern,
    text,
    timestamp,
    whole,
)
from fixclient.sim.core.versions import ROUTING_HEADER, VERSIONS, session_rules, time_decimals
from fixclient.wire.fields import to_bytes

FEE_TAGS = (137, 138, 139)
ACCOUNT_TAGS = (79, 80, 161, 76, 109, 12, 13, 153, 154, 119, 120, 155, 156, 136, *FEE_TAGS)

_TEXT = {58: text("Text")}
_SYMBOL = {55: text("Symbol").required, 48: text("SecurityID"), 22: choice("IDSource", "2 4 5 8")}
_EXCHANGE = {207: text("SecurityExchange")}
_SECURITY = {
    **_SYMBOL,
    **_EXCHANGE,
    167: choice("SecurityType", "CS FUT WAR OPT"),
    200: pattern("MaturityMonthYear", r"\d{4}(0[1-9]|1[0-2])", "YYYYMM"),
}
_SIDE = {54: choice("Side", "1 2 5").required}
_CL_ORD_ID = {11: text("ClOrdID").required}
_ORDER_ID = {37: text("OrderID")}
_PREVIOUS = {41: text("OrigClOrdID").required, **_ORDER_ID}
_SUBSCRIPTION = {263: choice("SubscriptionRequestType", "0 1 2").required}
_TRADE_DATE = {75: date("TradeDate").required}


def _currency(name: str) -> Rule:
    return pattern(name, "[A-Z]{3}", "three capitals")


def _order_tables(version: int) -> dict[str, Table]:
    transact_time = timestamp("TransactTime", time_decimals(version))
    quantity = decimal if version == 42 else whole
    identity = {**_CL_ORD_ID, **_SECURITY, **_SIDE, **_TEXT, 38: quantity("OrderQty")}
    identity |= {1: text("Account"), 109: text("ClientID")}
    identity[60] = transact_time.required if version == 42 else transact_time
    terms = {
        18: choice("ExecInst", "R"),
        21: choice("HandlInst", "1 2 3").required,
        38: quantity("OrderQty").required,
        40: choice("OrdType", " ".join("123456789ABCDEFGHIP")).required,
        44: decimal("Price"),
        59: choice("TimeInForce", "0 1 2 3 4 5 6"),
        100: text("ExDestination"),
        111: quantity("MaxFloor"),
        201: choice("PutOrCall", "0 1"),
        202: decimal("StrikePrice"),
        205: whole("MaturityDay", 1, 31),
        432: date("ExpireDate"),
    }
    expiry = {126: timestamp("ExpireTime", time_decimals(version))}
    cancel_type = {125: choice("CxlType", "F")} if version == 40 else {}
    dont_know = {
        37: text("OrderID").required,
        17: text("ExecID").required,
        127: choice("DKReason", "A B C D E Z").required,
        38: quantity("OrderQty"),
        **({32: whole("LastShares"), 31: decimal("LastPx")} if version == 40 else {}),
    }
    described = {55: text("Symbol"), 54: choice("Side", "1 2 5")}
    return {
        "D": Table("NewOrderSingle", identity | terms | expiry),
        "F": Table("OrderCancelRequest", identity | _PREVIOUS | cancel_type),
        "G": Table("OrderCancelReplaceRequest", identity | terms | _PREVIOUS),
        "H": Table("OrderStatusRequest", _CL_ORD_ID | _ORDER_ID | described),
        "Q": Table("DontKnowTrade", dont_know | _SYMBOL | _SIDE),
    }


_INDICATION = {
    23: text("IOIid").required,
    28: choice("IOITransType", "N C R").required,
    26: text("IOIRefID"),
    **_SECURITY,
    54: choice("Side", "1 2").required,
    27: pattern("IOIShares", r"\d{1,15}|[SML]", "a whole number, S, M or L").required,
    44: decimal("Price"),
    15: _currency("Currency"),
    130: flag("IOINaturalFlag"),
    199: whole("NoIOIQualifiers"),
    104: choice("IOIQualifier", "Q T"),
    **_TEXT,
    215: whole("NoRoutingIDs"),
    216: choice("RoutingType", "1 2 3 4").required,
    217: text("RoutingID").required,
}


def _indication_table(version: int) -> Table:
    # In FIX 4.0 a qualifier may stand alone: they were not yet a group.
    qualifiers = {199: (104,)} if version > 40 else {}
    return Table("IndicationOfInterest", _INDICATION, {215: (216, 217), **qualifiers})


def _post_trade_tables(version: int) -> dict[str, Table]:
    transact_time = timestamp("TransactTime", time_decimals(version))
    shared = {70: text("AllocID").required, 60: transact_time, **_TRADE_DATE, **_TEXT}
    brokers = {76: text("ExecBroker"), 109: text("ClientID")}
    allocation = {
        71: choice("AllocTransType", "0 1 2").required,
        72: text("RefAllocID"),
        73: whole("NoOrders", 1),
        53: decimal("Shares").required,
        6: decimal("AvgPx").required,
        15: _currency("Currency"),
        63: choice("SettlmntTyp", "0 1 2 3 4 5 6 8 9"),
        64: date("FutSettDate"),
        78: whole("NoAllocs", 1),
        79: text("AllocAccount").required,
        80: decimal("AllocShares").required,
        161: text("AllocText"),
        12: decimal("Commission"),
        13: choice("CommType", "2 3"),
        153: decimal("AllocAvgPx"),
        154: decimal("AllocNetMoney"),
        119: decimal("SettlCurrAmt"),
        120: _currency("SettlCurrency"),
        155: decimal("SettlCurrFxRate"),
        156: choice("SettlCurrFxRateCalc", "M D"),
        136: whole("NoMiscFees"),
        137: decimal("MiscFeeAmt"),
        138: _currency("MiscFeeCurr"),
        139: choice("MiscFeeType", "3 5 7 9" if version == 42 else "2 3 5 7"),
    }
    allocation |= shared | brokers | _CL_ORD_ID | _ORDER_ID | _SECURITY | _SIDE
    confirm_id = {664: text("ConfirmID").required, **_TRADE_DATE}
    confirmation = {
        666: choice("ConfirmTransType", "0 1 2").required,
        772: text("ConfirmRefID"),
        773: choice("ConfirmType", "2").required,
        665: whole("ConfirmStatus", 1, 5).required,
    }
    affirmation = {
        60: transact_time.required,
        940: choice("AffirmStatus", "1 2 3").required,
        774: choice("ConfirmRejReason", "1 2 99"),
    }
    status = {87: choice("AllocStatus", "0 1 3").required}
    return {
        "J": Table("Allocation", allocation, {73: (11, 37), 78: ACCOUNT_TAGS, 136: FEE_TAGS}),
        "P": Table("AllocationACK", shared | brokers | status),
        # The rest of the specification's Confirmation table is too garbled to hold anyone to.
        "AK": Table("Confirmation", confirm_id | confirmation, allows_other_tags=True),
        "AU": Table("ConfirmationACK", confirm_id | affirmation),
    }


_FIX_42_TABLES = {
    "V": Table(
        "MarketDataRequest",
        {
            262: text("MDReqID").required,
            **_SUBSCRIPTION,
            264: whole("MarketDepth").required,
            265: choice("MDUpdateType", "0 1"),
            266: flag("AggregatedBook"),
            267: whole("NoMDEntryTypes").required,
            146: whole("NoRelatedSym", 1).required,
            **_SYMBOL,
            **_EXCHANGE,
        },
        {146: (55, 48, 22, 207)},
        tolerates=lambda tag: tag == 269,
    ),
    "g": Table(
        "TradingSessionStatusRequest",
        {335: text("TradSesReqID").required, 336: text("TradingSessionID"), **_SUBSCRIPTION},
    ),
    "j": Table(
        "BusinessMessageReject",
        {
            45: whole("RefSeqNum"),
            372: text("RefMsgType").required,
            379: text("BusinessRejectRefID"),
            380: choice("BusinessRejectReason", "1 4 6").required,
            354: whole("EncodedTextLen"),
            355: text("EncodedText"),
            **_TEXT,
        },
    ),
}


def _rules(begin_string: str) -> SessionRules:
    version = VERSIONS[begin_string]
    logon = {**SESSION_TABLES["A"].rules, 95: whole("RawDataLength", 1), 96: text("RawData")}
    tables = {
        **SESSION_TABLES,
        "A": Table("Logon", logon),
        "6": _indication_table(version),
        **_order_tables(version),
        **_post_trade_tables(version),
        **(_FIX_42_TABLES if version == 42 else {}),
    }
    rules = session_rules(begin_string, ROUTING_HEADER, tables)
    reasons = rules.reject_reasons & {1, 4, 5, 9, 11}
    return replace(rules, reject_reasons=reasons, accepts_zero_end=True)


class IressDialect(Dialect):
    def __init__(
        self, begin_string: str, venue_id: str, client_id: str, raw_data: str | None
    ) -> None:
        super().__init__(_rules(begin_string), venue_id, client_id)
        self.raw_data = raw_data

    def check(self, message: Message) -> Problem | None:
        if problem := super().check(message):
            return problem
        if 96 in message and message.frame.number(95) != len(to_bytes(message[96])):
            return Problem(Reason.VALUE, 95, "RawDataLength(95) must be the length of RawData(96)")
        return None

    def refuse_logon(self, logon: Message) -> Fields | None:
        if self.raw_data and logon.get(96) != self.raw_data:
            return [(58, "Authentication failed")]
        return None

    def accept_logon(self, logon: Message) -> Fields:
        reply = super().accept_logon(logon)
        if self.raw_data:
            reply += [(95, len(to_bytes(self.raw_data))), (96, self.raw_data)]
        return reply

    def reject(self, message: Message, problem: Problem) -> Fields:
        return [field for field in super().reject(message, problem) if field[0] != 371]
