"""The ASX 24 client's session: passwords, lost data and the venue's clock."""

import time
from collections.abc import Hashable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from pydantic import SecretStr

from fixclient.client import notices
from fixclient.client.base import BaseClient
from fixclient.client.venue import Venue
from fixclient.errors import ConfigError, ConnectionFailed, FixError, NotSent, OutcomeUnknown
from fixclient.session import batch
from fixclient.venues.asx24md.asking import Asker, DataLost
from fixclient.venues.asx24md.catalog import CATALOG
from fixclient.venues.asx24md.config import Config, rules_for
from fixclient.venues.asx24md.lists import Directory
from fixclient.venues.asx24md.passwords import Passwords, check_policy
from fixclient.venues.asx24md.renewal import FeedContext, RenewedFeed
from fixclient.wire.values import parse_timestamp


class SessionClient(BaseClient[Config]):
    def __init__(self, config: Config) -> None:
        self._passwords = Passwords(config.password, config.new_password)
        rules = rules_for(config, self._passwords)
        super().__init__(config, Venue(rules=rules, catalog=CATALOG, sends_credentials=True))
        self._asker = Asker(self._requests, config.quiet_time)
        self._directory = Directory(self._asker)
        self._stored: dict[str, str] = {}
        self._clock_offset = timedelta()
        self._known_password = config.password
        self._handlers[notices.Loaded] = lambda loaded: self._stored.update(loaded.values)
        self._handlers[batch.Irregular] = self._on_irregular

    async def change_password(self, new_password: str | SecretStr) -> None:
        """Log out, and log on again with a new password. Subscriptions renew as usual.

        If ASX refuses it, this raises LogonRejected and the client goes on with the old one.
        Cancelling stops the wait, not the change.
        """
        new = new_password if isinstance(new_password, SecretStr) else SecretStr(new_password)
        passwords = self._passwords
        try:
            check_policy(new.get_secret_value(), passwords.current.get_secret_value())
        except ValueError as error:
            raise ConfigError(f"the new password {error}") from None
        self._check_ready()
        if passwords.new:
            raise NotSent("another change of password is under way")
        passwords.refusal, passwords.change_is_optional = None, True
        passwords.new = new  # last, as the engine's thread may be writing a Logon
        self._asker.drop_link(ConnectionFailed("logged out to change the password"))
        while passwords.new:
            self._check_running()
            await self._state_changed.wait()
        await self.wait_ready()
        if passwords.refusal:
            raise passwords.refusal

    def _feed_context(self, key: Hashable) -> FeedContext:
        def fail(error: FixError) -> None:
            self._subscriptions.fail(key, error)

        return FeedContext(self._asker, fail, self._report_anomaly)

    def _store(self, key: str, value: str) -> None:
        self._stored[key] = value
        if self._requests.engine:
            self._requests.engine.store({key: value})

    def _venue_time(self) -> datetime:
        """Never later than ASX's clock, by the time its Logon took to arrive."""
        return datetime.fromtimestamp(time.time(), UTC) + self._clock_offset

    def _on_logged_on(self, notice: batch.LoggedOn) -> None:
        super()._on_logged_on(notice)
        with suppress(ValueError):
            self._clock_offset += parse_timestamp(notice.frame.get(52) or "") - self._venue_time()
        if self._known_password is not self._passwords.current:
            self._known_password = self._passwords.current
            self._log.info("password_changed")

    def _on_replayed(self, notice: batch.Replayed) -> None:
        super()._on_replayed(notice)
        self._asker.on_resent()

    def _on_irregular(self, notice: batch.Irregular) -> None:
        self._report_anomaly(notice.text)
        # The gap that garbled bytes leave would not show until the next message.
        if notice.lost_input:
            self._on_messages_missed()

    def _on_gap_opened(self, notice: batch.GapOpened) -> None:
        super()._on_gap_opened(notice)
        self._on_messages_missed()

    def _on_gap_filled(self, notice: batch.GapFilled) -> None:
        super()._on_gap_filled(notice)
        self._on_messages_missed()

    def _on_messages_missed(self) -> None:
        self._asker.lose_all(DataLost("some of the venue's messages were lost", hint="Ask again."))
        for feed in self._subscriptions.feeds.values():
            if isinstance(feed, RenewedFeed):
                feed.interrupt()

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        self._asker.lose_all(OutcomeUnknown("the link was lost before the answer was whole"))
        self._directory.forget()
