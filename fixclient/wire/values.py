"""FIX value formats. Each parser raises ValueError for text that is not in its format."""

import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from time import gmtime, strftime

MAX_DIGITS = 40

_INTEGER = re.compile(rf"-?\d{{1,{MAX_DIGITS}}}", re.ASCII)
_DECIMAL = re.compile(
    rf"-?(?:\d{{1,{MAX_DIGITS}}}(?:\.\d{{0,{MAX_DIGITS}}})?|\.\d{{1,{MAX_DIGITS}}})", re.ASCII
)
_DATE = re.compile(r"\d{8}", re.ASCII)
_TIME = re.compile(r"(\d\d):(\d\d):(\d\d)(?:\.(\d{1,12}))?", re.ASCII)
_TIMESTAMP = re.compile(r"\d{8}-(?:[01]\d|2[0-3]):\d\d:(\d\d)(?:\.\d{1,12})?", re.ASCII)


def parse_int(text: str) -> int:
    if _INTEGER.fullmatch(text) is None:
        raise ValueError("not a whole number")
    return int(text)


def parse_decimal(text: str) -> Decimal:
    if _DECIMAL.fullmatch(text) is None:
        raise ValueError("not a plain decimal number")
    return Decimal(text)


def format_decimal(value: Decimal) -> str:
    """The exact value, never in exponent form."""
    if not value.is_finite():
        raise ValueError("must be a finite number")
    text = str(value)
    if "E" not in text and "e" not in text:
        return text
    if abs(value.adjusted()) > MAX_DIGITS:
        raise ValueError(f"must have at most {MAX_DIGITS} digits")
    return format(value, "f")


def parse_bool(text: str) -> bool:
    if text not in ("Y", "N"):
        raise ValueError("neither Y nor N")
    return text == "Y"


def format_bool(value: bool) -> str:
    return "Y" if value else "N"


def parse_date(text: str) -> date:
    if _DATE.fullmatch(text) is None:
        raise ValueError("not a date (YYYYMMDD)")
    return date.fromisoformat(text)


def format_date(value: date) -> str:
    return f"{value.year:04d}{value.month:02d}{value.day:02d}"


def parse_time(text: str) -> time:
    """A UTC time of day. A leap second reads as the second before it."""
    parts = _TIME.fullmatch(text)
    if parts is None:
        raise ValueError("not a time (HH:MM:SS)")
    second = 59 if parts[3] == "60" else int(parts[3])
    microsecond = int((parts[4] or "")[:6].ljust(6, "0"))
    return time(int(parts[1]), int(parts[2]), second, microsecond, UTC)


def format_time(value: time, decimals: int = 3) -> str:
    whole = f"{value.hour:02d}:{value.minute:02d}:{value.second:02d}"
    return whole + _fraction(value.microsecond, decimals)


def parse_timestamp(text: str) -> datetime:
    """A UTC timestamp, cut to microseconds. A leap second reads as the second after it."""
    parts = _TIMESTAMP.fullmatch(text)
    if parts is None:
        raise ValueError("not a timestamp (YYYYMMDD-HH:MM:SS)")
    if parts[1] != "60":
        return datetime.fromisoformat(text + "Z")
    try:
        return datetime.fromisoformat(f"{text[:15]}59{text[17:]}Z") + timedelta(seconds=1)
    except OverflowError:
        raise ValueError("past the last date there is") from None


def format_timestamp(value: datetime, decimals: int = 3) -> str:
    text = (value if value.tzinfo is UTC else value.astimezone(UTC)).isoformat("-", "microseconds")
    return (text[:26].replace("-", "", 2) + "000")[: decimals + 18 if decimals else 17]


def format_unix_time(seconds: float, decimals: int = 3) -> str:
    """A timestamp from seconds since 1970."""
    whole, microsecond = divmod(round(seconds * 1_000_000), 1_000_000)
    return _format_whole_seconds(whole) + _fraction(microsecond, decimals)


@lru_cache(maxsize=4)
def _format_whole_seconds(seconds: int) -> str:
    return strftime("%Y%m%d-%H:%M:%S", gmtime(seconds))


def _fraction(microsecond: int, decimals: int) -> str:
    return f".{microsecond:06d}000"[: decimals + 1] if decimals else ""
