"""Bare uvloop, with frames made beforehand and answers only counted. No client can beat it."""

import asyncio
import re
from time import perf_counter
from typing import Any

import uvloop

from benchmarks.contenders.session import IN_FLIGHT, PATIENCE, SessionContender, Setting, Trades
from benchmarks.counterparty import HOST
from benchmarks.frames import join, wrap
from benchmarks.traffic import Ticket, order_frame

_LOGON = wrap(b"FIX.4.4", join({35: "A", 49: "CLIENT", 56: "VENUE", 98: 0, 108: 30}.items()))
_ACKNOWLEDGEMENT = re.compile(r"\x0137=(\w+)\x0111=(\w+)\x01.*?\x0139=(.)")


class _Link(asyncio.Protocol):
    def __init__(self) -> None:
        self.chunks: list[bytes] = []
        self._tail = b""

    def connection_made(self, transport: Any) -> None:
        self._write = transport.write

    def exchange(self, frames: list[bytes]) -> asyncio.Future[None]:
        """Keep up to IN_FLIGHT of them unanswered, until all are answered."""
        self._frames, self._answered = frames, 0
        self._done: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._write(b"".join(frames[:IN_FLIGHT]))
        return self._done

    def data_received(self, data: bytes) -> None:
        self.chunks.append(data)
        sent = self._answered + IN_FLIGHT
        self._answered += (self._tail + data).count(b"\x0110=")
        self._tail = data[-3:]
        if self._answered == len(self._frames):
            self._done.set_result(None)
        else:
            self._write(b"".join(self._frames[sent : self._answered + IN_FLIGHT]))


class Contender(SessionContender):
    def one_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        return _run(setting, [[order_frame(ticket)] for ticket in tickets])

    def many_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        return _run(setting, [[order_frame(ticket) for ticket in tickets]])


def _run(setting: Setting, lots: list[list[bytes]]) -> Trades:
    return uvloop.run(asyncio.wait_for(_trade(setting, lots), PATIENCE))


async def _trade(setting: Setting, lots: list[list[bytes]]) -> Trades:
    transport, link = await asyncio.get_running_loop().create_connection(_Link, HOST, setting.port)
    await link.exchange([_LOGON])
    seconds = []
    for frames in lots:
        began = perf_counter()
        await link.exchange(frames)
        seconds.append(perf_counter() - began)
    transport.close()
    found = _ACKNOWLEDGEMENT.findall(b"".join(link.chunks).decode())
    return Trades(seconds, [(name, order_id, status == "0") for order_id, name, status in found])
