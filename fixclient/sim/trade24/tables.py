"""What Trade24 accepts: sections 5 and 6 of its specification.

Values for which Trade24 has an order reject code are only checked for form here.
"""

from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.sender import Fields, SessionRules
from fixclient.sim.core.tables import (
    Message,
    Problem,
    Reason,
    Table,
    choice,
    decimal,
    flag,
    missing,
    pattern,
    text,
    timestamp,
    whole,
)
from fixclient.wire.fields import SOH, Frame

LAST_NUMBER = 9_999_999
LEG_TAGS = (55, 44, 5040, 5041)

_LONGEST_BODY = 9999
_WHOLE_SECONDS = (0,)
_INTEGER = (r"-?\d{1,15}", "a whole number")
_TEST_REQ_ID = pattern("TestReqID", r"([01]\d|2[0-3])[0-5]\d[0-5]\d", "a time as HHMMSS")
_CL_ORD_ID = whole("ClOrdID", 1, LAST_NUMBER).required
_ORDER_ID = whole("OrderID", 1, LAST_NUMBER)
_REFERENCE = whole("ReferenceNo", 1, LAST_NUMBER).required
_COMMENT = text("Text", 6).or_blank
_SYMBOL = text("Symbol")
_EXCHANGE = choice("ExDestination", "SFE CFD NZFOE")

_CHANGEABLE = {
    1: text("Account"),
    18: text("ExecInst"),
    38: pattern("OrderQty", *_INTEGER),
    40: text("OrdType"),
    44: decimal("Price"),
    58: _COMMENT,
    81: text("ProcessCode"),
}
_EXPIRY = {126: timestamp("ExpireTime", _WHOLE_SECONDS)}
_ORDER = {
    11: _CL_ORD_ID,
    **{tag: rule.required for tag, rule in _CHANGEABLE.items()},
    **_EXPIRY,
    55: _SYMBOL.required,
    100: _EXCHANGE.required,
    5029: pattern("SharedGroupID", *_INTEGER),
    5030: text("Shared").required,
}
_FILTER = {
    5036: _REFERENCE,
    5033: choice("FilterType", "0 1 2 3").required,
    100: _EXCHANGE,
    55: _SYMBOL,
    5034: flag("InterSpreadsFlag"),
}
_ENABLE = {5035: flag("Enable").required}
_SUBSCRIPTION = {55: _SYMBOL.required, 5036: _REFERENCE, **_ENABLE}
_CATEGORY = {5001: whole("UserMsgCat").required}

_USER_TABLES = {
    "0": Table("Base Contract Download Request", _CATEGORY),
    "2": Table("Contract Parameter Download Request", _CATEGORY),
    "4": Table("Market State Download Request", _CATEGORY),
    "7": Table("Trade/Order Download Request", _CATEGORY),
    "10": Table("Filtered Market Update Request", {**_CATEGORY, **_FILTER, **_ENABLE}),
    "11": Table("Filtered Market State Download Request", {**_CATEGORY, **_FILTER}),
    "12": Table("At-Best Request", {**_CATEGORY, **_SUBSCRIPTION}),
    "14": Table("Depth of Market Request", {**_CATEGORY, **_SUBSCRIPTION}),
    "16": Table(
        "User Text Message",
        {
            **_CATEGORY,
            5048: choice("SendMsgType", "0 1 2").required,
            5049: text("SendMsgUserId", 6),
            5050: text("SendMsgText", 60).required,
        },
    ),
    "17": Table(
        "Request for Quote",
        {
            **_CATEGORY,
            55: _SYMBOL.required,
            44: decimal("Price"),
            5051: whole("QuoteVolume"),
            5052: text("QuoteFirm"),
        },
    ),
    "19": Table(
        "New Custom Order",
        {
            **_CATEGORY,
            **_ORDER,
            5038: whole("NoLegs", 2, 6).required,
            5040: pattern("LegVolumeRatio", *_INTEGER).required,
            5041: text("LegSide").required,
        },
        groups={5038: LEG_TAGS},
    ),
    "21": Table(
        "Trade Update Request",
        {
            **_CATEGORY,
            5036: _REFERENCE,
            17: whole("ExecID", 1, 999_999_999).required,
            54: choice("Side", "1 2").required,
            55: _SYMBOL.required,
            1: text("Account"),
            58: _COMMENT,
        },
    ),
}

