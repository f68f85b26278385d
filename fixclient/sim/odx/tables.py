"""What ODX accepts: sections 5.2 and 7 of its specification."""

from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.sender import SESSION_TYPES, Fields, SessionRules
from fixclient.sim.core.tables import (
    SESSION_TABLES,
    Message,
    Problem,
    Table,
    choice,
    pattern,
    standard_header,
    text,
    timestamp,
)

_SHARES = (r"\d{1,9}", "a whole number of at most 9 digits")
_IDENTITY = {
    11: text("ClOrdID", 32).required,
    38: pattern("OrderQty", *_SHARES).required,
    54: choice("Side", "1 2 5 6").required,
    55: pattern("Symbol", r"[0-9A-Z]{1,9}", "at most 9 digits or capitals").required,
    60: timestamp("TransactTime").required,
}
_TERMS = {
    18: pattern("ExecInst", r"6|x|6 x|x 6", "6, x, or both with a space between"),
    21: choice("HandlInst", "1"),
    40: choice("OrdType", "2").required,
    # Price is required for limit orders, so its absence draws a business reject.
    44: pattern("Price", r"\d{1,8}(\.\d)?", "at most 8 digits and 1 decimal"),
    47: choice("Rule80A", "A P"),
    59: choice("TimeInForce", "0 3 4"),
    110: pattern("MinQty", *_SHARES),
}
_NEW_ORDER_ONLY = {
    1: text("Account", 10),
    109: pattern("ClientID", r"\d{1,9}", "at most 9 digits"),
    544: choice("CashMargin", "1 2 3"),
    8214: choice("MarginTransactionType", "1 2"),
}
_PREVIOUS = {41: text("OrigClOrdID", 32).required}
_REJECT_REASONS = (0, 1, 2, 3, 4, 5, 6, 9, 10, 11)
_REJECT_REASON = choice("SessionRejectReason", " ".join(map(str, _REJECT_REASONS)))
_FIX_42_APPLICATION_TYPES = frozenset("6789BCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")

RULES = SessionRules(
    begin_string="FIX.4.2",
    header={**standard_header(), 50: text("SenderSubID", 30), 57: choice("TargetSubID", "DAY")},
    tables={
        **SESSION_TABLES,
        "3": Table("Reject", {**SESSION_TABLES["3"].rules, 373: _REJECT_REASON}),
        "D": Table("NewOrderSingle", {**_IDENTITY, **_TERMS, **_NEW_ORDER_ONLY}),
        "F": Table("OrderCancelRequest", {**_IDENTITY, **_PREVIOUS}),
        "G": Table("OrderCancelReplaceRequest", {**_IDENTITY, **_TERMS, **_PREVIOUS}),
    },
    reject_reasons=frozenset(_REJECT_REASONS),
)


class OdxDialect(Dialect):
    _client_sub_id: str | None = None

    def identity(self, msg_type: str) -> Fields:
        fields = super().identity(msg_type)
        if msg_type not in SESSION_TYPES:
            fields.append((50, "DAY"))
            if self._client_sub_id:
                fields.append((57, self._client_sub_id))
        return fields

    def accept_logon(self, logon: Message) -> Fields:
        self._client_sub_id = logon.get(50)
        return super().accept_logon(logon)

    def check_unlisted(self, message: Message) -> Problem | None:
        if message.msg_type in _FIX_42_APPLICATION_TYPES:
            return None
        return super().check_unlisted(message)
