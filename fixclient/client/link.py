"""One TCP connection."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import cast

from fixclient.client.config import Address
from fixclient.errors import ConnectionFailed

_FLUSH_SECONDS = 1.0


class Link(asyncio.Protocol):
    """Silent until `attach`, and again after `close`, so a dead link's bytes reach no one."""

    def __init__(self) -> None:
        self._transport: asyncio.Transport | None = None
        self._lost: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self._early: list[bytes] = []
        self._on_data: Callable[[bytes], None] = self._early.append
        self._on_lost: Callable[[str], None] = _ignore
        self._on_writable: Callable[[bool], None] = _ignore

    def attach(
        self,
        on_data: Callable[[bytes], None],
        on_lost: Callable[[str], None],
        on_writable: Callable[[bool], None],
    ) -> None:
        self._on_data, self._on_lost, self._on_writable = on_data, on_lost, on_writable
        if self._early:
            on_data(b"".join(self._early))
        if self._lost.done():
            on_lost(self._lost.result())

    def write(self, data: bytes) -> None:
        if self._transport and not self._transport.is_closing():
            self._transport.write(data)

    def set_reading(self, reading: bool) -> None:
        if self._transport and not self._transport.is_closing():
            (self._transport.resume_reading if reading else self._transport.pause_reading)()

    async def close(self) -> None:
        """Flush what is written, unless the venue has stopped reading. Cancelling aborts."""
        self._on_data = self._on_lost = self._on_writable = _ignore
        if self._transport is None or self._lost.done():
            return
        try:
            self._transport.close()
            await asyncio.wait([self._lost], timeout=_FLUSH_SECONDS)
        finally:
            if not self._lost.done():
                self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        with suppress(OSError):  # already closed by the venue, which connection_lost reports
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def data_received(self, data: bytes) -> None:
        self._on_data(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._lost.set_result(str(exc or "") or "the venue closed the connection")
        self._on_lost(self._lost.result())

    def pause_writing(self) -> None:
        self._on_writable(False)

    def resume_writing(self) -> None:
        self._on_writable(True)


def _ignore(_: object) -> None:
    pass


async def open_link(
    address: Address, timeout: float, tls: ssl.SSLContext | None, server_name: str | None
) -> Link:
    loop = asyncio.get_running_loop()
    server_hostname = (server_name or address.host) if tls else None
    try:
        async with asyncio.timeout(timeout):
            _, link = await loop.create_connection(
                Link, address.host, address.port, ssl=tls, server_hostname=server_hostname
            )
    except (OSError, UnicodeError) as error:
        raise _explain(error, address, timeout, tls is not None) from error
    return link


def _explain(error: Exception, address: Address, timeout: float, tls: bool) -> ConnectionFailed:
    cause, hint = str(error) or type(error).__name__, "Check the host, the port and the network."
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = f"its TLS certificate is not accepted: {error.verify_message}"
        hint = "Set `tls.ca_file` to the venue's authority, or `tls.server_name` to its name."
    elif isinstance(error, ssl.SSLError) or (tls and isinstance(error, ConnectionResetError)):
        cause = f"the TLS handshake failed: {cause}"
        hint = "Check that this port speaks TLS, and whether it wants a client certificate."
    elif isinstance(error, ConnectionRefusedError):
        cause, hint = "connection refused", "Check the port, and that the venue is open."
    elif isinstance(error, TimeoutError):
        cause, hint = f"no answer in {timeout:g} s", "Check the host, and any firewall between."
        if tls:
            hint += " A port that does not speak TLS may also stay silent."
    elif isinstance(error, socket.gaierror | UnicodeError):
        cause, hint = "the host name is not known", "Check its spelling."
    return ConnectionFailed(f"cannot connect to {address}: {cause}", hint=hint)
