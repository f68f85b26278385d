"""The engine on a thread of its own, so that a blocked event loop does not cost the session."""

import asyncio
import threading
from collections import deque
from collections.abc import Callable, Coroutine, Mapping
from typing import Any, TypeVar

from fixclient.client.engine import Engine
from fixclient.client.health import Vitals
from fixclient.client.notices import Notice, Withheld
from fixclient.client.outbox import Request
from fixclient.client.runner import new_event_loop
from fixclient.errors import ConnectionFailed, FixError, NotSent
from fixclient.session.batch import Ended

T = TypeVar("T")
Deliver = Callable[[list[Notice]], None]

MAX_UNREAD_NOTICES = 500_000


class ThreadedEngine:
    """Has Engine's methods. Commands cross to its thread, and notices come back, in order."""

    def __init__(
        self, create: Callable[[asyncio.AbstractEventLoop, Deliver], Engine], deliver: Deliver
    ) -> None:
        self._home = asyncio.get_running_loop()
        self._deliver = deliver
        self._unread: deque[Notice] = deque()
        self._wake_pending = False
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
        try:
            await self._run(self._engine.stop())
        finally:
            self._call(self._loop.stop)
            await asyncio.to_thread(self._thread.join)

    async def commit(self, values: Mapping[str, str]) -> None:
        await self._run(self._engine.commit(values))

    async def set_numbers(self, next_in: int | None, next_out: int | None) -> None:
        await self._run(self._engine.set_numbers(next_in, next_out))

    async def read_fills(self, after: int, limit: int) -> list[str]:
        return await self._run(self._engine.read_fills(after, limit))

    def vitals(self) -> Vitals:
        return self._engine.vitals()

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
        try:
            return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._loop))
        finally:
            self._read()

    def _read(self) -> None:
        self._wake_pending = False
        notices = [self._unread.popleft() for _ in range(len(self._unread))]
        self._links_known_ended += sum(notice.__class__ is Ended for notice in notices)
        self._deliver(notices)

    # The rest runs on the engine's thread.

    def _serve(self) -> None:
        try:
            self._loop.run_forever()
            self._loop.run_until_complete(self._loop.shutdown_default_executor())
        finally:
            self._loop.close()

    def _submit(self, request: Request, links_known_ended: int) -> None:
        if links_known_ended == self._links_ended:
            self._engine.submit(request)
        else:
            self._post([Withheld(request, NotSent("the link was lost before it could be sent"))])

    def _post(self, notices: list[Notice]) -> None:
        self._links_ended += sum(notice.__class__ is Ended for notice in notices)
        had_room = len(self._unread) <= MAX_UNREAD_NOTICES
        self._unread += notices
        if had_room and len(self._unread) > MAX_UNREAD_NOTICES:
            cause = f"the event loop has left {MAX_UNREAD_NOTICES} updates unread"
            self._loop.call_soon(self._engine.logout, ConnectionFailed(cause))
        if not self._wake_pending:
            self._wake_pending = True
            try:
                self._home.call_soon_threadsafe(self._read)
            except RuntimeError:  # the user's loop has closed, so no one is left to trade
                self._loop.create_task(self._engine.stop()).add_done_callback(self._halt)

    def _halt(self, _: object) -> None:
        self._loop.stop()


AnyEngine = Engine | ThreadedEngine
