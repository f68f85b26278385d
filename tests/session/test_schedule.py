from datetime import datetime

import pytest

from fixclient import ConfigError, Schedule
from fixclient.session.schedule import last_reset, stays_open, window_at

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")


def at(text):
    return datetime.fromisoformat(f"2026-{text}Z").timestamp()


@pytest.mark.parametrize(
    ("schedule", "now", "opens", "closes"),
    [
        (Schedule("22:00", "6:00"), "01-06T00:00", "01-05T22:00", "01-06T06:00"),
        (Schedule("22:00", "6:00"), "01-06T06:00", "01-06T22:00", "01-07T06:00"),
        (Schedule("9:00", "17:00", days=WEEKDAYS), "01-10T12:00", "01-12T09:00", "01-12T17:00"),
        # New York's clocks go forward on 8 March, and Sydney's go back on 5 April.
        (
            Schedule("18:00", "17:00", "America/New_York"),
            "03-08T07:00",
            "03-07T23:00",
            "03-08T21:00",
        ),
        (
            Schedule("17:00", "7:00", "Australia/Sydney"),
            "04-04T16:30",
            "04-04T06:00",
            "04-04T21:00",
        ),
        (
            Schedule("17:00", "17:00", "America/New_York", start_day="fri", end_day="wed"),
            *("03-09T04:00", "03-06T22:00", "03-11T21:00"),
        ),
        (
            Schedule("8:00", "7:00", "Asia/Tokyo", start_day="sun", end_day="sun"),
            *("01-07T15:00", "01-03T23:00", "01-10T22:00"),
        ),
    ],
)
def test_windows_follow_the_zones_clock(schedule, now, opens, closes):
    assert window_at(schedule, at(now)) == (at(opens), at(closes))


@pytest.mark.parametrize(
    ("reset", "due"),
    [("never", 0), ("each_session", at("01-07T22:00")), ("weekly", at("01-05T22:00"))],
)
def test_a_reset_is_due_only_as_the_policy_says(reset, due):
    assert (
        last_reset(Schedule("22:00", "6:00", days=WEEKDAYS, reset=reset), at("01-08T01:00")) == due
    )


@pytest.mark.parametrize(
    ("end", "reset", "stays"),
    [("0:00", "never", True), ("0:00", "weekly", True), ("0:00", "each_session", False)],
)
def test_windows_that_touch_are_one_session_unless_a_reset_is_due(end, reset, stays):
    schedule = Schedule("0:00", end, reset=reset)
    assert stays_open(schedule, at("01-06T09:00"), at("01-07T00:00")) is stays


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"start": "25:00"}, "not a time of day"),
        ({"time_zone": "Mars/Base"}, "unknown time zone"),
        ({"days": ("someday",)}, "not a day"),
        ({"start_day": "mon"}, "needs both"),
        ({"reset": "daily"}, "each_session"),
    ],
)
def test_a_bad_schedule_is_refused(fields, fault):
    with pytest.raises(ConfigError, match=fault):
        Schedule(**{"start": "9:00", "end": "17:00", **fields})
