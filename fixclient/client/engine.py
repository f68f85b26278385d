"""Keep one session connected, from `start` until `stop`."""

import asyncio
from collections.abc import Callable, Mapping
from math import inf

from fixclient.client.config import BaseConfig
from fixclient.client.driver import Driver
from fixclient.client.health import Vitals
from fixclient.client.hours import Hours, OutsideHours
from fixclient.client.link import Link, open_link
from fixclient.client.logs import MessageLog, get_logger, log_internal_error
from fixclient.client.notices import Connecting, Notice, Standby, Stopped, Unreachable
from fixclient.client.outbox import Request
from fixclient.client.pump import Pump, loop_clock
from fixclient.client.retry import Retries
from fixclient.client.takeover import take_over_numbers
from fixclient.client.tls import create_context
from fixclient.client.venue import Venue
from fixclient.errors import ConnectionFailed, FixError, JournalError
from fixclient.journal.base import Journal
from fixclient.session.batch import Ended, Recovered

_JOURNAL_POLL = 0.2
# Input that may wait in memory for a slow commit. The rest waits in TCP.
_MAX_UNREAD_BYTES = 1 << 20
_JOURNAL_CHECK = 1.0
# A step's messages are all in memory at once, and are read faster while they fit the CPU's cache.
_BYTES_PER_STEP = 24 * 1024
_ABOUT_THE_LINK = frozenset({Recovered, Ended})


