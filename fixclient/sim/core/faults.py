"""Faults waiting for the messages they apply to."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto


class Effect(Enum):
    LOSE = auto()
    GARBLE = auto()
    DELAY = auto()
    IGNORE = auto()
    CUT = auto()


@dataclass
class Fault:
    effect: Effect
    remaining: int
    msg_type: str | None
    seconds: float = 0.0


class Faults:
    def __init__(self) -> None:
        self.silent = False
        # Once a fault has struck, the client cannot be blamed for what it may never have heard.
        self.has_struck = False
        self.waiting: list[Fault] = []

    def add(self, effect: Effect, count: int, msg_type: str | None, seconds: float = 0.0) -> None:
        if count < 1:
            raise ValueError(f"count must be at least 1, not {count}")
        self.waiting.append(Fault(effect, count, msg_type, seconds))

    def take(self, effect: Effect, kinds: Collection[str]) -> Fault | None:
        """Count a message against the oldest fault that applies to it."""
        for fault in self.waiting:
            if fault.effect is effect and (fault.msg_type is None or fault.msg_type in kinds):
                fault.remaining -= 1
                if not fault.remaining:
                    self.waiting = [other for other in self.waiting if other is not fault]
                self.has_struck = True
                return fault
        return None


def garble(frame: bytes) -> bytes:
    """The frame with a wrong CheckSum(10)."""
    return b"%b%03d\x01" % (frame[:-4], (int(frame[-4:-1]) + 1) % 256)
