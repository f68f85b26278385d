"""An event loop whose clock jumps to the next timer whenever nothing else can happen."""

import asyncio
import selectors
import time

# Long enough for bytes already written to a loopback socket to become readable.
SETTLE_SECONDS = 0.002


class _JumpingSelector(selectors.DefaultSelector):
    def __init__(self):
        super().__init__()
        self.skipped = 0.0
        self.busy_threads = 0

    def select(self, timeout=None):
        if timeout is None or timeout <= SETTLE_SECONDS or self.busy_threads:
            return super().select(timeout)
        ready = super().select(SETTLE_SECONDS)
        if not ready:
            self.skipped += timeout - SETTLE_SECONDS
        return ready


class JumpingLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._jumper = _JumpingSelector()
        super().__init__(self._jumper)

    def time(self):
        return time.monotonic() + self._jumper.skipped

    def block(self, seconds):
        """Act as if a callback had held the loop for this long."""
        self._jumper.skipped += seconds

    def run_in_executor(self, executor, func, *args):
        future = super().run_in_executor(executor, func, *args)
        self._jumper.busy_threads += 1
        future.add_done_callback(self._thread_done)
        return future

    def _thread_done(self, _):
        self._jumper.busy_threads -= 1
