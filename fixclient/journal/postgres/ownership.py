"""Who writes a session. Three things in its row decide, by the server's clock alone.

fence        Each claim raises it, and each write names it. That is all that safety rests on.
beacon       An advisory lock that the owner's connection holds. It goes out when the owner dies,
             so a standby need not wait for the lease.
lease_until  Each write extends it. Past it, a paused or cut-off owner can be replaced.
"""

import asyncio
import os
import secrets
import socket
import time
from contextlib import suppress
from typing import Any

from fixclient.errors import JournalError, JournalLocked
from fixclient.journal.postgres import schema
from fixclient.journal.postgres.connection import Connection, Row
from fixclient.journal.postgres.url import DatabaseUrl

_RENEWALS_PER_LEASE = 5

# Statements given to `Ownership.fetch` get the session's id as $1 and the fence as $2.
OWNED = "id = $1 AND fence = $2"
NEW_LEASE = "lease_until = clock_timestamp() + make_interval(secs => $3)"

_RENEW = f"UPDATE fixclient.sessions SET {NEW_LEASE} WHERE {OWNED} RETURNING id"
_RELEASE = f"UPDATE fixclient.sessions SET beacon = NULL WHERE {OWNED}"
_ADD = "INSERT INTO fixclient.sessions (name, venue) VALUES ($1, $2) ON CONFLICT DO NOTHING"

# $2 is the beacon of our own last claim, whose connection the server may think is still there.
_FREE = """(
    beacon IS NULL OR beacon = $2 OR lease_until < clock_timestamp()
    OR pg_try_advisory_xact_lock_shared(beacon)
)"""
_LOOK = f"SELECT owner, {_FREE} AS free FROM fixclient.sessions WHERE name = $1"
_CLAIM = f"""
UPDATE fixclient.sessions SET fence = fence + 1, {NEW_LEASE}, beacon = $4, owner = $5
WHERE name = $1 AND {_FREE} RETURNING id, fence
"""
# An owner that stopped in the middle of a commit still has the row locked.
_EVICT = f"""
SELECT pg_terminate_backend(pid) FROM pg_locks
WHERE locktype = 'advisory' AND objsubid = 1 AND mode = 'ExclusiveLock'
AND pid <> pg_backend_pid() AND (classid::bigint << 32 | objid::bigint) = (
    SELECT beacon FROM fixclient.sessions WHERE name = $1 AND {_FREE}
)
"""


class Ownership:
    def __init__(self, url: DatabaseUrl, session: str, venue: str) -> None:
        self.session_id = 0
        self._url = url
        self._session = session
        self._venue = venue
        self._connection: Connection | None = None
        self._fence: int | None = None
        self._beacon = 0
        self._last_beacon = 0
        self._renewed = 0.0
        self._keeper: asyncio.Task[None] | None = None

    async def claim(self) -> bool:
        """Own the session. False if we did already. A standby's tries share one connection."""
        if self._fence is not None:
            with suppress(JournalError):
                await self.renew()
                return False
            self._let_go()
        if not (self._connection and self._connection.is_open):
            self._connection = await self._connect()
        connection, names = self._connection, (self._session, self._last_beacon)
        while True:
            rows = await connection.fetch(_LOOK, *names)
            if not rows:
                await connection.fetch(_ADD, self._session, self._venue)
            elif not rows[0]["free"]:
                raise self._locked(rows[0]["owner"])
            elif await self._take(connection):
                return True

    async def fetch(self, statement: str, *arguments: Any) -> list[Row]:
        """Run a statement that gives no rows unless the session is `OWNED`."""
        if self._connection is None or self._fence is None:
            raise JournalError(f"the journal {self._url.name} is closed")
        rows = await self._connection.fetch(statement, self.session_id, self._fence, *arguments)
        if not rows:
            raise JournalLocked(
                f"session {self._session} in {self._url.name} was taken over by another client",
                hint="If this process was only busy, raise `lease` in `store`.",
            )
        return rows

    async def write(self, statement: str, *arguments: Any) -> None:
        """As `fetch`, for a statement that also sets the `NEW_LEASE`."""
        started = time.monotonic()
        await self.fetch(statement, self._url.lease, *arguments)
        self._renewed = started

    async def renew(self) -> None:
        await self.write(_RENEW)

    @property
    def may_have_lapsed(self) -> bool:
        return time.monotonic() - self._renewed >= self._url.lease

    async def release(self) -> None:
        connection, fence = self._connection, self._fence
        self._connection = self._fence = None
        try:
            # The server notices a closed connection a moment later, which could refuse the next
            # client although this one has closed.
            if connection and fence is not None:
                with suppress(JournalError):
                    await connection.fetch(_RELEASE, self.session_id, fence)
            if connection:
                await connection.close()
        finally:
            self._let_go()
            if connection:
                connection.abort()

    async def _connect(self) -> Connection:
        connection = await Connection.open(self._url, to_write=True)
        self._beacon = secrets.randbits(62) + 2**62
        try:
            await schema.create_tables(connection)
            await connection.fetch("SELECT pg_advisory_lock($1)", self._beacon)
        except JournalError:
            connection.abort()
            raise
        return connection

    async def _take(self, connection: Connection) -> bool:
        await schema.check_format(connection)  # it may have changed while we stood by
        names = (self._session, self._last_beacon)
        with suppress(JournalError):  # not allowed on another user's connection
            await connection.fetch(_EVICT, *names)
        owner = ascii(f"process {os.getpid()} on {socket.gethostname()}")[1:-1]
        started = time.monotonic()
        rows = await connection.fetch(_CLAIM, *names, self._url.lease, self._beacon, owner)
        if rows:
            self.session_id, self._fence = rows[0]
            self._last_beacon, self._renewed = self._beacon, started
            self._keeper = asyncio.create_task(self._keep(), name="fixclient lease")
        return bool(rows)

    async def _keep(self) -> None:
        interval = self._url.lease / _RENEWALS_PER_LEASE
        while self._connection and self._connection.is_open:
            await asyncio.sleep(interval)
            try:
                if time.monotonic() - self._renewed > interval / 2:
                    await self.renew()
            except JournalLocked:
                return
            except JournalError:
                continue  # the next commit reports it

    def _let_go(self) -> None:
        if self._keeper:
            self._keeper.cancel()
        if self._connection:
            self._connection.abort()
        self._connection = self._fence = self._keeper = None

    def _locked(self, owner: str) -> JournalLocked:
        return JournalLocked(
            f"session {self._session} in {self._url.name} is in use by {owner}",
            hint="Close that client first, or stand by for it with `connect(wait=True)`.",
        )
