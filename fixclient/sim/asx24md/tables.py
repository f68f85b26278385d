"""Every message and tag that ASX takes. Values with a reject code of their own are judged later."""

from fixclient.sim.core.sender import SessionRules
from fixclient.sim.core.tables import Table, choice, flag, pattern, text, timestamp, whole

_HEADER = {
    34: whole("MsgSeqNum", 1).required,
    43: flag("PossDupFlag"),
    49: text("SenderCompID", 64).required,
    52: timestamp("SendingTime").required,
    56: text("TargetCompID", 64).required,
    122: timestamp("OrigSendingTime"),
    369: whole("LastMsgSeqNumProcessed"),
}
_INTEGER = r"-?\d{1,18}", "a whole number"
_CHARACTER = ".", "one character"
_TEXT = {58: text("Text", 128)}
_STATUS = {1409: whole("SessionStatus")}
_SCOPE = {1301: text("MarketID"), 1300: text("MarketSegmentID", 128)}
_REQUEST_TYPE = choice("SubscriptionRequestType", "0 1 2")
_LIST_REQUEST = {
    320: text("SecurityReqID", 128).required,
    263: _REQUEST_TYPE,
    559: choice("SecurityListRequestType", "4 5").required,
    **_SCOPE,
}

_TABLES = {
    "0": Table("Heartbeat", {112: text("TestReqID", 64)}),
    "1": Table("TestRequest", {112: text("TestReqID", 64).required}),
    "2": Table(
        "ResendRequest", {7: whole("BeginSeqNo", 1).required, 16: whole("EndSeqNo").required}
    ),
    "3": Table(
        "Reject",
        {
            45: whole("RefSeqNum").required,
            371: whole("RefTagID"),
            372: text("RefMsgType"),
            373: choice("SessionRejectReason", "0 1 4 5 6 9 10 11 13 14"),
            **_TEXT,
        },
    ),
    "4": Table("SequenceReset", {36: whole("NewSeqNo", 1).required, 123: flag("GapFillFlag")}),
    "5": Table("Logout", _TEXT | _STATUS),
    "A": Table(
        "Logon",
        {
            98: whole("EncryptMethod", 0, 6).required,
            108: pattern("HeartBtInt", *_INTEGER).required,
            141: flag("ResetSeqNumFlag"),
            789: whole("NextExpectedMsgSeqNum", 1),
            553: text("Username", 64),
            554: text("Password", 128),
            925: text("NewPassword", 128),
            1137: choice("DefaultApplVerID", "9").required,
            **_STATUS,
            **_TEXT,
        },
    ),
    "V": Table(
        "MarketDataRequest",
        {
            262: text("MDReqID", 128).required,
            263: pattern("SubscriptionRequestType", *_CHARACTER).required,
            264: pattern("MarketDepth", *_INTEGER).required,
            265: pattern("MDUpdateType", *_INTEGER),
            266: flag("AggregatedBook"),
            267: whole("NoMDEntryTypes", 1).required,
            269: pattern("MDEntryType", *_CHARACTER).required,
            146: choice("NoRelatedSym", "1").required,
            55: text("Symbol", 255).required,
            1310: whole("NoMarketSegments"),
            **_SCOPE,
            7565: whole("NoTradeSeqNoSeries"),
            7555: pattern("TradeSeqNoSeries", *_INTEGER).required,
            7554: pattern("TradeSeqNo", *_INTEGER).required,
        },
        {267: (269,), 146: (55,), 1310: (1301, 1300), 7565: (7555, 7554)},
    ),
    "AH": Table(
        "RFQRequest",
        {
            644: text("RFQReqID", 128).required,
            453: whole("NoPartyIDs"),
            448: text("PartyID", 4).required,
            447: choice("PartyIDSource", "G").required,
            452: choice("PartyRole", "73").required,
            146: whole("NoRelatedSym", 1).required,
            55: text("Symbol", 255).required,
            48: text("SecurityID", 10),
            22: choice("SecurityIDSource", "8"),
        },
        {453: (448, 447, 452), 146: (55, 48, 22)},
    ),
    "BT": Table(
        "MarketDefinitionRequest",
        {
            1393: text("MarketReqID", 128).required,
            263: choice("SubscriptionRequestType", "0").required,
            **_SCOPE,
        },
    ),
    "x": Table("SecurityListRequest", _LIST_REQUEST),
    "z": Table("DerivativeSecurityListRequest", _LIST_REQUEST),
    "g": Table(
        "TradingSessionStatusRequest",
        {335: text("TradSesReqID", 128).required, 263: _REQUEST_TYPE.required, **_SCOPE},
    ),
    "j": Table(
        "BusinessMessageReject",
        {
            45: whole("RefSeqNum"),
            372: text("RefMsgType").required,
            380: choice("BusinessRejectReason", "0 3 5").required,
            379: text("BusinessRejectRefID", 128),
            **_TEXT,
        },
    ),
}

# The tag that names each kind of request.
REQUEST_ID = {"V": 262, "AH": 644, "BT": 1393, "x": 320, "z": 320, "g": 335}

RULES = SessionRules(
    "FIXT.1.1",
    _HEADER,
    _TABLES,
    numbers_continue=False,
    resends_application_messages=False,
    reject_reasons=frozenset({0, 1, 4, 5, 6, 9, 10, 11, 13, 14}),
)
