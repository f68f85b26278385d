"""Read first, then judge: an answer may be waiting unread behind a blocked event loop."""

from math import inf

_LATE = 0.25
_GRACE = 1.0


class Grace:
    """Gives a deadline that was noticed late a little longer, once."""

    def __init__(self) -> None:
        self._granted = -inf

    def moved(self, deadline: float) -> float:
        return self._granted + _GRACE if deadline <= self._granted else deadline

    def is_due(self, deadline: float, now: float) -> bool:
        if self._granted < deadline < now - _LATE:
            self._granted = now
        return now >= self.moved(deadline)
