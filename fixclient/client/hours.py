"""A schedule, as the engine follows it."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime
from math import inf
from typing import Any

from fixclient.errors import ConnectionFailed
from fixclient.session.batch import Now
from fixclient.session.schedule import Schedule, last_reset, stays_open, window_at

# A schedule follows the wall clock, which can step, so long waits look at it again.
_POLL = 30.0


class OutsideHours(ConnectionFailed):
    """The schedule does not open in the time that the first logon is allowed."""


class Hours:
    def __init__(self, schedule: Schedule | None, clock: Callable[[], Now]) -> None:
        self._schedule = schedule
        self._clock = clock
        self._closes = inf

    async def wait_until_open(self, give_up_at: float) -> None:
        while self._schedule:
            now = self._clock()
            opens, self._closes = window_at(self._schedule, now.wall)
            if opens <= now.wall:
                return
            if now.monotonic + opens - now.wall > give_up_at:
                opening = datetime.fromtimestamp(opens, UTC)
                raise OutsideHours(
                    f"the schedule opens at {opening:%a %d %b %H:%M} UTC",
                    hint="Use `connect(wait=True)` to wait for it.",
                )
            await asyncio.sleep(min(opens - now.wall, _POLL))

    async def closes_before(self, ended: "asyncio.Future[Any]", since: Callable[[], float]) -> bool:
        """Wait for the link to end or the schedule to close. `since` gives the epoch's start."""
        schedule = self._schedule
        while schedule and not ended.done():
            wall = self._clock().wall
            if wall >= self._closes:
                # One window may open as another closes, which is no reason to log out.
                if not stays_open(schedule, since(), wall):
                    return True
                self._closes = window_at(schedule, wall).closes
            await asyncio.wait([ended], timeout=min(self._closes - wall, _POLL))
        return False

    def reset_is_due(self, epoch_started: float) -> bool:
        schedule = self._schedule
        return schedule is not None and epoch_started < last_reset(schedule, self._clock().wall)