class Engine:
    def __init__(
        self,
        config: BaseConfig,
        venue: Venue,
        journal: Journal,
        remembered: list[str],
        loop: asyncio.AbstractEventLoop,
        deliver: Callable[[list[Notice]], None],
    ) -> None:
        self._config = config
        self._venue = venue
        self._journal = journal
        self._deliver = deliver
        self._log = get_logger(venue=config.venue, session=venue.session_name)
        self._message_log = MessageLog(self._log) if config.log_messages else None
        self._tls = create_context(config.tls) if config.tls else None
        self._loop = loop
        self._clock = loop_clock(self._loop)
        self.driver = Driver(
            venue,
            journal,
            clock=self._clock,
            write=self._write,
            publish=self._publish,
            request_timeout=config.request_timeout,
            max_frame_size=config.max_frame_size,
        )
        self.driver.remembered = remembered
        self._pump = Pump(self.driver, loop, immediate=journal.immediate, on_crash=self._on_crash)
        self._hours = Hours(config.schedule, self._clock)
        self._retries = Retries(config, venue, inf)
        self._link: Link | None = None
        self._ended: asyncio.Future[Ended] | None = None
        self._task: asyncio.Task[None] | None = None
        self._stopping = False
        self._unread_bytes = 0
        self._catching_up: asyncio.Task[None] | None = None

    async def open(self) -> None:
        """Read the journal, as its writer."""
        await self.driver.load()
        if self._stopping:  # `stop` came while the journal was opening
            await self._journal.close()
            return
        take_over_numbers(self._config, self.driver)
        await self._commit()

    def start(self, *, wait: bool) -> None:
        """Connect. Unless told to `wait`, stop if the first logon does not come in time."""
        if not wait:
            self._retries.give_up_at = self._clock().monotonic + self._config.connect_timeout
        self._task = self._loop.create_task(self._run(), name="fixclient engine")

    async def stop(self) -> None:
        """Log out, and release the link and the journal even if cancelled."""
        self._stopping = True
        try:
            if self._ended and not self._ended.done():
                self.logout(None)
                await asyncio.wait([self._ended], timeout=self._venue.rules.logout_timeout + 1)
                await asyncio.sleep(0)  # lets the link start closing in good order
        finally:
            if self._task:
                if self._link is None or not (self._ended and self._ended.done()):
                    self._task.cancel()
                await asyncio.wait([self._task])
            self.driver.disconnected("the client closed")
            self.driver.give_up_waiting()
            await self._pump.stop()
            await self._journal.close()

    async def commit(self, values: Mapping[str, str]) -> None:
        """As `store`, but wait for the commit. If it fails, no later commit takes the values."""
        self.driver.store(values)
        try:
            await self._commit()
        except JournalError:
            self.driver.forget(values)
            raise

    async def set_numbers(self, next_in: int | None, next_out: int | None) -> None:
        before = self.driver.numbers
        self.driver.set_numbers(next_in or before.next_in, next_out or before.next_out)
        await self._commit()

    def vitals(self) -> Vitals:
        """Safe from any thread: it only reads."""
        driver, now = self.driver, self._clock().monotonic
        heard = driver.session.last_received if driver.loaded else 0
        sent = driver.session.sender.last_sent if driver.loaded else 0
        since = (now - heard if heard else None, now - sent if sent else None)
        numbers = driver.numbers
        return Vitals(numbers.next_in, numbers.next_out, *since, self._pump.lag, len(driver.outbox))

    def submit(self, request: Request) -> None:
        self.driver.submit(request)
        self._pump.soon()

    def withdraw(self, request: Request) -> None:
        self.driver.withdraw(request)

    def test_request(self, token: int = 0) -> None:
        self.driver.test_request(token)
        self._pump.soon()

    def store(self, values: Mapping[str, str]) -> None:
        self.driver.store(values)
        self._pump.soon()

    def logout(self, cause: FixError | None) -> None:
        """End this link. The engine connects again unless it is stopping."""
        self._pump.now()  # what was submitted first goes first
        self.driver.logout(cause)
        self._pump.soon()

    async def read_fills(self, after: int, limit: int) -> list[str]:
        return await self._journal.fills(after, limit)

    async def _run(self) -> None:
        try:
            await self._stay_connected()
        except Exception as error:  # or whoever waits for the link would wait for ever
            log_internal_error(self._log, error)
            self._deliver([Stopped(_internal(error))])

    async def _commit(self) -> None:
        await self._pump.flush()
        self._check_loaded()

    def _check_loaded(self) -> None:
        if not self.driver.loaded:
            raise self.driver.failure or JournalError("the journal must be read again")

    async def _stay_connected(self) -> None:
        interval = self._venue.rules.min_connect_interval
        pause = self._spacing()
        while True:
            await asyncio.sleep(pause)
            try:
                ended = await self._attempt()
            except (ConnectionFailed, JournalError) as error:
                ended = Ended(error, final=isinstance(error, OutsideHours))
                self._deliver([Unreachable(error)])
            if self._stopping:
                return
            backoff = self._retries.pause_after(ended, self._clock().monotonic)
            if backoff is None:
                self._deliver([Stopped(ended.error or ConnectionFailed("the session ended"))])
                return
            pause = max(backoff, interval)

    async def _attempt(self) -> Ended:
        if not self.driver.loaded:
            await self._wait_for_journal()
            await asyncio.sleep(self._spacing())
        await self._hours.wait_until_open(self._retries.give_up_at)
        if self._venue.rules.min_connect_interval:
            self.driver.mark_active()
            await self._commit()
        config, address = self._config, self._retries.address
        self._deliver([Connecting(address)])
        server_name = config.tls.server_name if config.tls else None
        link = await open_link(address, config.connect_timeout, self._tls, server_name)
        self._link, self._ended = link, self._loop.create_future()
        checking = (
            None if self._journal.immediate else self._loop.create_task(self._keep_checking())
        )
        try:
            self._check_loaded()
            self._begin_session(link)
            if await self._hours.closes_before(self._ended, self._epoch_started):
                self.logout(ConnectionFailed("the schedule has closed the session"))
            await asyncio.wait([self._ended])
            return self._ended.result()
        finally:
            self._ended.cancel()
            if checking:
                checking.cancel()
            try:
                await link.close()
            finally:
                self._link = None

    async def _keep_checking(self) -> None:
        """An idle owner that has lost a remote journal must free the venue for its successor."""
        while True:
            await asyncio.sleep(_JOURNAL_CHECK)
            self.driver.mark_active()
            self._pump.soon()

    def _spacing(self) -> float:
        """A restart must keep the venue's spacing too, so it counts from the last commit."""
        interval = self._venue.rules.min_connect_interval
        return max(min(interval, self.driver.last_active + interval - self._clock().wall), 0)

    async def _wait_for_journal(self) -> None:
        reported = None
        while True:
            try:
                return await self.open()
            except JournalError as error:
                if self._retries.give_up_at < inf:
                    raise
                if error.cause != reported:
                    reported = error.cause
                    self._deliver([Standby(error)])
            await asyncio.sleep(_JOURNAL_POLL)

    def _epoch_started(self) -> float:
        return self.driver.numbers.epoch_started

    def _begin_session(self, link: Link) -> None:
        started, by_venue = self._epoch_started(), self._venue.reset_due
        reset_due = self._hours.reset_is_due(started) or bool(
            by_venue and by_venue(started, self._clock().wall)
        )
        if self._message_log:
            self._message_log = MessageLog(self._log)
        self.driver.writable = True
        self.driver.connected(reset_due=reset_due)
        link.attach(self._on_data, self._on_lost, self._on_writable)
        self._pump.now()

    def _on_data(self, data: bytes) -> None:
        if self._message_log:
            self._message_log.received(data)
        self._unread_bytes = self._unread_bytes + len(data) if self._pump.stepping else 0
        for at in range(0, len(data), _BYTES_PER_STEP):
            self.driver.received(data[at : at + _BYTES_PER_STEP])
            self._pump.now()
        if self._unread_bytes > _MAX_UNREAD_BYTES and self._link:
            self._unread_bytes = 0
            self._link.set_reading(False)
            self._catching_up = self._loop.create_task(self._catch_up(self._link))

    async def _catch_up(self, link: Link) -> None:
        await self._pump.flush()
        link.set_reading(True)

    def _on_lost(self, cause: str) -> None:
        self.driver.disconnected(cause)
        self._pump.now()

    def _on_writable(self, writable: bool) -> None:
        self.driver.writable = writable
        self._pump.soon()

    def _write(self, data: bytes) -> None:
        if self._link:
            self._link.write(data)
        if self._message_log:
            self._message_log.sent(data)

    def _publish(self, notices: list[Notice]) -> None:
        if not _ABOUT_THE_LINK.isdisjoint(map(type, notices)):
            for notice in notices:
                if type(notice) is Recovered:
                    self._retries.logged_on()
                elif type(notice) is Ended and self._ended and not self._ended.done():
                    self._ended.set_result(notice)
        self._deliver(notices)

    def _on_crash(self, error: Exception) -> None:
        log_internal_error(self._log, error)
        self._publish([Ended(_internal(error), final=True)])


def _internal(error: Exception) -> FixError:
    if isinstance(error, FixError):  # from a hook of the user's
        return error
    return FixError(f"internal error: {type(error).__name__}", hint="The log has its traceback.")
