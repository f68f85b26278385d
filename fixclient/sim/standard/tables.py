"""What each version of FIX requires.

The tags that the simulator acts on are checked. Any other is let through if the version has it
or if it is a custom one, from 5000 up.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.sender import Fields, SessionRules
from fixclient.sim.core.tables import (
    SESSION_TABLES,
    Message,
    Rule,
    Table,
    choice,
    date,
    decimal,
    flag,
    text,
    timestamp,
    whole,
)
from fixclient.sim.core.versions import (
    LAST_TAG,
    ROUTING_HEADER,
    VERSIONS,
    session_rules,
    time_decimals,
)
from fixclient.wire.fields import Frame

LogonCheck = Callable[[Frame], bool]

_FIRST_CUSTOM_TAG = 5000
_FIX_50_SP2 = "9"
# The last version in which each of these could be part of an order, cancel or replace.
_RETIRED = {125: 40, 76: 42, 109: 42, 204: 42, 205: 42, 439: 42, 440: 42, 47: 43}
# The tags most often sent by mistake, in each message that never had them.
_NEVER_IN = {
    "D": {37, 41},
    "F": {18, 21, 40, 44, 59, 99},
    "H": {21, 38, 40, 41, 44, 60},
}


def _table(
    version: int,
    msg_type: str,
    name: str,
    rules: Mapping[int, Rule],
    groups: Mapping[int, tuple[int, ...]] | None = None,
) -> Table:
    def tolerates(tag: int) -> bool:
        if tag in _NEVER_IN.get(msg_type, ()) or (tag == 60 and version < 42):
            return False
        is_current = tag <= LAST_TAG[version] and version <= _RETIRED.get(tag, version)
        return is_current or tag >= _FIRST_CUSTOM_TAG

    current = {tag: rule for tag, rule in rules.items() if tag <= LAST_TAG[version]}
    return Table(name, current, groups or {}, tolerates=tolerates)


def _order_rules(version: int) -> dict[str, tuple[str, dict[int, Rule]]]:
    quantity = whole if version < 42 else decimal
    described = {55: text("Symbol").required, 54: choice("Side", "1 2 3 4 5 6").required}
    identity = {11: text("ClOrdID").required, **described}
    request = {**identity, 38: quantity("OrderQty").required}
    if version >= 42:
        request[60] = timestamp("TransactTime", time_decimals(version)).required
    handling = choice("HandlInst", "1 2 3")
    terms = {
        21: handling.required if version < 44 else handling,
        40: text("OrdType", 1).required,
        44: decimal("Price"),
        59: choice("TimeInForce", "0 1 2 3 4 5 6" if version < 43 else "0 1 2 3 4 5 6 7"),
        99: decimal("StopPx"),
        110: quantity("MinQty"),
        111: quantity("MaxFloor"),
        126: timestamp("ExpireTime", time_decimals(version)),
        432: date("ExpireDate"),
    }
    previous = {41: text("OrigClOrdID").required}
    cancel_type = {125: choice("CxlType", "F").required} if version == 40 else {}
    dont_know = {37: text("OrderID").required, 17: text("ExecID").required, **described}
    return {
        "D": ("NewOrderSingle", request | terms),
        "F": ("OrderCancelRequest", request | previous | cancel_type),
        "G": ("OrderCancelReplaceRequest", request | previous | terms),
        "H": ("OrderStatusRequest", identity),
        "Q": ("DontKnowTrade", {**dont_know, 127: text("DKReason", 1).required}),
    }


_MARKET_DATA_REQUEST = {
    262: text("MDReqID").required,
    263: choice("SubscriptionRequestType", "0 1 2").required,
    264: whole("MarketDepth").required,
    265: choice("MDUpdateType", "0 1"),
    266: flag("AggregatedBook"),
    267: whole("NoMDEntryTypes", 1).required,
    269: text("MDEntryType", 1),
    146: whole("NoRelatedSym", 1).required,
    55: text("Symbol"),
}
_SECURITY_REQUEST = {320: text("SecurityReqID").required}


def _rules(begin_string: str) -> SessionRules:
    version = VERSIONS[begin_string]
    logon = {
        **SESSION_TABLES["A"].rules,
        789: whole("NextExpectedMsgSeqNum", 1),
        1137: choice("DefaultApplVerID", _FIX_50_SP2).required,
    }
    bodies = {key: (table.name, dict(table.rules)) for key, table in SESSION_TABLES.items()}
    bodies |= {"A": ("Logon", logon), **_order_rules(version)}
    if version == 42:
        kind = whole("SecurityRequestType", 0, 3).required
        bodies["c"] = ("SecurityDefinitionRequest", {**_SECURITY_REQUEST, 321: kind})
    if version > 42:
        kind = whole("SecurityListRequestType", 0, 5).required
        bodies["x"] = ("SecurityListRequest", {**_SECURITY_REQUEST, 559: kind})
    tables = {key: _table(version, key, *body) for key, body in bodies.items()}
    if version >= 42:
        groups = {267: (269,), 146: (55,)}
        tables["V"] = _table(version, "V", "MarketDataRequest", _MARKET_DATA_REQUEST, groups)
    # Brokers ask for these in every version, though they came with FIX 4.3.
    credentials = {553: text("Username"), 554: text("Password")}
    tables["A"] = replace(tables["A"], rules={**tables["A"].rules, **credentials})
    header = {**ROUTING_HEADER, 1128: choice("ApplVerID", _FIX_50_SP2)}
    header = {tag: rule for tag, rule in header.items() if tag <= LAST_TAG[version]}
    return session_rules(begin_string, header, tables)


class StandardDialect(Dialect):
    def __init__(
        self,
        begin_string: str,
        venue_id: str,
        client_id: str,
        *,
        username: str | None,
        password: str | None,
        check_logon: LogonCheck | None,
        next_expected: bool,
    ) -> None:
        rules = replace(_rules(begin_string), honours_next_expected=next_expected)
        super().__init__(rules, venue_id, client_id)
        self.username = username
        self.password = password
        self._check_logon = check_logon

    def table(self, message: Message) -> Table | None:
        """A message that the simulator does not serve has only its header checked."""
        unserved = Table("the message", allows_other_tags=True)
        return super().table(message) or (unserved if message.msg_type.isalnum() else None)

    def refuse_logon(self, logon: Message) -> Fields | None:
        for wanted, given in (
            (self.username, logon.get(553)),
            (self.password, logon.get(554, logon.get(96))),
        ):
            if wanted is not None and given != wanted:
                return [(58, "Invalid username or password")]
        if self._check_logon and not self._check_logon(logon.frame):
            return [(58, "The Logon failed authentication")]
        return None

    def accept_logon(self, logon: Message) -> Fields:
        version: Fields = [(1137, _FIX_50_SP2)] if self.rules.begin_string == "FIXT.1.1" else []
        return super().accept_logon(logon) + version
