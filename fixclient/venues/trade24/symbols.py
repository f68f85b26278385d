"""Contract symbols. `str(contract)` builds one and `parse_symbol` reads one."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

from fixclient.errors import InvalidMessage

_MONTHS = "FGHJKMNQUVXZ"
_COMMODITY = r"([A-Z0-9]{2})"
_EXPIRY = rf"([{_MONTHS}][0-9])"
_FUTURE = re.compile(_COMMODITY + _EXPIRY)
_OPTION = re.compile(_COMMODITY + _EXPIRY + r"([0-9]{1,6})([CP])(o?)")
_INTRA = re.compile(_COMMODITY + _EXPIRY * 2)
_INTER = re.compile((_COMMODITY + _EXPIRY) * 2 + r"([0-9]{2}|[0-9]{4})")


@dataclass(frozen=True)
class Future:
    """`month_year` is a month's letter and the year's last digit, such as "Z6"."""

    commodity: str
    month_year: str

    def __str__(self) -> str:
        return _checked(_FUTURE, self.commodity + self.month_year)


@dataclass(frozen=True)
class Option:
    """`strike` is the symbol's five digits, with no decimal point."""

    commodity: str
    month_year: str
    strike: int
    put_call: Literal["C", "P"]
    single_session: bool = False

    def __str__(self) -> str:
        series = f"{self.strike:05}{self.put_call}{'o' * self.single_session}"
        return _checked(_OPTION, self.commodity + self.month_year + series)


@dataclass(frozen=True)
class IntraSpread:
    commodity: str
    first_month_year: str
    second_month_year: str

    def __str__(self) -> str:
        return _checked(_INTRA, self.commodity + self.first_month_year + self.second_month_year)


@dataclass(frozen=True)
class InterSpread:
    first: Future
    second: Future
    first_ratio: int
    second_ratio: int

    def __str__(self) -> str:
        ratio = f"{self.first_ratio:02}{self.second_ratio:02}"
        return _checked(_INTER, f"{self.first}{self.second}{ratio}")


Contract = Future | Option | IntraSpread | InterSpread


def parse_symbol(symbol: str) -> Contract:
    """Raises InvalidMessage for text that is no contract's symbol."""
    contract = try_parse(symbol)
    if contract is None:
        raise _not_a_symbol(symbol)
    return contract


def try_parse(symbol: str) -> Contract | None:
    if parts := _FUTURE.fullmatch(symbol):
        return Future(parts[1], parts[2])
    if parts := _OPTION.fullmatch(symbol):
        put_call: Literal["C", "P"] = "C" if parts[4] == "C" else "P"
        return Option(parts[1], parts[2], int(parts[3]), put_call, bool(parts[5]))
    if parts := _INTRA.fullmatch(symbol):
        return IntraSpread(parts[1], parts[2], parts[3])
    if parts := _INTER.fullmatch(symbol):
        half = len(parts[5]) // 2
        legs = Future(parts[1], parts[2]), Future(parts[3], parts[4])
        return InterSpread(*legs, int(parts[5][:half]), int(parts[5][half:]))
    return None


def leg_order(symbol: str, today: date) -> tuple[str, int, int, int, str]:
    """The key that sorts a custom order's legs: by name, by expiry, by strike, calls first."""
    leg = parse_symbol(symbol)
    if not isinstance(leg, Future | Option):
        raise InvalidMessage(f"{symbol} is a spread, which cannot be a leg")
    month, year = leg.month_year[0], leg.month_year[1]
    # A year is one digit, so 0 follows 9. Last year's contracts can outlive the year.
    years_ahead = (int(year) - today.year + 1) % 10
    series = (leg.strike, leg.put_call) if isinstance(leg, Option) else (-1, "")
    return leg.commodity, years_ahead, _MONTHS.index(month), *series


def _checked(pattern: re.Pattern[str], symbol: str) -> str:
    if pattern.fullmatch(symbol) is None:
        raise _not_a_symbol(symbol)
    return symbol


def _not_a_symbol(symbol: str) -> InvalidMessage:
    return InvalidMessage(
        f"{symbol[:40]!r} is not a Trade24 symbol",
        hint="They look like XTZ6, XTZ695500C, XTZ6H7 and YTZ6XTZ63110.",
    )
