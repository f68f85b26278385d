"""The other end of every session: raw bytes on loopback, with as little work as will pass."""

import re
import socket
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from threading import Lock, Thread
from time import monotonic

from benchmarks.frames import stamp, wrap

HOST = "127.0.0.1"

_FRAME = re.compile(rb"\x0135=(\w+)(\x01.*?\x01)10=\d\d\d\x01", re.DOTALL)
_TERMS = re.compile(rb"\x01(11|38|44|54|55)=([^\x01]*)")
_ACKNOWLEDGEMENT = (
    b"37=O%b\x0111=%b\x0117=E%b\x01150=0\x0139=0\x0155=%b\x0154=%b\x0138=%b\x0140=2\x0144=%b\x01"
    b"59=0\x01151=%b\x0114=0\x016=0\x0160=%b\x01"
)


def _field(tag: int, body: bytes) -> bytes:
    found = re.search(b"\x01%d=([^\x01]*)" % tag, body)
    return found[1] if found else b""


class _Session:
    def __init__(self, link: socket.socket, snapshots: list[bytes]) -> None:
        self.orders: list[dict[bytes, bytes]] = []
        self.heartbeats: list[float] = []
        self.surprises: list[bytes] = []
        self._link = link
        self._snapshots = snapshots
        self._sending = Lock()
        self._begin_string = self._comp_ids = self._request_id = self._now = self._feed = b""
        self._number = 0

    def serve(self) -> None:
        unread = b""
        with self._link, suppress(ConnectionError):
            while data := self._link.recv(1 << 16):
                unread += data
                self._begin_string = self._begin_string or _field(8, b"\x01" + unread[:11])
                self._now = stamp(datetime.now(UTC)).encode()
                answers, end = [], 0
                for frame in _FRAME.finditer(unread):
                    answers.append(self._answer(frame[1], frame[2]))
                    end = frame.end()
                unread = unread[end:]
                with self._sending:
                    self._link.sendall(b"".join(answers))

    def prepare_feed(self, refreshes: list[bytes]) -> None:
        self._feed = b"".join(self._market_data(b"X", body) for body in refreshes)

    def release_feed(self) -> None:
        with self._sending:
            self._link.sendall(self._feed)

    def _answer(self, msg_type: bytes, body: bytes) -> bytes:
        if msg_type == b"D":
            terms = dict(_TERMS.findall(body))
            self.orders.append(terms)
            name, quantity = terms[b"11"], terms[b"38"]
            values = name, name, name, terms[b"55"], terms[b"54"], quantity, terms[b"44"], quantity
            return self._frame(b"8", _ACKNOWLEDGEMENT % (*values, self._now))
        if msg_type == b"A":
            self.heartbeats.append(monotonic())
            self._comp_ids = b"49=%b\x0156=%b\x01" % (_field(56, body), _field(49, body))
            echoed = ((tag, _field(tag, body)) for tag in (98, 108, 141, 1137))
            return self._frame(b"A", b"".join(b"%d=%b\x01" % pair for pair in echoed if pair[1]))
        if msg_type == b"0":
            self.heartbeats.append(monotonic())
            return self._frame(b"0", b"")
        if msg_type == b"1":
            return self._frame(b"0", b"112=%b\x01" % _field(112, body))
        if msg_type == b"5":
            self.heartbeats.append(monotonic())
            return self._frame(b"5", b"")
        if msg_type != b"V":
            self.surprises.append(body)
        elif _field(263, body) == b"1":
            self._request_id = _field(262, body)
            return b"".join(self._market_data(b"W", body) for body in self._snapshots)
        return b""

    def _market_data(self, msg_type: bytes, body: bytes) -> bytes:
        return self._frame(msg_type, b"75=20260105\x01262=%b\x01%b" % (self._request_id, body))

    def _frame(self, msg_type: bytes, body: bytes) -> bytes:
        self._number += 1
        fields = msg_type, self._comp_ids, self._number, self._now, body
        return wrap(self._begin_string, b"35=%b\x01%b34=%d\x0152=%b\x01%b" % fields)


class Counterparty:
    """Run it as a Worker. It has a thread for each connection."""

    def __init__(self) -> None:
        self._listener = socket.create_server((HOST, 0), backlog=256)
        self._sessions: list[_Session] = []
        self._snapshots: list[bytes] = []
        Thread(target=self._accept, daemon=True).start()

    def begin(self, snapshots: list[bytes]) -> int:
        """Forget earlier sessions, and return the port."""
        self._sessions, self._snapshots = [], snapshots
        return int(self._listener.getsockname()[1])

    def prepare_feed(self, refreshes: list[bytes]) -> None:
        self._sessions[0].prepare_feed(refreshes)

    def release_feed(self) -> None:
        Thread(target=self._sessions[0].release_feed, daemon=True).start()

    def orders(self) -> list[dict[bytes, bytes]]:
        return self._sessions[0].orders

    def connections(self) -> int:
        return len(self._sessions)

    def surprises(self) -> list[bytes]:
        """Rejects, ResendRequests and the like, which a sound run does not have."""
        return [body for session in self._sessions for body in session.surprises]

    def longest_silence(self) -> float:
        """In any session, between its Logon, its Heartbeats and its Logout."""
        return max(b - a for session in self._sessions for a, b in pairwise(session.heartbeats))

    def _accept(self) -> None:
        while True:
            link, _ = self._listener.accept()
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._sessions.append(session := _Session(link, self._snapshots))
            Thread(target=session.serve, daemon=True).start()
