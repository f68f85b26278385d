"""One connection: a statement at a time, each with a timeout, and errors in our own terms."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any, Self, TypeAlias

import asyncpg

from fixclient.errors import JournalError
from fixclient.journal.base import JournalUnreachable
from fixclient.journal.postgres.url import DatabaseUrl

Row: TypeAlias = asyncpg.Record
Raw: TypeAlias = "asyncpg.Connection[Row]"

# After a stall of our own, the answer may be waiting unread in the socket.
_LAST_CHANCE = 0.1

_FAILURES = (OSError, asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)
_PASSING = (
    asyncpg.OperatorInterventionError,
    asyncpg.PostgresConnectionError,
    asyncpg.TooManyConnectionsError,
)

# Every statement has one good plan, by index, even if it is first made while the tables are empty.
# A commit that a server's crash could undo would let a sequence number be used twice.
_SETTINGS = """
SET jit = off;
SET enable_seqscan = off;
SET plan_cache_mode = force_generic_plan;
SET default_transaction_isolation = 'read committed';
SET lock_timeout = {lock_timeout};
SELECT set_config('synchronous_commit', 'on', false)
WHERE current_setting('synchronous_commit') = 'off';
SELECT set_config('application_name', 'fixclient', false)
WHERE current_setting('application_name') = ''
"""


class Unanswered(JournalUnreachable):
    """The connection was lost with a statement under way, which may have run."""


class Connection:
    def __init__(self, url: DatabaseUrl, raw: Raw) -> None:
        self.url = url
        self._raw = raw
        self._loop = asyncio.get_running_loop()
        self._turn = asyncio.Lock()
        self._timer: asyncio.TimerHandle | None = None
        self._end = "the connection was closed"

    @classmethod
    async def open(cls, url: DatabaseUrl, *, to_write: bool) -> Self:
        wanted: Any = "read-write" if to_write else None  # the stubs admit only a private enum
        try:
            raw = await asyncpg.connect(
                url.dsn,
                user=url.user,
                password=url.password,
                timeout=url.timeout,
                target_session_attrs=wanted,
                max_cached_statement_lifetime=0,
            )
        except (*_FAILURES, ValueError, OverflowError) as error:
            raise _explain_refusal(error, url) from None
        connection = cls(url, raw)
        try:
            await connection.run_script(_SETTINGS.format(lock_timeout=int(url.timeout * 500)))
        except JournalError:
            connection.abort()
            raise
        return connection

    @property
    def is_open(self) -> bool:
        return not self._raw.is_closed()

    async def fetch(self, statement: str, *arguments: Any) -> list[Row]:
        """One transaction, in one round trip once the statement has been seen."""
        async with self.turn() as raw:
            return await raw.fetch(statement, *arguments)

    async def run_script(self, statements: str) -> None:
        async with self.turn() as raw:
            await raw.execute(statements)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[Raw]:
        """The connection, for one call. Cancelling that call closes the connection."""
        async with self._turn:
            if not self.is_open:
                raise JournalUnreachable(self._lost())
            self._timer = self._loop.call_later(self.url.timeout, self._give_last_chance)
            try:
                yield self._raw
            except _FAILURES as error:
                if getattr(error, "severity_en", None) == "ERROR":  # rolled back, for certain
                    raise _explain(error, self.url) from None
                self.abort()
                raise Unanswered(self._lost()) from None
            except asyncio.CancelledError:
                self.abort()
                raise
            finally:
                self._timer.cancel()

    async def close(self) -> None:
        with suppress(JournalError):
            async with self.turn() as raw:
                await raw.close()

    def abort(self) -> None:
        self._raw.terminate()

    def _give_last_chance(self) -> None:
        self._timer = self._loop.call_later(_LAST_CHANCE, self._time_out)

    def _time_out(self) -> None:
        self._end = f"it did not answer in {self.url.timeout:g} s"
        self.abort()

    def _lost(self) -> str:
        return f"the database {self.url.name} was lost: {self._end}"


def _explain_refusal(error: Exception, url: DatabaseUrl) -> JournalError:
    if isinstance(error, TimeoutError):
        reason = f"it did not answer in {url.timeout:g} s"
    elif isinstance(error, asyncpg.TargetServerAttributeNotMatched):
        reason = "it is read-only"
    elif isinstance(error, (OSError, *_PASSING)):
        reason = _first_line(error)
    else:
        return _explain(error, url)
    hint = "Check that the server is running, and that `store` names it."
    return JournalUnreachable(f"the database {url.name} cannot be reached: {reason}", hint=hint)


def _explain(error: Exception, url: DatabaseUrl) -> JournalError:
    hint = None
    if isinstance(error, asyncpg.InvalidAuthorizationSpecificationError):
        hint = "Check the user and password in `store`, or in PGUSER and PGPASSWORD."
    elif isinstance(error, asyncpg.InvalidCatalogNameError):
        hint = "Create it with `createdb`."
    elif isinstance(error, asyncpg.InsufficientPrivilegeError):
        hint = "The user must own the schema `fixclient`, or be allowed to create it."
    elif isinstance(error, asyncpg.DiskFullError):
        hint = "Make room on the server's disk."
    return JournalError(f"the journal {url.name} cannot be used: {_first_line(error)}", hint=hint)


def _first_line(error: Exception) -> str:
    """The lines below it can quote a row."""
    return str(error).partition("\n")[0] or type(error).__name__
