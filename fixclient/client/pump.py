"""Run the driver's steps on the event loop, one at a time, when they are due."""

import asyncio
import time
from collections.abc import Callable
from math import inf

from fixclient.client.driver import Driver
from fixclient.session.batch import Now


def loop_clock(loop: asyncio.AbstractEventLoop) -> Callable[[], Now]:
    # uvloop's time() is in whole milliseconds, and stands still while a callback runs.
    monotonic = loop.time if isinstance(loop, asyncio.BaseEventLoop) else time.monotonic
    return lambda: Now(monotonic(), time.time())


class Pump:
    def __init__(
        self,
        driver: Driver,
        loop: asyncio.AbstractEventLoop,
        *,
        immediate: bool,
        on_crash: Callable[[Exception], None],
    ) -> None:
        self.lag = 0.0
        self._driver = driver
        self._immediate = immediate
        self._on_crash = on_crash
        self._loop = loop
        self._clock = loop_clock(self._loop)
        self._timer: asyncio.Handle | None = None
        self._timer_due = inf
        self.stepping = False
        self._step_wanted = False
        self._task: asyncio.Task[None] | None = None
        self._stopped = False

    def soon(self) -> None:
        """Step once the running callbacks are done, so that a burst shares one commit."""
        if not self._step_wanted:
            self._step_wanted = True
            self._loop.call_soon(self._step_if_wanted)

    def now(self) -> None:
        if self.stepping or self._stopped:
            return
        self.stepping, self._step_wanted = True, False
        if self._immediate:
            for _ in self._step().__await__():
                raise AssertionError("an immediate journal suspended")
        else:
            self._task = self._loop.create_task(self._step())

    async def flush(self) -> None:
        """Return once every command given so far has been through a step."""
        for _ in range(2):  # a step that is under way may have started too early
            self.now()
            if self._task:
                await asyncio.wait([self._task])

    async def stop(self) -> None:
        await self.flush()
        self._stopped = True
        if self._timer:
            self._timer.cancel()
        if self._task:
            await asyncio.wait([self._task])

    async def _step(self) -> None:
        try:
            await self._driver.step()
        except Exception as error:
            self._driver.loaded = False
            self._on_crash(error)
        finally:
            self.stepping = False
        due = self._driver.deadline()
        if due == -inf or self._step_wanted:
            self._step_wanted = False
            self.soon()
        elif due < self._timer_due:  # a timer that fires early costs only an empty step
            self._arm(due)

    def _arm(self, due: float) -> None:
        if self._stopped:
            return
        if self._timer:
            self._timer.cancel()
        self._timer_due = due
        delay = due - self._clock().monotonic
        self._timer = self._loop.call_later(max(delay, 0.001) if delay > 0 else 0, self._fire)

    def _fire(self) -> None:
        self.lag = max(self._clock().monotonic - self._timer_due, 0.0)
        self._timer, self._timer_due = None, inf
        self.now()

    def _step_if_wanted(self) -> None:
        if self._step_wanted:
            self.now()
