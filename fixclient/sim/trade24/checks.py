"""Why Trade24 refuses an order, an update or a cancel."""

import re
import time
from collections.abc import Mapping, Sequence
from decimal import Decimal
from enum import Enum

from fixclient.sim.core.engine import BUY, SELL
from fixclient.sim.trade24.listings import CONTRACTS, FUTURE, Leg
from fixclient.wire.values import parse_timestamp

TIMED, FILL_OR_KILL, GOOD_TILL_CANCEL, MARKET_LIMIT = "2", "3", "8", "10"
ONE_ORDER = "F"

_ACCOUNT = re.compile(r"[A-Za-z0-9]{1,10}[12][HC]")
_ORDER_TYPES = frozenset(str(number) for number in range(1, 11))
_MAX_VOLUME = 99_999
_MAX_PRICE = 99_999_999
_PRICE_BAND = Decimal("0.2")
# CxlType(125): the tags it needs, and the side it implies.
CANCEL_TYPES: dict[str, tuple[set[int], str | None]] = {
    ONE_ORDER: ({37}, None),
    "1": (set(), None),
    "2": (set(), None),
    "3": ({54}, BUY),
    "4": ({54}, SELL),
    "5": ({55}, None),
    "6": ({54, 55}, BUY),
    "7": ({54, 55}, SELL),
    "8": ({1}, None),
}


class Why(Enum):
    """OrdRejReason(103), CxlRejReason(102), and the text that goes with them."""

    CONTRACT = (1, 10, "Invalid contract")
    NOT_TRADING = (2, 0, "Contract not trading")
    VOLUME = (5, 5, "Invalid volume")
    ACCOUNT = (6, 6, "Invalid account")
    ORDER_TYPE = (7, 7, "Invalid order type")
    PROCESS_CODE = (8, 8, "Invalid ProcessCode")
    EXEC_INST = (9, 9, "Invalid ExecInst")
    PRICE = (10, 13, "Price outside market")
    SIDE = (11, 11, "Invalid Side")
    SHARED = (12, 15, "Invalid shared order indicator")
    INVALID = (15, 15, "Invalid order")
    REQUEST = (15, 15, "Invalid request")
    RATIO = (16, 16, "Invalid Custom ratio")
    LEG_ORDER = (17, 15, "Invalid Custom Leg Sequence")
    NOT_FOUND = (15, 1, "Order not found")


class Refused(Exception):
    """`rule` is the rule that the client broke, if it could have known better."""

    def __init__(self, why: Why, rule: str | None = None, text: str | None = None) -> None:
        self.order_code, self.cancel_code, standard_text = why.value
        self.text = text or standard_text
        self.rule = rule


def require(holds: object, why: Why, rule: str | None = None) -> None:
    if not holds:
        raise Refused(why, rule)


def check_account(account: str) -> None:
    rule = "Account(1) is 1 to 10 letters or digits, then 1 or 2, then H or C"
    require(_ACCOUNT.fullmatch(account), Why.ACCOUNT, rule)


def check_terms(terms: Mapping[int, str], is_custom: bool) -> None:
    check_account(terms[1])
    order_type = terms[40]
    require(order_type in _ORDER_TYPES, Why.ORDER_TYPE, "OrdType(40) is 1 to 10")
    if is_custom:
        rule = "a custom order cannot be GTC or Market Limit"
        require(order_type not in (GOOD_TILL_CANCEL, MARKET_LIMIT), Why.ORDER_TYPE, rule)
    require(terms[81] in ("T", "N"), Why.PROCESS_CODE, "ProcessCode(81) is T or N")
    require(terms[18] in ("R", "P"), Why.EXEC_INST, "ExecInst(18) is R or P")
    require(terms[5030] in ("S", "N"), Why.SHARED, "Shared(5030) is S or N")
    if terms[5030] == "S":
        rule = "a shared order needs a group (5029) from 1 to 50"
        require(1 <= int(terms.get(5029, 0)) <= 50, Why.SHARED, rule)
    rule = "ExpireTime(126) goes with OrdType(40) 2, and only with it"
    require((order_type == TIMED) == (126 in terms), Why.INVALID, rule)
    if order_type == TIMED:
        require(seconds_until(terms[126]) > 0, Why.INVALID)


def seconds_until(timestamp: str) -> float:
    return parse_timestamp(timestamp).timestamp() - time.time()


def check_volume(volume: Decimal) -> None:
    require(0 <= volume <= _MAX_VOLUME, Why.VOLUME, f"OrderQty(38) is 0 to {_MAX_VOLUME}")


def check_price(symbol: str, price: Decimal) -> None:
    contract = CONTRACTS[symbol]
    require(
        price >= 0 or contract.may_be_negative, Why.PRICE, "only a spread has a negative Price(44)"
    )
    require(abs(price) <= _MAX_PRICE, Why.PRICE, f"Price(44) is at most {_MAX_PRICE}")
    require(not price % contract.tick, Why.INVALID)
    if contract.kind == FUTURE:
        require(abs(price - contract.price) <= contract.price * _PRICE_BAND, Why.PRICE)


def check_legs(legs: Sequence[Leg], exchange: str) -> None:
    for leg in legs:
        require(leg.symbol in CONTRACTS, Why.CONTRACT)
        require(not CONTRACTS[leg.symbol].legs, Why.CONTRACT, "a custom leg cannot be a spread")
        require(leg.side in (BUY, SELL), Why.SIDE, "LegSide(5041) is B or S")
        require(0 < leg.ratio <= _MAX_VOLUME, Why.RATIO, "LegVolumeRatio(5040) is a volume")
        check_price(leg.symbol, leg.price)
    contracts = [CONTRACTS[leg.symbol] for leg in legs]
    places = [contract.leg_order for contract in contracts]
    rule = "custom legs go once each, by commodity, expiry, strike, then call before put"
    require(places == sorted(set(places)), Why.LEG_ORDER, rule)
    rule = "ExDestination(100) must be the exchange of one of the legs"
    require(any(contract.exchange == exchange for contract in contracts), Why.CONTRACT, rule)


def check_cancel(request: Mapping[int, str]) -> None:
    needed, side = CANCEL_TYPES[request[125]]
    given = {tag for tag in (1, 54, 55) if tag in request} | (needed & request.keys())
    rule = f"CxlType(125) {request[125]} takes tags {sorted(needed)}, not {sorted(given)}"
    require(given == needed, Why.REQUEST, rule)
    require(request.get(54) == side, Why.SIDE, f"Side(54) contradicts CxlType(125) {request[125]}")
    if 1 in request:
        check_account(request[1])
