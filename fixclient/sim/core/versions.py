"""How the versions of FIX differ. A version is a number here: 42 is FIX 4.2, and 50 is 5.0 SP2."""

from collections.abc import Mapping

from fixclient.sim.core.orderflow import Report
from fixclient.sim.core.sender import Fields, SessionRules
from fixclient.sim.core.tables import Message, Rule, Table, standard_header, text

VERSIONS = {
    "FIX.4.0": 40, "FIX.4.1": 41, "FIX.4.2": 42, "FIX.4.3": 43, "FIX.4.4": 44, "FIXT.1.1": 50,
}  # fmt: skip
# Each version numbered its new fields on from the last one's.
LAST_TAG = {40: 140, 41: 211, 42: 446, 43: 659, 44: 956, 50: 4999}
_LAST_ORDER_REASON = {40: 4, 41: 6, 42: 8, 43: 12}
_LAST_CANCEL_REASON = {40: 1, 41: 1, 42: 3, 43: 6}
_BROKER_OPTION = 2
# The ExecType(150) that replaced each ExecTransType(20).
_TRANSACTIONS = {"1": "H", "2": "G", "3": "I"}

ROUTING_HEADER = {
    50: text("SenderSubID"),
    57: text("TargetSubID"),
    115: text("OnBehalfOfCompID"),
    116: text("OnBehalfOfSubID"),
    128: text("DeliverToCompID"),
    129: text("DeliverToSubID"),
    142: text("SenderLocationID"),
    143: text("TargetLocationID"),
    144: text("OnBehalfOfLocationID"),
    145: text("DeliverToLocationID"),
}
_ROUTING_PAIRS = ((50, 57), (115, 128), (116, 129), (142, 143), (144, 145))


def return_route(message: Message) -> Fields:
    """The header fields that take an answer back the way this message came."""
    return [
        (back, message[out])
        for pair in _ROUTING_PAIRS
        for back, out in (pair, pair[::-1])
        if out in message
    ]


def time_decimals(version: int) -> tuple[int, ...]:
    if version < 42:
        return (0,)
    return (0, 3) if version < 50 else (0, 3, 6, 9)


def session_rules(
    begin_string: str, header: Mapping[int, Rule], tables: Mapping[str, Table]
) -> SessionRules:
    version = VERSIONS[begin_string]
    return SessionRules(
        begin_string=begin_string,
        header={**standard_header(time_decimals(version)), **header},
        tables=tables,
        time_decimals=0 if version < 42 else 3,
        infinity=999_999 if version < 42 else 0,
        reject_reasons=frozenset(range(0 if version < 42 else 12 if version == 42 else 18)),
    )


def known_to(version: int, fields: Fields) -> Fields:
    """The fields, less those that came with a later version."""
    return [(tag, value) for tag, value in fields if tag <= LAST_TAG[version]]


def convert_report(report: Report, version: int) -> None:
    """Turn a FIX 4.2 ExecutionReport into this version's, in place."""
    if _exceeds(report.get(103), _LAST_ORDER_REASON.get(version)):
        report[103] = 0
    if version > 42:
        exec_type = "F" if report[150] in ("1", "2") else report[150]
        report[150] = _TRANSACTIONS.get(str(report.pop(20)), exec_type)
    elif version < 42:
        _age_report(report, version)
    report[39] = _status(report[39], version)


def convert_cancel_reject(body: Report, version: int) -> None:
    body[39] = _status(body[39], version)
    if _exceeds(body[102], _LAST_CANCEL_REASON.get(version)):
        body[102] = _BROKER_OPTION
        if version < 42:
            del body[102]
    if version == 40:
        del body[39], body[41]


def _age_report(report: Report, version: int) -> None:
    for tag in (21, 110, 111):
        report.pop(tag, None)
    report.setdefault(32, 0)
    report.setdefault(31, 0)
    if report[150] == "D":  # there were no restatements, only status reports
        report.update({17: "0", 20: "3", 150: report[39]})
    report[150] = _status(report[150], version)
    if version == 40:
        report.pop(41, None)
        # With no ExecType, the status has to tell of a rejection or a replace.
        if report[150] == "8" or (report[150] == "5" and report[151]):
            report[39] = report[150]


def _status(status: object, version: int) -> object:
    if version < 42 and status == "E":
        return "6"
    return "0" if version > 42 and status == "5" else status


def _exceeds(code: object, last: int | None) -> bool:
    return isinstance(code, int) and last is not None and code > last
