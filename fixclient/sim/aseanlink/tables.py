"""What the Link's gateway accepts, whichever exchange is behind it."""

from fixclient.sim.core.sender import SessionRules
from fixclient.sim.core.tables import (
    SESSION_TABLES,
    Rule,
    Table,
    choice,
    date,
    decimal,
    pattern,
    standard_header,
    text,
    timestamp,
    whole,
)

PARTY_TAGS = (448, 447, 452)
FIX_50_SP2 = "9"
_STRING = 32


def _char(name: str) -> Rule:
    return pattern(name, ".", "one character")


def _password(name: str) -> Rule:
    return pattern(name, r"([0-9A-Fa-f]{16}){1,2}", "16 or 32 hexadecimal digits")


def _sub_id(name: str) -> Rule:
    return pattern(name, r"[A-Z]{4}\d{1,12}", "four capitals and then digits")


_IDENTITY = {
    11: text("ClOrdID", 16).required,
    54: _char("Side").required,
    55: text("Symbol", 16).required,
    58: text("Text", 20),
    60: timestamp("TransactTime").required,
}
_PREVIOUS = {41: text("OrigClOrdID", 16).required, 38: decimal("OrderQty")}
ORDER_FIELDS = {
    **_IDENTITY,
    1: text("Account", 16),
    38: decimal("OrderQty").required,
    40: _char("OrdType").required,
    44: decimal("Price"),
    59: _char("TimeInForce"),
    100: text("ExDestination", _STRING).required,
    110: decimal("MinQty"),
    120: text("SettlCurrency", 3),
    432: date("ExpireDate"),
    453: whole("NoPartyIDs", 1),
    448: text("PartyID", _STRING).required,
    447: _char("PartyIDSource").required,
    452: whole("PartyRole").required,
    528: _char("OrderCapacity"),
    529: pattern("OrderRestrictions", r"\S( \S)*", "characters with spaces between"),
    1100: _char("TriggerType"),
    1101: _char("TriggerAction"),
    1102: decimal("TriggerPrice"),
    1103: text("TriggerSymbol", 16),
    1107: _char("TriggerPriceType"),
    1109: _char("TriggerPriceDirection"),
    1113: text("TriggerTradingSessionID", _STRING),
    1138: decimal("DisplayQty"),
    7696: _char("TrusteeID"),
    8021: _char("ExContra"),
    8022: _char("ExAmalgamate"),
    20001: _char("ForceFlag"),
}
_LOGON = {
    98: choice("EncryptMethod", "0").required,
    108: whole("HeartBtInt", 0, 86_400).required,
    553: text("Username", _STRING).required,
    554: _password("Password").required,
    925: _password("NewPassword"),
    1137: choice("DefaultApplVerID", FIX_50_SP2).required,
}
_REJECT = {**SESSION_TABLES["3"].rules, 58: text("Text", 200), 1130: text("RefApplVerID")}
_HEADER = {tag: rule for tag, rule in standard_header().items() if tag != 97}

RULES = SessionRules(
    begin_string="FIXT.1.1",
    header={**_HEADER, 50: _sub_id("SenderSubID"), 57: _sub_id("TargetSubID")},
    tables={
        **SESSION_TABLES,
        "0": Table("Heartbeat", {112: text("TestReqID", 8)}),
        "1": Table("TestRequest", {112: text("TestReqID", 8).required}),
        "3": Table("Reject", _REJECT),
        "5": Table("Logout", {58: text("Text", 200)}),
        "A": Table("Logon", _LOGON),
        "D": Table("NewOrderSingle", ORDER_FIELDS, {453: PARTY_TAGS}),
        "F": Table("OrderCancelRequest", {**_IDENTITY, **_PREVIOUS}),
        "G": Table("OrderCancelReplaceRequest", {**ORDER_FIELDS, **_PREVIOUS}, {453: PARTY_TAGS}),
    },
    reject_reasons=frozenset({0, 1, 2, 3, 4, 6}),
    test_request_timeout=30.0,
    logs_out_silent_client=True,
)
