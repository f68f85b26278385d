"""The client that every venue's extends."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import asdict
from functools import partial
from typing import Any, Generic, NamedTuple, Self, TypeVar
from weakref import WeakSet

from fixclient.client import notices
from fixclient.client.config import Address, BaseConfig
from fixclient.client.engine import Engine
from fixclient.client.events import Anomaly, ClientStopped, Event, LinkDown, LinkUp
from fixclient.client.health import Health, Monitor, Vitals
from fixclient.client.logs import get_logger, log_internal_error
from fixclient.client.requests import Requests, link_is_down
from fixclient.client.stores import create_journal
from fixclient.client.streams import DEFAULT_BUFFER, Broadcast, Signal, Stream
from fixclient.client.subscriptions import Subscriptions
from fixclient.client.threaded import AnyEngine, ThreadedEngine
from fixclient.client.venue import Venue
from fixclient.display import html_table
from fixclient.errors import ClientClosed, ConfigError, FixError, printable
from fixclient.messages.base import Message
from fixclient.session import batch

ConfigT = TypeVar("ConfigT", bound=BaseConfig)

_TWIN_HINT = (
    "Another client in this process has this session: close it first. If a notebook's cell has "
    "reused its name, import close_clients from fixclient.notebook and `await close_clients()`."
)
_started: WeakSet["BaseClient[Any]"] = WeakSet()


class NextNumbers(NamedTuple):
    next_in: int
    next_out: int


class BaseClient(Generic[ConfigT]):
    def __init__(self, config: ConfigT, venue: Venue) -> None:
        self.config = config
        self._venue = venue
        self._log = get_logger(venue=config.venue, session=venue.session_name)
        self._journal = create_journal(config, venue.session_name)
        self._requests = Requests(venue.rules, config.request_timeout)
        self._subscriptions = Subscriptions(self._check_ready)
        self._broadcasts: list[Broadcast[Any]] = []
        self._messages: Broadcast[Message] = self._broadcast()
        self._events: Broadcast[Event] = Broadcast()
        self._address = Address(config.host, config.port)
        self._ready = False
        self._was_ready = False
        self._failure: FixError | None = None
        self._state_changed = Signal()
        self._synchronising: asyncio.Task[None] | None = None
        self._closing: asyncio.Task[None] | None = None
        self._monitor = Monitor(config.venue, venue.session_name)
        self._handlers: dict[type, Callable[[Any], None]] = {
            notices.Received: self._on_received,
            notices.Written: self._requests.on_written,
            notices.Withheld: self._requests.on_withheld,
            notices.InDoubt: self._requests.on_withheld,
            notices.Refused: self._on_refused,
            notices.Standby: self._on_standby,
            notices.Connecting: self._on_connecting,
            notices.Unreachable: lambda notice: self._on_link_down(notice.error),
            notices.Stopped: lambda notice: self._give_up(notice.error),
            batch.LoggedOn: self._on_logged_on,
            batch.Recovered: self._on_recovered,
            batch.GapOpened: self._on_gap_opened,
            batch.GapFilled: self._on_gap_filled,
            batch.Replayed: self._on_replayed,
            batch.Answered: lambda notice: self._requests.on_answered(notice.token),
            batch.Irregular: lambda notice: self._report_anomaly(notice.text),
            batch.Ended: lambda notice: self._on_link_down(notice.error),
        }

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def __repr__(self) -> str:
        return f"<{self.config.venue}.Client {self._venue.session_name} {self._monitor.state}>"

    def _repr_html_(self) -> str:
        return html_table(f"{self.config.venue}.Client", (), asdict(self.health()).items())

    @property
    def ready(self) -> bool:
        """Whether requests can be made now."""
        return self._ready

    async def connect(self, *, wait: bool = False) -> None:
        """Log on and recover. Cancelling it closes the client.

        It raises if no logon is had in `connect_timeout`; with `wait` it keeps trying, and waits
        for the journal if another client has it. From then on the client reconnects by itself.
        """
        if self._closing:
            await self.close()
        if self._requests.engine:
            await self.wait_ready()
            return
        self._failure, self._was_ready = None, False
        _started.add(self)
        engine = self._requests.engine = self._create_engine()
        self._monitor.enter("connecting")
        try:
            if not wait:
                await engine.open()
            if self._requests.engine is engine and not self._closing:
                engine.start(wait=wait)
            await self.wait_ready()
        except BaseException as error:
            if isinstance(error, FixError) and self._has_ready_twin():
                error.hint = _TWIN_HINT
            self._failure = self._failure or (error if isinstance(error, FixError) else None)
            await self.close()
            raise

    async def close(self) -> None:
        """Log out and release the journal. Orders stay at the venue. It outlives a cancel."""
        self._begin_closing()
        if self._closing:
            await asyncio.shield(self._closing)

    async def wait_ready(self) -> None:
        """Return when requests can be made. Raises if the client stops first."""
        while not self._ready:
            self._check_running()
            await self._state_changed.wait()

    async def send(self, message: Message) -> None:
        """Send any application message, and return once it is journalled and written."""
        self._check_ready()
        async with self._requests.ask(message):
            pass

    async def ping(self) -> float:
        """The seconds that the venue takes to answer a TestRequest."""
        started = time.perf_counter()
        await self._requests.ping()
        self._monitor.round_trip = time.perf_counter() - started
        return self._monitor.round_trip

    def health(self) -> Health:
        """A snapshot that does no I/O, and can be taken from any thread."""
        engine = self._requests.engine
        return self._monitor.health(engine.vitals() if engine else None)

    def messages(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[Message]:
        """Inbound application messages and Rejects, from this call until the client closes."""
        return self._messages.add(Stream(buffer, drop_oldest=drop_oldest))

    def events(self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False) -> Stream[Event]:
        """Link and order events, from this call until the client closes."""
        return self._events.add(Stream(buffer, drop_oldest=drop_oldest))

    async def sequence_numbers(self) -> NextNumbers:
        """The next MsgSeqNum expected from the venue, and the next that we will send."""
        if self._requests.engine:
            return NextNumbers(*self._requests.engine.vitals()[:2])
        async with self._offline_engine() as engine:
            return NextNumbers(*engine.vitals()[:2])

    async def set_sequence_numbers(
        self, *, next_in: int | None = None, next_out: int | None = None
    ) -> None:
        """Change the journal's numbers, as a venue may ask. The client must be closed."""
        for number in (next_in, next_out):
            if number is not None and not (type(number) is int and 1 <= number < 10**18):
                raise ConfigError(f"a sequence number is a whole number from 1, not {number!r}")
        async with self._offline_engine() as engine:
            await engine.set_numbers(next_in, next_out)

    async def _synchronise(self) -> None:
        """A venue's work after each logon, before the client is ready."""

    def _on_message(self, message: Message) -> None:
        """A venue's handling of each inbound message."""

    def _broadcast(self) -> Broadcast[Any]:
        """A source of streams that end when the client closes."""
        self._broadcasts.append(Broadcast())
        return self._broadcasts[-1]

    def _has_ready_twin(self) -> bool:
        mine = (self.config.venue, self._venue.session_name)
        others = [client for client in list(_started) if client is not self and client.ready]
        return mine in [(client.config.venue, client._venue.session_name) for client in others]

    def _check_ready(self) -> AnyEngine:
        engine = self._requests.live_engine()
        if not self._ready:
            raise link_is_down()
        return engine

    def _check_running(self) -> None:
        if self._failure:
            raise self._failure
        if self._requests.engine is None or self._closing:
            raise ClientClosed("the client is closed", hint="Call `await client.connect()`.")

    def _remembered_orders(self) -> list[str]:
        return []

    def _create_engine(self) -> AnyEngine:
        create = partial(Engine, self.config, self._venue, self._journal, self._remembered_orders())
        if self.config.threaded:
            return ThreadedEngine(create, self._deliver)
        return create(asyncio.get_running_loop(), self._deliver)

    @asynccontextmanager
    async def _offline_engine(self) -> AsyncIterator[AnyEngine]:
        if self._closing:
            await self.close()
        if self._requests.engine:
            raise ConfigError("the session is running", hint="Call `await client.close()` first.")
        engine = self._create_engine()
        try:
            await engine.open()
            yield engine
        finally:
            await engine.stop()

    def _begin_closing(self) -> None:
        if self._requests.engine and not self._closing:
            self._ready = False
            self._closing = asyncio.create_task(self._shut_down(self._requests.engine))

    async def _shut_down(self, engine: AnyEngine) -> None:
        try:
            if self._synchronising:
                self._synchronising.cancel()
                await asyncio.wait([self._synchronising])
            await engine.stop()
        finally:
            self._monitor.enter("stopped" if self._failure else "closed", self._failure)
            self._monitor.last_vitals = Vitals(*engine.vitals()[:2])
            self._requests.engine = self._closing = self._synchronising = None
            self._requests.on_link_down(self._failure)
            self._on_closed()
            self._state_changed.wake()

    def _on_closed(self) -> None:
        self._subscriptions.end(self._failure)
        for broadcast in self._broadcasts:
            broadcast.end(self._failure)
        self._events.end()

    def _give_up(self, error: FixError) -> None:
        self._log.error("stopped", error=str(error))
        self._failure = error
        self._events.put(ClientStopped(error))
        self._begin_closing()
        self._state_changed.wake()

    def _deliver(self, batch: list[notices.Notice]) -> None:
        for notice in batch:
            if handler := self._handlers.get(type(notice)):
                try:
                    handler(notice)
                except Exception as error:  # one bad message must not cost the rest of the batch
                    log_internal_error(self._log, error)
                    self._report_anomaly(f"internal error on a {type(notice).__name__} notice")

    def _on_received(self, notice: notices.Received) -> None:
        (message,) = notice
        if self._messages.streams:
            self._messages.put(message)
        if self._requests.conversations:
            self._requests.on_message(message)
        self._on_message(message)

    def _on_connecting(self, notice: notices.Connecting) -> None:
        self._address = notice.address
        self._monitor.state = "connecting"

    def _on_standby(self, notice: notices.Standby) -> None:
        self._monitor.enter("standby", notice.error)
        self._events.put(LinkDown(notice.error))
        self._log.info("standby", error=str(notice.error))

    def _on_refused(self, notice: notices.Refused) -> None:
        self._monitor.counts["rejects"] += 1
        self._requests.on_refused(notice)

    def _on_replayed(self, _: batch.Replayed) -> None:
        self._monitor.counts["resends_served"] += 1
        self._requests.repeat_round_trips()

    def _on_logged_on(self, notice: batch.LoggedOn) -> None:
        self._requests.logged_on = True
        self._monitor.counts["logons"] += 1
        self._monitor.enter("recovering")
        self._log.info("logged_on", address=str(self._address))

    def _on_gap_opened(self, notice: batch.GapOpened) -> None:
        self._monitor.counts["gaps"] += 1
        self._log.warning("gap_opened", first=notice.first)

    def _on_gap_filled(self, notice: batch.GapFilled) -> None:
        self._requests.repeat_round_trips()

    def _on_recovered(self, _: batch.Recovered) -> None:
        if not self._closing:
            self._synchronising = asyncio.create_task(self._become_ready())

    async def _become_ready(self) -> None:
        try:
            await self._synchronise()
            await self._subscriptions.renew()
        except Exception as error:
            failure = error if isinstance(error, FixError) else FixError(repr(error))
            if not self._was_ready:
                self._give_up(failure)
            elif self._requests.engine:
                self._requests.engine.logout(failure)
            return
        self._on_ready()

    def _on_ready(self) -> None:
        self._ready = self._was_ready = True
        self._monitor.enter("ready")
        self._log.info("ready")
        self._events.put(LinkUp(*self._address))
        self._state_changed.wake()

    def _on_link_down(self, error: FixError | None) -> None:
        self._ready = False
        if self._synchronising:
            self._synchronising.cancel()
        self._monitor.enter("connecting", error)
        self._requests.on_link_down(error)
        self._subscriptions.link_down()
        self._events.put(LinkDown(error))
        if error:
            self._log.warning("link_down", error=str(error))
        else:
            self._log.info("logged_out")

    def _report_anomaly(self, text: str) -> None:
        if self._monitor.is_news(text):
            self._log.warning("anomaly", text=printable(text))
            self._events.put(Anomaly(printable(text)))
