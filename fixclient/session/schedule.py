"""When a session is open, by the clock of a named time zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from fixclient.errors import ConfigError

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Window(NamedTuple):
    """In seconds since 1970."""

    opens: float
    closes: float


@dataclass(frozen=True)
class Schedule:
    """Daily from `start` to `end`, or weekly if `start_day` and `end_day` are given.

    An `end` at or before `start` falls on the next day. `days` are the days on which a daily
    session opens. `reset` says when sequence numbers return to 1: never, at each opening, or at
    the week's first opening.
    """

    start: time | str
    end: time | str
    time_zone: str = "UTC"
    days: tuple[str, ...] = _DAYS
    start_day: str | None = None
    end_day: str | None = None
    reset: Literal["never", "each_session", "weekly"] = "never"

    def __post_init__(self) -> None:
        if (self.start_day is None) != (self.end_day is None):
            raise ConfigError("a weekly schedule needs both start_day and end_day")
        if self.reset not in ("never", "each_session", "weekly"):
            raise ConfigError("a schedule's reset is 'never', 'each_session' or 'weekly'")
        if not self.days or isinstance(self.days, str):
            raise ConfigError("a schedule's days are a list such as ['mon', 'tue']")
        try:
            ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            hint = "Use a name such as 'Australia/Sydney'."
            raise ConfigError(f"unknown time zone {self.time_zone!r}", hint=hint) from None
        normal = {
            "start": _time(self.start),
            "end": _time(self.end),
            "days": tuple(_day(name) for name in self.days),
            "start_day": self.start_day and _day(self.start_day),
            "end_day": self.end_day and _day(self.end_day),
        }
        for name, value in normal.items():
            object.__setattr__(self, name, value)

    def is_open(self, at: datetime | None = None) -> bool:
        moment = (at or datetime.now(ZoneInfo(self.time_zone))).timestamp()
        return window_at(self, moment).opens <= moment


def window_at(schedule: Schedule, at: float) -> Window:
    """The window that is open at this time, or else the next to open."""
    return next(window for window in _windows(schedule, at) if window.closes > at)


def last_reset(schedule: Schedule, at: float) -> float:
    """When the numbers were last due to return to 1; 0 if they never are."""
    if schedule.reset == "never":
        return 0.0
    openings = [window.opens for window in _windows(schedule, at) if window.opens <= at]
    if schedule.reset == "each_session" or schedule.start_day:
        return openings[-1]
    zone, first_day = ZoneInfo(schedule.time_zone), _DAYS.index(schedule.days[0])
    return max(o for o in openings if datetime.fromtimestamp(o, zone).weekday() == first_day)


def stays_open(schedule: Schedule, since: float, at: float) -> bool:
    """Whether a session can run on into the window at this time, with no reset due."""
    return window_at(schedule, at).opens <= at and last_reset(schedule, at) <= since


def _windows(schedule: Schedule, at: float) -> Iterator[Window]:
    zone = ZoneInfo(schedule.time_zone)
    start, end = _time(schedule.start), _time(schedule.end)
    opening_days, length = schedule.days, int(end <= start)
    if schedule.start_day and schedule.end_day:
        opening_days = (schedule.start_day,)
        length = (_DAYS.index(schedule.end_day) - _DAYS.index(schedule.start_day)) % 7 or 7 * length

    def moment(day: date, clock: time) -> float:
        return datetime.combine(day, clock, zone).timestamp()

    today = datetime.fromtimestamp(at, zone).date()
    for offset in range(-8, 9):
        day = today + timedelta(offset)
        if _DAYS[day.weekday()] in opening_days:
            yield Window(moment(day, start), moment(day + timedelta(length), end))


def _time(value: time | str) -> time:
    try:
        if isinstance(value, str):
            hours, _, rest = value.strip().partition(":")
            value = time.fromisoformat(f"{hours:0>2}:{rest}")
        if value.tzinfo is None:
            return value
    except (ValueError, AttributeError):
        pass
    raise ConfigError(f"{value!r} is not a time of day", hint="Write it as '07:30' or '07:30:00'.")


def _day(name: str) -> str:
    given = str(name).strip().lower()
    for day in _DAYS:
        if len(given) >= 2 and day.startswith(given):
            return day
    raise ConfigError(f"{name!r} is not a day of the week")
