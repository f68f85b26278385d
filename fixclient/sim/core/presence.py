"""Whether a session's client is there: sending to it, heartbeats, and giving up on it."""

import asyncio
from collections.abc import Iterable
from enum import Enum, auto

from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.faults import Faults
from fixclient.sim.core.link import Link
from fixclient.sim.core.record import Record, Timers, now
from fixclient.sim.core.sender import Fields, Sender

_TIMER_SLACK = 0.001


class State(Enum):
    AWAY = auto()
    LOGGED_ON = auto()
    AWAITING_LOGOUT = auto()
    AWAITING_CLOSE = auto()


class Presence:
    def __init__(self, dialect: Dialect, record: Record, timers: Timers) -> None:
        self.dialect = dialect
        self.faults = Faults()
        self.sender = Sender(dialect.rules, self.faults, dialect.identity, dialect.kinds)
        self.link: Link | None = None
        self.state = State.AWAY
        self._rules = dialect.rules
        self._timers = timers
        self.violation = record.violation
        self._timer: asyncio.TimerHandle | None = None
        self._interval = self._heard_at = 0.0
        self._tested_at: float | None = None
        self._sending = False

    @property
    def logged_on(self) -> bool:
        return self.state is State.LOGGED_ON

    def send(self, msg_type: str, fields: Iterable[tuple[int, object]] = ()) -> None:
        """Send a message, or keep it for an absent client where numbers continue."""
        present = self.state in (State.LOGGED_ON, State.AWAITING_LOGOUT)
        if present or self._rules.numbers_continue:
            self._sending = True
            self.sender.send(self.link if present else None, msg_type, fields)
            self._sending = False

    def logout(self, fields: Fields) -> None:
        if self.logged_on:
            self._wait_for_end(State.AWAITING_LOGOUT)
            self.send("5", fields)

    def hang_up(self, text: str) -> None:
        """Send a Logout, and close without waiting for its answer."""
        if link := self.link:
            self.send("5", [(58, text)])
            link.finish()

    def go_silent(self, silent: bool) -> None:
        self.faults.silent = silent
        self.faults.has_struck |= silent
        if self.link is not None:
            self._heard_at, self._tested_at = now(), None

    # Time

    def _note_arrival(self, at: float) -> None:
        silence, self._heard_at, self._tested_at = at - self._heard_at, at, None
        if self.logged_on and self._interval and silence > 2 * self._interval + 1:
            self._blame(f"The client sent no Heartbeat for {silence:.0f} s.")

    def _blame(self, sentence: str) -> None:
        if not self.faults.has_struck:
            self.violation(sentence)

    def _wait_for_end(self, state: State) -> None:
        def give_up() -> None:
            self._blame("The client did not complete the Logout exchange.")
            if self.link:
                self.link.abort()

        self.state = state
        self._timers.stop(self._timer)
        self._timer = self._timers.start(self._rules.logout_timeout, give_up)

    def _keep_alive(self) -> None:
        if not self._interval or self.link is None:
            return
        at, patience = now(), self.dialect.patience(self._interval)
        if self.faults.silent:
            self._heard_at = at
        if at + _TIMER_SLACK >= self._patience_ends(patience):
            if self._tested_at is not None:
                self._blame("The client went silent, and did not answer a TestRequest.")
                self._give_up_on(self.link)
                return
            self._tested_at = at
            self.send("1", [(112, self.dialect.test_req_id())])
        elif at + _TIMER_SLACK >= self.sender.last_sent_at + self._interval:
            self.send("0")
        if self.logged_on:
            due = min(self.sender.last_sent_at + self._interval, self._patience_ends(patience))
            self._timer = self._timers.start(due - at, self._keep_alive)

    def _patience_ends(self, patience: float) -> float:
        if self._tested_at is None:
            return self._heard_at + patience
        return self._tested_at + (self._rules.test_request_timeout or patience)

    def _give_up_on(self, link: Link) -> None:
        if self._rules.logs_out_silent_client:
            self.hang_up("No answer to the TestRequest")
        else:
            link.abort()
