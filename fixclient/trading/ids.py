"""ClOrdIDs that stay unique across restarts."""

import time
from collections.abc import Mapping

_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_SERIES_KEY = "cl_ord_id_series"
_SERIES_LENGTH = 1_000_000


class ClOrdIds:
    """At most 16 characters: the time the series began, in base 36, then a count.

    The time makes them unique even with a new journal; the journal covers a clock set back.
    """

    def __init__(self) -> None:
        self._series = 0
        self._prefix = ""
        self._count = _SERIES_LENGTH
        self._to_store: Mapping[str, str] = {}

    def restore(self, values: Mapping[str, str]) -> None:
        self._series = max(self._series, int(values.get(_SERIES_KEY, 0)))

    def next(self) -> str:
        self._count += 1
        if self._count >= _SERIES_LENGTH:
            self._series = max(self._series + 1, time.time_ns() // 1_000_000)
            self._prefix = "".join(_DIGITS[self._series // 36**n % 36] for n in range(8, -1, -1))
            self._count, self._to_store = 1, {_SERIES_KEY: str(self._series)}
        return f"{self._prefix}-{self._count}"

    def note(self, cl_ord_id: str) -> None:
        """Learn of a ClOrdID that a caller or the venue has used."""

    def to_store(self) -> Mapping[str, str]:
        """Values to commit along with the next request."""
        return self._to_store
