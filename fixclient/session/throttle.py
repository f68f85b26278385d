"""A limit on messages in any one second."""

from collections import deque
from math import inf

# Messages can bunch up on the way, so our second is a little longer than the venue's.
_WINDOW = 1.05


class Throttle:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._written: deque[float] = deque(maxlen=limit)
        self._unwritten = 0

    def spend(self) -> None:
        self._unwritten += 1

    def written(self, now: float) -> None:
        """The second counts from the write, which a slow commit can delay."""
        self._written.extend([now] * self._unwritten)
        self._unwritten = 0

    def next_room(self, reserve: int) -> float:
        """When a message can go and still leave room for `reserve` more."""
        allowed = self._limit - reserve - self._unwritten
        if allowed <= 0:
            return inf
        return self._written[-allowed] + _WINDOW if allowed <= len(self._written) else -inf
