"""The engine on a thread of its own, so that a blocked event loop does not cost the session."""

import asyncio
import concurrent.futures
import threading
import time
from collections import deque
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from fixclient.client.engine import Engine
from fixclient.client.health import Vitals
from fixclient.client.notices import Notice, Stopped, Withheld
from fixclient.client.outbox import Request
from fixclient.client.runner import new_event_loop
from fixclient.errors import ClientClosed, ConnectionFailed, FixError, NotSent
from fixclient.session.batch import Ended

T = TypeVar("T")
Deliver = Callable[[list[Notice]], None]

# Past this many the link is dropped, and past twice as many the client stops.
MAX_UNREAD_NOTICES = 500_000
_WATCH_SECONDS = 0.5


class ThreadedEngine:
    """Has Engine's methods. Commands cross to its thread, and notices come back, in order."""

    def __init__(
        self, create: Callable[[asyncio.AbstractEventLoop, Deliver], Engine], deliver: Deliver
    ) -> None:
        self._home = asyncio.get_running_loop()
        self._deliver = deliver
        self._unread: deque[Notice] = deque()
        self._woken_at: float | None = None  # while the front has yet to answer
        self._halting: asyncio.Task[None] | None = None
        self._closed = False  # no more work may cross
        self._crossing = threading.Lock()
        self._finished: concurrent.futures.Future[None] = concurrent.futures.Future()
        self._finished.set_running_or_notify_cancel()
        # A front that is behind may believe in a link that has since been replaced.
        self._links_ended = self._links_known_ended = 0
        self._loop = new_event_loop()
        try:
            self._engine = create(self._loop, self._post)
        except BaseException:
            self._loop.close()
            raise
        self._thread = threading.Thread(target=self._serve, name="fixclient engine", daemon=True)
        self._thread.start()

    async def open(self) -> None:
        await self._run(self._engine.open())

    def start(self, *, wait: bool) -> None:
        self._call(lambda: self._engine.start(wait=wait))

    async def stop(self) -> None:
        """Cancelling only stops the wait."""
        self._call(self._halt)
        try:
            await asyncio.wrap_future(self._finished)
        finally:
            if self._finished.done():
                self._thread.join()
            self._read()

    async def commit(self, values: Mapping[str, str]) -> None:
        await self._run(self._engine.commit(values))

    async def set_numbers(self, next_in: int | None, next_out: int | None) -> None:
        await self._run(self._engine.set_numbers(next_in, next_out))

    async def read_fills(self, after: int, limit: int) -> list[str]:
        return await self._run(self._engine.read_fills(after, limit))

    def vitals(self) -> Vitals:
        vitals, woken_at = self._engine.vitals(), self._woken_at
        if woken_at is None:
            return vitals
        return vitals._replace(loop_lag=max(vitals.loop_lag, time.monotonic() - woken_at))

    def submit(self, request: Request) -> None:
        self._call(self._submit, request, self._links_known_ended)

    def withdraw(self, request: Request) -> None:
        self._call(self._engine.withdraw, request)

    def test_request(self, token: int = 0) -> None:
        self._call(self._engine.test_request, token)

    def store(self, values: Mapping[str, str]) -> None:
        self._call(self._engine.store, dict(values))

    def logout(self, cause: FixError | None) -> None:
        self._call(self._engine.logout, cause)

    def _call(self, function: Callable[..., object], *arguments: object) -> None:
        try:
            self._loop.call_soon_threadsafe(function, *arguments)
        except RuntimeError:  # the engine has stopped, and has said so
            return

    async def _run(self, work: Coroutine[Any, Any, T]) -> T:
        with self._crossing:
            if self._closed:
                work.close()
                raise ClientClosed("the client is closed")
            result = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return await asyncio.wrap_future(result)
        finally:
            self._read()

    def _read(self) -> None:
        self._woken_at = None
        notices = [self._unread.popleft() for _ in range(len(self._unread))]
        self._links_known_ended += sum(notice.__class__ is Ended for notice in notices)
        self._deliver(notices)

    # The rest runs on the engine's thread.

    def _serve(self) -> None:
        try:
            self._loop.call_later(_WATCH_SECONDS, self._wake_regularly)
            self._loop.run_forever()
            self._loop.run_until_complete(self._loop.shutdown_default_executor())
            self._loop.close()
            if self._halting:
                self._halting.result()
        except BaseException as error:
            self._finished.set_exception(error)
        else:
            self._finished.set_result(None)

    def _halt(self) -> None:
        if self._halting is None:
            with self._crossing:
                self._closed = True
            self._halting = self._loop.create_task(self._wind_down())
            self._halting.add_done_callback(lambda _: self._loop.stop())

    async def _wind_down(self) -> None:
        try:
            await self._engine.stop()
        finally:
            # Work that crossed before the stop has a caller who waits for its end.
            if others := asyncio.all_tasks() - {asyncio.current_task()}:
                _, late = await asyncio.wait(others, timeout=_WATCH_SECONDS)
                for task in late:
                    task.cancel()
                await asyncio.gather(*late, return_exceptions=True)

    def _submit(self, request: Request, links_known_ended: int) -> None:
        if links_known_ended == self._links_ended:
            self._engine.submit(request)
        else:
            self._post([Withheld(request, NotSent("the link was lost before it could be sent"))])

    def _post(self, notices: list[Notice]) -> None:
        self._links_ended += sum(notice.__class__ is Ended for notice in notices)
        before = len(self._unread)
        self._unread += notices
        after = before + len(notices)
        if before <= MAX_UNREAD_NOTICES < after:
            self._loop.call_soon(self._engine.logout, _left_unread(MAX_UNREAD_NOTICES))
        if before <= 2 * MAX_UNREAD_NOTICES < after:
            self._unread.append(Stopped(_left_unread(2 * MAX_UNREAD_NOTICES)))
            self._halt()
        self._wake()

    def _wake(self) -> None:
        if self._woken_at is None:
            self._woken_at = time.monotonic()
            with suppress(RuntimeError):  # its loop has closed
                self._home.call_soon_threadsafe(self._read)

    def _wake_regularly(self) -> None:
        """A quiet session posts nothing, so would not notice a loop that is blocked or gone."""
        if self._home.is_closed():  # no one is left to trade
            self._halt()
        else:
            self._wake()
            self._loop.call_later(_WATCH_SECONDS, self._wake_regularly)


def _left_unread(count: int) -> ConnectionFailed:
    return ConnectionFailed(f"the event loop has left {count} updates unread")


AnyEngine = Engine | ThreadedEngine