_HEADER = {
    34: whole("MsgSeqNum", 0, LAST_NUMBER).required,
    43: flag("PossDupFlag"),
    49: text("SenderCompID").required,
    50: text("SenderSubID").required,
    52: timestamp("SendingTime", _WHOLE_SECONDS).required,
    122: timestamp("OrigSendingTime", _WHOLE_SECONDS),
    5006: whole("SessionNo", 1, 100).required,
}
_TABLES = {
    "0": Table("Heartbeat", {112: _TEST_REQ_ID}),
    "1": Table("Test Request", {112: _TEST_REQ_ID.required}),
    "2": Table(
        "Resend Request",
        {
            7: whole("BeginSeqNo", 0, LAST_NUMBER).required,
            16: whole("EndSeqNo", 1, LAST_NUMBER).required,
        },
    ),
    "3": Table("Reject", {45: whole("RefSeqNum", 0, LAST_NUMBER).required, 58: text("Text")}),
    "4": Table(
        "Sequence Reset", {36: whole("NewSeqNo", 0, LAST_NUMBER).required, 123: flag("GapFillFlag")}
    ),
    "5": Table("Logout"),
    "A": Table("Logon", {95: whole("RawDataLength").required, 96: text("RawData").required}),
    "D": Table("New Order", {**_ORDER, 54: text("Side").required}),
    "F": Table(
        "Order Cancel Request",
        {
            11: _CL_ORD_ID,
            37: _ORDER_ID,
            125: choice("CxlType", "F 1 2 3 4 5 6 7 8").required,
            1: text("Account"),
            54: text("Side"),
            55: _SYMBOL,
        },
    ),
    "G": Table(
        "Update Request",
        {
            11: _CL_ORD_ID,
            37: _ORDER_ID.required,
            54: text("Side"),
            55: _SYMBOL,
            **_CHANGEABLE,
            **_EXPIRY,
        },
    ),
}


class Trade24Dialect(Dialect):
    def __init__(self, firm: str, trader_id: str, password: str, first_number: int) -> None:
        rules = SessionRules(
            begin_string="FIX.4.0",
            header=_HEADER,
            tables=_TABLES,
            time_decimals=0,
            header_first=False,
            numbers_continue=False,
            first_number=first_number,
            infinity=LAST_NUMBER,
            marks_originals=True,
            reject_reasons=frozenset(),
            closes_after_logout=False,
        )
        super().__init__(rules, venue_id=firm, client_id=firm)
        self.trader_id = trader_id
        self.password = password

    def identity(self, msg_type: str) -> Fields:
        return [(49, self.client_id), (50, self.trader_id), (5006, 1)]

    def identifies(self, frame: Frame) -> bool:
        return frame.get(49) == self.client_id and frame.get(50) == self.trader_id

    def kinds(self, frame: Frame) -> tuple[str, ...]:
        return ("U", f"U{frame.get(5001)}") if frame.msg_type == "U" else (frame.msg_type,)

    def refuse_logon(self, logon: Message) -> Fields | None:
        if logon[96] == f"TraderID={self.trader_id}{SOH}Password={self.password}":
            return None
        return [(58, "Invalid TraderID or Password")]

    def accept_logon(self, logon: Message) -> Fields:
        return [(108, 1)]

    def heartbeat_interval(self, logon: Message) -> float:
        return 1

    def patience(self, heartbeat_interval: float) -> float:
        return 10

    def table(self, message: Message) -> Table | None:
        if message.msg_type == "U":
            return _USER_TABLES.get(message.get(5001, ""))
        return super().table(message)

    def check_unlisted(self, message: Message) -> Problem | None:
        if message.msg_type == "U":
            return Problem(Reason.VALUE, 5001, "UserMsgCat(5001) is not that of a request")
        return super().check_unlisted(message)

    def check(self, message: Message) -> Problem | None:
        if int(message[9]) > _LONGEST_BODY:
            return Problem(Reason.VALUE, 9, f"BodyLength(9) must be at most {_LONGEST_BODY}")
        if problem := super().check(message):
            return problem
        if message.get(5048) == "0" and 5049 not in message:
            return missing(5049, "SendMsgUserId")
        if 96 in message and int(message[95]) != len(message[96].encode(errors="surrogateescape")):
            return Problem(Reason.VALUE, 95, "RawDataLength(95) is not the length of RawData(96)")
        return None
