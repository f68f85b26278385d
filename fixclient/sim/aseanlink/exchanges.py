"""Each exchange's own rules. Where its table and the general one disagree, its own wins."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from fixclient.sim.aseanlink.tables import ORDER_FIELDS
from fixclient.sim.core.market import Instrument
from fixclient.sim.core.tables import Message
from fixclient.wire.values import parse_date

CLEARING_ACCOUNT = "83"
SESSION_TRIGGER, PRICE_TRIGGER = "2", "4"
TRIGGER_SESSIONS = ("OPEN", "PRE-CLOSE")

_EVERYWHERE = frozenset({1, 11, 38, 44, 55, 58, 60, 100, 1138})
_CURRENCIES = "* AUD BMD CAD CNY EUR HKD IDR JPY MYR NZD NOK PHP SGD GBP SEK TWD THB USD"
# (tag, value): the tags that an order with it must have.
_NEEDS = {
    (40, "2"): (44,),
    (59, "6"): (432,),
    (1100, SESSION_TRIGGER): (1101, 1113),
    (1100, PRICE_TRIGGER): (1101, 1102, 1107, 1109),
}
# The tags that mean nothing without another: that tag, and the values it may then have.
_BELONGS_WITH = {
    432: (59, "6"),
    1101: (1100, SESSION_TRIGGER + PRICE_TRIGGER),
    1113: (1100, SESSION_TRIGGER),
    **dict.fromkeys((1102, 1103, 1107, 1109), (1100, PRICE_TRIGGER)),
}


@dataclass(frozen=True)
class Exchange:
    mic: str
    name: str
    utc_offset: int
    listings: list[Instrument]
    # The exchange's own tags, each with its values. None is any value.
    values: Mapping[int, Collection[str] | None]
    required: tuple[int, ...] = ()
    # The tag that carries the exchange's own number for a trade.
    trade_number_tag: int | None = None
    longest_validity: timedelta | None = None

    def breaches(self, request: Message, today: date) -> Iterator[tuple[int, str]]:
        """Each rule that an order or replace breaks, as the tag at fault and a sentence."""
        if request[100] != self.mic:
            yield 100, f"{self.name} requires {_name(100)} {self.mic}"
        for tag, value in request.fields:
            if tag not in ORDER_FIELDS or tag in _EVERYWHERE:
                continue
            if tag not in self.values:
                yield tag, f"{self.name} has no {_name(tag)}"
            elif (allowed := self.values[tag]) is not None and value not in allowed:
                yield tag, f"{self.name} has no {_name(tag)} {value!r}"
        for tag in self.required:
            if tag not in request:
                yield tag, f"{self.name} requires {_name(tag)}"
        yield from _missing_companions(request)
        if 432 in request:
            validity = parse_date(request[432]) - today
            if not timedelta(0) <= validity <= (self.longest_validity or validity):
                yield 432, f"{_name(432)} is in the past, or further off than {self.name} allows"


def bad_amounts(request: Message, quantity: Decimal) -> Iterator[tuple[int, str]]:
    for tag in (110, 1138):
        if tag in request and not 0 <= Decimal(request[tag]) <= quantity:
            yield tag, f"{_name(tag)} must be from 0 to OrderQty(38)"
    for tag in (44, 1102):
        if tag in request and Decimal(request[tag]) <= 0:
            yield tag, f"{_name(tag)} must be above zero"


def _missing_companions(request: Message) -> Iterator[tuple[int, str]]:
    for (tag, value), needed in _NEEDS.items():
        for other in needed:
            if request.get(tag) == value and other not in request:
                yield other, f"{_name(tag)} {value} requires {_name(other)}"
    for tag, (other, values) in _BELONGS_WITH.items():
        if tag in request and request.get(other) not in set(values):
            yield tag, f"{_name(tag)} goes only with {_name(other)} {' or '.join(values)}"
    if request.get(1103) == request[55]:
        yield 1103, f"{_name(1103)} must differ from Symbol(55)"


def _name(tag: int) -> str:
    return f"{ORDER_FIELDS[tag].name}({tag})"


def _listings(*rows: tuple[str, str, str, int]) -> list[Instrument]:
    return [Instrument(name, Decimal(price), Decimal(tick), lot) for name, price, tick, lot in rows]


_PARTIES = {453: None, 448: None, 447: {"D"}}
_BURSA = Exchange(
    "XKLS",
    "Bursa Malaysia",
    8,
    _listings(("MYN1818", "7.00", "0.01", 100), ("MYN1155", "9.00", "0.01", 100)),
    # At the Opening, IOC and give-ups (PartyRole 14) exist, but not through the Link.
    {40: set("12"), 54: set("12"), 59: {"0"}, 110: None, 528: set("AEP"), **_PARTIES}
    | {452: {CLEARING_ACCOUNT}},
    trade_number_tag=20101,
)
_PSE = Exchange(
    "XPHS",
    "PSE",
    8,
    _listings(("PSE", "180.00", "0.10", 10), ("ALI", "30.00", "0.05", 100)),
    {40: set("12"), 54: set("12"), 59: set("0123467R"), 110: None, 432: None}
    | {528: set("APSGOMLETDF")},
)
_SGX = Exchange(
    "XSES",
    "SGX",
    8,
    _listings(
        ("S68", "9.50", "0.01", 100), ("Z74", "2.50", "0.01", 100), ("S68.I", "9.50", "0.01", 100)
    ),
    {
        40: set("12K"),
        54: set("125"),
        59: set("01346"),
        120: _CURRENCIES.split(),
        432: None,
        **_PARTIES,
        452: {CLEARING_ACCOUNT},
        1100: {SESSION_TRIGGER, PRICE_TRIGGER},
        1101: {"1"},
        1102: None,
        1103: None,
        1107: set("123"),
        1109: set("UD"),
        1113: TRIGGER_SESSIONS,
        8021: set("YN"),
        8022: None,
        20001: set("YN"),
    },
    longest_validity=timedelta(days=30),
)
_SET = Exchange(
    "XBKK",
    "SET",
    7,
    _listings(
        ("KBANK", "150.00", "0.50", 100),
        ("TOP", "50.00", "0.25", 100),
        ("TOP.L", "50.00", "0.25", 1),
    ),
    {40: set("12KS"), 54: set("125"), 59: set("02347"), 110: None, 528: set("AFPM")}
    | {529: {"C"}, 7696: set(" 12")},
    required=(528,),
    trade_number_tag=20201,
)
EXCHANGES = {exchange.mic: exchange for exchange in (_BURSA, _PSE, _SGX, _SET)}
