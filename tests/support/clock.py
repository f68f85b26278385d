"""An event loop whose clock jumps to the next timer whenever nothing else can happen.

Real time does not move it, so a slow machine changes no test's outcome.
"""

import asyncio
import selectors
import socket
import sys
from array import array
from contextlib import suppress

# Usually long enough for bytes already written to a loopback socket to become readable.
SETTLE_SECONDS = 0.001
# On a busy machine they can take longer, so on Linux we ask the kernel, up to this many times.
_MOST_SETTLES = 3000
_TICK = 0.00001  # each turn of the loop, so that time passes in a loop that is never idle
_SIOCOUTQ = 0x5411


def _unacknowledged_bytes(descriptor):
    import fcntl

    count = array("i", [0])
    with suppress(OSError):  # not a connection
        fcntl.ioctl(descriptor, _SIOCOUTQ, count)
    return count[0]


def _ends(descriptor):
    """A connection's own address and its peer's. It also sends any delayed acknowledgement."""
    with suppress(OSError), socket.socket(fileno=socket.dup(descriptor)) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return link.getsockname(), link.getpeername()
    return None


class _JumpingSelector(selectors.DefaultSelector):
    def __init__(self):
        super().__init__()
        self.now = 1000.0
        self.busy_threads = 0

    def select(self, timeout=None):
        self.now += _TICK
        if not timeout:
            return super().select(timeout)
        if self.busy_threads:
            return super().select(SETTLE_SECONDS)
        for _ in range(_MOST_SETTLES):
            if ready := super().select(SETTLE_SECONDS):
                return ready
            if not self._is_delivering():
                break
        if not (ready := super().select(0)):
            self.now += timeout
        return ready

    def _is_delivering(self):
        """Whether the kernel holds bytes for a socket that this loop is reading."""
        keys = list(self.get_map().values()) if sys.platform == "linux" else []
        sending = [key.fd for key in keys if _unacknowledged_bytes(key.fd)]
        if not sending:
            return False
        reading = {_ends(key.fd) for key in keys if key.events & selectors.EVENT_READ}
        return any(ends and ends[::-1] in reading for ends in map(_ends, sending))


class JumpingLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._jumper = _JumpingSelector()
        super().__init__(self._jumper)

    def time(self):
        return self._jumper.now

    def block(self, seconds):
        """Act as if a callback had held the loop for this long."""
        self._jumper.now += seconds

    def run_in_executor(self, executor, func, *args):
        future = super().run_in_executor(executor, func, *args)
        self._jumper.busy_threads += 1
        future.add_done_callback(self._thread_done)
        return future

    def _thread_done(self, _):
        self._jumper.busy_threads -= 1
