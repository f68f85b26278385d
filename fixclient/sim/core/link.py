"""One TCP connection: frames in, and bytes out in order even when some are delayed."""

import asyncio
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import cast

from fixclient.sim.core.record import Record, Timers, append_bounded, now
from fixclient.wire.fields import Frame
from fixclient.wire.framing import FrameReader, Garbled

# A client that lets this much go unread is cut off, as a venue would cut it off.
_MAX_UNREAD = 64 * 1024 * 1024


class Link(asyncio.Protocol):
    _transport: asyncio.Transport

    def __init__(
        self,
        record: Record,
        timers: Timers,
        on_open: Callable[["Link"], None],
        on_frame: Callable[["Link", Frame], None],
        on_end: Callable[["Link"], None],
    ) -> None:
        self._record = record
        self._timers = timers
        self._on_open = on_open
        self._on_frame = on_frame
        self._on_end = on_end
        self._reader = FrameReader()
        self._batch: list[bytes] | None = None
        self._held: deque[tuple[float, bytes]] = deque()
        self._release_timer: asyncio.TimerHandle | None = None
        self.is_open = False
        self.read_at = 0.0
        self.closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        with suppress(OSError):  # the client may be gone already
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.is_open = True
        self._on_open(self)

    def data_received(self, data: bytes) -> None:
        self.read_at = now()
        self._batch = []
        for item in self._reader.feed(data):
            if not self.is_open:
                break
            if isinstance(item, bytes):
                frame = Frame(item)
                append_bounded(self._record.received, frame)
                self._on_frame(self, frame)
            elif isinstance(item, Garbled):
                self._record.violation(f"The client sent garbled bytes: {item.reason}.")
            else:
                self._record.violation(f"The client began a frame of {item.size} bytes.")
        self._flush()

    def eof_received(self) -> None:
        self._end()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timers.stop(self._release_timer)
        self._end()
        if not self.closed.done():
            self.closed.set_result(None)

    def write(self, data: bytes, delay: float = 0.0) -> None:
        if delay or self._held:
            self._held.append((now() + delay, data))
            if len(self._held) == 1:
                self._release_timer = self._timers.start(delay, self._release)
            return
        self._put(data)

    def finish(self) -> None:
        """Stop reading now, and close once all that was written has left."""
        self._flush()
        if not self._held:
            self._close()
        self._end()

    def abort(self) -> None:
        self._flush()
        self._held.clear()
        self._timers.stop(self._release_timer)
        self._transport.abort()
        self._end()

    def _end(self) -> None:
        if self.is_open:
            self.is_open = False
            self._on_end(self)

    def _release(self) -> None:
        self._put(self._held.popleft()[1])
        while self._held and self._held[0][0] <= now():
            self._put(self._held.popleft()[1])
        if self._held:
            self._release_timer = self._timers.start(self._held[0][0] - now(), self._release)
        elif not self.is_open:
            self._close()

    def _close(self) -> None:
        # A TLS transport that is closed twice can no longer be aborted.
        if not self._transport.is_closing():
            self._transport.close()

    def _put(self, data: bytes) -> None:
        append_bounded(self._record.sent, Frame(data))
        if self._batch is None:
            self._transmit(data)
        else:
            self._batch.append(data)

    def _flush(self) -> None:
        batch, self._batch = self._batch, None
        if batch:
            self._transmit(b"".join(batch))

    def _transmit(self, data: bytes) -> None:
        if self._transport.is_closing():
            return
        self._transport.write(data)
        if not self._transport.is_closing() and (
            self._transport.get_write_buffer_size() > _MAX_UNREAD
        ):
            self._record.violation("The client stopped reading, and was cut off.")
            self._transport.abort()
