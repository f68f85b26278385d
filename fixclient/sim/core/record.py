"""What a simulator has seen, and the timers it has running."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from fixclient.errors import printable
from fixclient.wire.fields import Frame

LOG_LIMIT = 50_000

_Entry = TypeVar("_Entry")


def append_bounded(log: list[_Entry], entry: _Entry) -> None:
    if len(log) >= LOG_LIMIT:
        del log[: LOG_LIMIT // 2]
    log.append(entry)


class Record:
    def __init__(self) -> None:
        self.received: list[Frame] = []
        self.sent: list[Frame] = []
        self.violations: list[str] = []

    def violation(self, sentence: str) -> None:
        append_bounded(self.violations, printable(sentence))


def now() -> float:
    return asyncio.get_running_loop().time()


class Timers:
    """Every timer of one simulator, so that closing it can stop them all."""

    def __init__(self) -> None:
        self._running: set[asyncio.TimerHandle] = set()

    def start(self, delay: float, action: Callable[[], None]) -> asyncio.TimerHandle:
        def fire() -> None:
            self._running.discard(timer)
            action()

        # uvloop counts in milliseconds, and would spin on anything shorter.
        timer = asyncio.get_running_loop().call_later(max(delay, 0.001), fire)
        self._running.add(timer)
        return timer

    def stop(self, timer: asyncio.TimerHandle | None) -> None:
        if timer is not None:
            timer.cancel()
            self._running.discard(timer)

    def stop_all(self) -> None:
        for timer in list(self._running):
            self.stop(timer)
