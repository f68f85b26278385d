"""A client's health at one moment."""

import time
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from fixclient.errors import FixError

State = Literal["closed", "standby", "connecting", "recovering", "ready", "stopped"]

_ANOMALIES_REMEMBERED = 1000
_ANOMALY_REPEAT_SECONDS = 60


class Vitals(NamedTuple):
    """The engine's part of it."""

    next_in: int = 1
    next_out: int = 1
    since_received: float | None = None
    since_sent: float | None = None
    loop_lag: float = 0.0
    queued: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Health:
    """Times are in seconds, and counts run from the client's creation."""

    venue: str
    session: str
    state: State
    error: str | None  # why it is not ready, where that is known
    next_in: int
    next_out: int
    since_received: float | None
    since_sent: float | None
    round_trip: float | None  # of the latest TestRequest or sampled order
    loop_lag: float  # how late the session's last timer fired
    queued: int  # requests waiting for the throttle
    logons: int
    gaps: int  # times we asked the venue to resend
    resends_served: int
    rejects: int  # requests that the venue refused
    anomalies: int
    open_orders: int = 0
    kill_switch: bool = False


class Monitor:
    """What the front has seen of the session."""

    def __init__(self, venue: str, session: str) -> None:
        self.state: State = "closed"
        self.round_trip: float | None = None
        self.last_vitals = Vitals()
        self.counts = dict.fromkeys(("logons", "gaps", "resends_served", "rejects", "anomalies"), 0)
        self._names = {"venue": venue, "session": session}
        self._error: str | None = None
        self._quiet_until: dict[str, float] = {}

    def enter(self, state: State, error: FixError | None = None) -> None:
        self.state, self._error = state, str(error) if error else None

    def is_news(self, anomaly: str) -> bool:
        """A venue that adds a tag adds it to every message, so repeats are spaced out."""
        self.counts["anomalies"] += 1
        now = time.monotonic()
        if now < self._quiet_until.get(anomaly, now):
            return False
        if len(self._quiet_until) >= _ANOMALIES_REMEMBERED:
            self._quiet_until.clear()
        self._quiet_until[anomaly] = now + _ANOMALY_REPEAT_SECONDS
        return True

    def health(self, vitals: Vitals | None) -> Health:
        fields: dict[str, Any] = {
            **self._names,
            **(vitals or self.last_vitals)._asdict(),
            **self.counts,
        }
        return Health(state=self.state, error=self._error, round_trip=self.round_trip, **fields)
