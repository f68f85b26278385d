from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pytest

from fixclient.wire import values


@pytest.mark.parametrize(
    ("value", "text"),
    [("1E+3", "1000"), ("1e-05", "0.00001"), ("1e-9", "0.000000001"), ("-0.50", "-0.50")],
)
def test_decimals_are_never_in_exponent_form(value, text):
    assert values.format_decimal(Decimal(value)) == text


@pytest.mark.parametrize("value", ["NaN", "Infinity", "1E+999999"])
def test_what_cannot_be_written_is_refused(value):
    with pytest.raises(ValueError, match="must"):
        values.format_decimal(Decimal(value))


@pytest.mark.parametrize(
    "text", ["NaN", "1e5", "1_0", "inf", " 1", "+1", "", ".", "-", "\u0661", "1\n"]
)
@pytest.mark.parametrize("parse", [values.parse_decimal, values.parse_int])
def test_only_plain_numbers_are_read(parse, text):
    with pytest.raises(ValueError, match="not a"):
        parse(text)


@pytest.mark.parametrize(
    ("fraction", "microsecond"),
    [("", 0), (".123", 123000), (".123456", 123456), (".123456789", 123456)],
)
def test_timestamps_of_any_precision_are_read(fraction, microsecond):
    parsed = values.parse_timestamp("20260102-03:04:05" + fraction)
    assert parsed == datetime(2026, 1, 2, 3, 4, 5, microsecond, UTC)


def test_a_leap_second_is_read():
    assert values.parse_timestamp("20161231-23:59:60.5") == datetime(
        2017, 1, 1, 0, 0, 0, 500000, UTC
    )


def test_timestamps_go_out_in_utc_at_the_venues_precision():
    sydney = datetime(2026, 1, 2, 3, 4, 5, 678901, timezone(timedelta(hours=11)))
    assert [values.format_timestamp(sydney, decimals) for decimals in (0, 3, 6, 9)] == [
        "20260101-16:04:05",
        "20260101-16:04:05.678",
        "20260101-16:04:05.678901",
        "20260101-16:04:05.678901000",
    ]
    assert values.format_unix_time(sydney.timestamp(), 3) == "20260101-16:04:05.678"
