"""The listening socket, its sessions, and the commands that disturb them."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from ssl import SSLContext
from typing import Any, Self

from fixclient.errors import ConnectionFailed
from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.faults import Effect
from fixclient.sim.core.link import Link
from fixclient.sim.core.record import Record, Timers
from fixclient.sim.core.session import Owner, Session
from fixclient.sim.core.tables import Message
from fixclient.wire.fields import Frame


class Acceptor(ABC):
    """Serves one session for each dialect. The commands act on the first.

    With a server context in `ssl`, given here or set before `start`, connections use TLS.
    """

    def __init__(
        self, host: str, port: int, dialects: Sequence[Dialect], ssl: SSLContext | None = None
    ) -> None:
        self.host = host
        self.port = port
        self.ssl = ssl
        self._record = Record()
        self._timers = Timers()
        owner = Owner(self._record, self._timers, self._on_logon, self._handle, self._on_disconnect)
        self._sessions = [Session(dialect, owner) for dialect in dialects]
        self._session = self._sessions[0]
        self._links: set[Link] = set()
        self._server: asyncio.Server | None = None
        self._refusing = False

    async def start(self) -> None:
        """Listen. With port 0 the system picks one, and `port` then says which."""
        if self._server is not None:
            return
        try:
            self._server = await asyncio.get_running_loop().create_server(
                self._new_link, self.host, self.port, ssl=self.ssl
            )
        except OSError as error:
            raise ConnectionFailed(f"cannot listen on {self.host}:{self.port}: {error}") from error
        self.port = self._server.sockets[0].getsockname()[1]
        self._on_start()

    async def close(self) -> None:
        """Cut every connection and stop listening. `start` brings the same venue back."""
        server, self._server = self._server, None
        if server is None:
            return
        # A connection just accepted takes a few turns of the loop to reach its protocol.
        for _ in range(3):
            await asyncio.sleep(0)
        server.close()
        links = list(self._links)
        for link in links:
            link.abort()
        self._timers.stop_all()
        for link in links:
            await link.closed
        await server.wait_closed()

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *exc_info: object) -> None:
        await self.close()

    @property
    def settings(self) -> dict[str, Any]:
        """Keyword arguments for the client's `Config`."""
        dialect = self._session.dialect
        return {
            "host": self.host,
            "port": self.port,
            "sender_comp_id": dialect.client_id,
            "target_comp_id": dialect.venue_id,
        }

    @property
    def logged_on(self) -> bool:
        return self._session.logged_on

    @property
    def received(self) -> list[Frame]:
        """The latest frames that arrived, including those a fault then ignored."""
        return self._record.received

    @property
    def sent(self) -> list[Frame]:
        """The latest frames written to a connection. Lost ones never were."""
        return self._record.sent

    @property
    def violations(self) -> list[str]:
        """What the client did that the specification forbids."""
        return self._record.violations

    def drop_link(self) -> None:
        """Cut the connection with no Logout."""
        for link in list(self._links):
            link.abort()

    def refuse_connections(self, refuse: bool = True) -> None:
        """Close each new connection as soon as it opens."""
        self._refusing = refuse

    def lose_next(self, count: int = 1, msg_type: str | None = None) -> None:
        """Number the next outgoing messages but do not write them. Resends count too."""
        self._session.faults.add(Effect.LOSE, count, msg_type)

    def garble_next(self, count: int = 1, msg_type: str | None = None) -> None:
        """Give the next outgoing messages a wrong checksum."""
        self._session.faults.add(Effect.GARBLE, count, msg_type)

    def delay_next(self, seconds: float, count: int = 1, msg_type: str | None = None) -> None:
        """Hold back the next outgoing messages. Later ones wait behind them."""
        self._session.faults.add(Effect.DELAY, count, msg_type, seconds)

    def ignore_next(self, count: int = 1, msg_type: str | None = None) -> None:
        """Treat the next incoming messages as lost on the way."""
        self._session.faults.add(Effect.IGNORE, count, msg_type)

    def drop_link_after(self, msg_type: str | None, count: int = 1) -> None:
        """Cut the connection right after this many more outgoing messages of a type."""
        self._session.faults.add(Effect.CUT, count, msg_type)

    def go_silent(self, silent: bool = True) -> None:
        """Keep the connection open, but lose everything in both directions."""
        self._session.go_silent(silent)

    def logout(self, text: str | None = None) -> None:
        """Send a Logout, and close when it is confirmed."""
        self._session.logout([(58, text)] if text else [])

    def send(
        self, msg_type: str, fields: Mapping[int, object] | Iterable[tuple[int, object]] = ()
    ) -> None:
        """Send any body under the session's header and next number."""
        self._session.send(msg_type, fields.items() if isinstance(fields, Mapping) else fields)

    # Hooks

    @abstractmethod
    def _on_message(self, session: Session, message: Message) -> None:
        """An application message came in sequence and passed its table."""

    def _on_start(self) -> None:
        return

    def _on_connection(self) -> None:
        return

    def _on_arrival(self, session: Session, at: float) -> None:
        """Any frame arrived, at this time on the loop's clock."""
        return

    def _on_logon(self, session: Session) -> None:
        return

    def _on_disconnect(self, session: Session) -> None:
        return

    def _handle(self, session: Session, message: Message) -> None:
        self._on_message(session, message)

    def _new_link(self) -> Link:
        return Link(self._record, self._timers, self._link_opened, self._route, self._link_ended)

    def _link_opened(self, link: Link) -> None:
        self._links.add(link)
        link.closed.add_done_callback(lambda _: self._links.discard(link))
        self._on_connection()
        if self._refusing or self._server is None:
            link.abort()

    def _route(self, link: Link, frame: Frame) -> None:
        session = next((each for each in self._sessions if each.link is link), None) or next(
            (each for each in self._sessions if each.dialect.identifies(frame)), self._session
        )
        self._on_arrival(session, link.read_at)
        if link.is_open:
            session.receive(link, frame)

    def _link_ended(self, link: Link) -> None:
        for session in self._sessions:
            session.link_ended(link)
