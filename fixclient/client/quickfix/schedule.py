"""A QuickFIX session's hours, as a Schedule."""

import os
from pathlib import Path
from typing import Any

from fixclient.client.quickfix.sections import Section
from fixclient.errors import ConfigError
from fixclient.session.schedule import Schedule


def read_schedule(section: Section) -> Schedule | None:
    """QuickFIX starts each session's numbers from 1."""
    start, end, zone = section.take("StartTime"), section.take("EndTime"), section.take("TimeZone")
    start_day, end_day = section.take("StartDay"), section.take("EndDay")
    weekdays, local = section.take("Weekdays"), section.flag("UseLocalTime")
    if section.flag("NonStopSession") or not (start or end):
        return None
    if not (start and end):
        raise section.fault("EndTime" if start else "StartTime", "is missing")
    # QuickFIX/J lets a zone follow each time.
    (start, *start_zone), (end, *end_zone) = start.split(None, 1), end.split(None, 1)
    default = zone or ("" if local else "UTC")
    if (zones := start_zone or [default]) != (end_zone or [default]):
        raise section.fault("EndTime", "must be in the same time zone as StartTime")
    parts: dict[str, dict[str, Any]] = {
        "StartTime": {"start": start},
        "EndTime": {"end": end},
        "TimeZone": {"time_zone": zones[0] or _local_zone(section)},
        "Weekdays": {"days": tuple(weekdays.replace(",", " ").split())} if weekdays else {},
        "StartDay": {"start_day": start_day, "end_day": start_day},
        "EndDay": {"end_day": end_day},
    }
    # One part at a time, so that a fault is laid to its own line.
    terms: dict[str, Any] = {"start": "00:00", "end": "00:00", "reset": "each_session"}
    for name, part in parts.items():
        try:
            schedule = Schedule(**(terms := terms | part))
        except ConfigError as error:
            raise section.fault(name, f"cannot be used: {error.cause}", error.hint) from None
    return schedule


def _local_zone(section: Section) -> str:
    zone = os.environ.get("TZ", "").removeprefix(":") or str(Path("/etc/localtime").resolve())
    zone = zone.rpartition("zoneinfo/")[2]
    if Path(zone).is_absolute():
        hint = "Add a line such as TimeZone=America/New_York."
        raise section.fault(
            "UseLocalTime", "needs this machine's time zone, which has no name", hint
        )
    return zone
