"""The one place that decides whether, where and when to connect again."""

import random
from math import inf

from fixclient.client.config import Address, BaseConfig
from fixclient.client.venue import Venue
from fixclient.errors import LogonRejected
from fixclient.session.batch import Ended
from fixclient.session.machine import LogonIgnored

_LONGEST_BACKOFF = 30.0
_JITTER = 0.25


class Retries:
    """Hosts are tried in rounds, primary first, with a growing pause between rounds."""

    def __init__(self, config: BaseConfig, venue: Venue, give_up_at: float) -> None:
        self.give_up_at = give_up_at
        self._addresses = [Address(config.host, config.port), *config.backups]
        self._interval = config.reconnect_interval
        self._venue = venue
        self._failures = 0
        self._refusals = 0
        self._refused_before_first_logon = False

    @property
    def address(self) -> Address:
        return self._addresses[self._failures % len(self._addresses)]

    def logged_on(self) -> None:
        self._failures = -1  # so that the loss of this link starts a new round
        self._refusals = 0
        self._refused_before_first_logon = False
        self.give_up_at = inf

    def pause_after(self, ended: Ended, now: float) -> float | None:
        """Seconds until the next attempt, or None to stop."""
        self._failures += 1
        self._note_refusal(ended)
        limit = self._venue.rules.max_refused_logons
        if ended.final or (limit and self._refusals >= limit):
            return None
        rounds, position = divmod(self._failures, len(self._addresses))
        if position:
            return 0.0
        backoff = min(self._interval * 2 ** min(max(rounds - 1, 0), 16), _LONGEST_BACKOFF)
        pause = max(self._interval, backoff) * random.uniform(1, 1 + _JITTER)
        if self._refused_before_first_logon or now + pause > self.give_up_at:
            return None
        return pause

    def _note_refusal(self, ended: Ended) -> None:
        if not isinstance(ended.error, LogonRejected):
            return
        self._refusals += 1
        meant = self._venue.sends_credentials or not isinstance(ended.error, LogonIgnored)
        if meant and self.give_up_at < inf:
            self._refused_before_first_logon = True
