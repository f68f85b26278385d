"""One session's journal, in a database that many sessions and hosts share."""

import asyncio
import time
from contextlib import suppress
from typing import ClassVar

from fixclient.errors import JournalError
from fixclient.journal.base import (
    REPORTS_KEPT,
    Commit,
    CommitUncertain,
    Journal,
    Snapshot,
    StoredOrder,
)
from fixclient.journal.packed_text import pack, unpack
from fixclient.journal.postgres.commit import COMMIT, arguments_of
from fixclient.journal.postgres.connection import Row, Unanswered
from fixclient.journal.postgres.ownership import OWNED, Ownership
from fixclient.journal.postgres.schema import LARGEST_NUMBER
from fixclient.journal.postgres.side_connection import SideConnection
from fixclient.journal.postgres.url import parse_url
from fixclient.session.batch import Record, SequenceNumbers

_DAY = 86_400
# Long jobs go in pieces, so that each statement is far inside the timeout.
_ORDERS_AT_ONCE = 1000
_PRUNED_AT_ONCE = 5000


def _while_owned(query: str, order: str) -> str:
    """No rows if the session is lost, and one row of nulls if the query finds nothing."""
    return f"""
    SELECT found.* FROM fixclient.sessions LEFT JOIN ({query}) AS found ON true
    WHERE {OWNED} ORDER BY found.{order}
    """


_HISTORY = f"""
ARRAY(
    SELECT fill FROM fixclient.fills WHERE session = $1 AND order_key = key ORDER BY cursor
), ARRAY(
    SELECT frame FROM fixclient.messages WHERE session = $1 AND order_key = key AND NOT outbound
    ORDER BY id DESC LIMIT {REPORTS_KEPT}
) AS reports
"""
_LIVE_ORDERS = _while_owned(
    f"""SELECT key, state, {_HISTORY} FROM fixclient.orders
    WHERE session = $1 AND live AND key > $3 ORDER BY key LIMIT {_ORDERS_AT_ONCE}""",
    order="key",
)
_RECALL = _while_owned(
    f"""SELECT key, archived_state, {_HISTORY} FROM fixclient.orders
    WHERE session = $1 AND archived_state IS NOT NULL AND key = (
        SELECT order_key FROM fixclient.order_references
        WHERE session = $1 AND sha256(reference) = sha256($3)
    )""",
    order="key",
)
_SENT = _while_owned(
    """SELECT number, time, frame FROM fixclient.messages
    WHERE session = $1 AND epoch = $3 AND outbound AND number >= $4 AND number < $5""",
    order="number",
)
_SUMMARY = f"""
SELECT next_in, next_out, epoch, epoch_started, last_active,
    ARRAY(SELECT ARRAY[symbol, quantity] FROM fixclient.positions WHERE session = $1),
    ARRAY(SELECT ARRAY[name, value] FROM fixclient.session_values WHERE session = $1),
    (SELECT coalesce(max(key), 0) FROM fixclient.orders WHERE session = $1),
    (SELECT coalesce(max(cursor), 0) FROM fixclient.fills WHERE session = $1)
FROM fixclient.sessions WHERE {OWNED}
"""
_PRUNE = f"""
DELETE FROM fixclient.messages WHERE time < $2 AND session = $1 AND id <= (
    SELECT max(id) FROM (
        SELECT id FROM fixclient.messages WHERE session = $1 ORDER BY id LIMIT {_PRUNED_AT_ONCE}
    ) AS oldest
) RETURNING true
"""


class PostgresJournal(Journal):
    """It holds nothing of an event loop's until `open`, or after `close`."""

    immediate: ClassVar[bool] = False

    def __init__(
        self, url: str, session: str, venue: str, *, retention_days: float | None = None
    ) -> None:
        self._url = parse_url(url)
        self._session = session
        self._retention_days = retention_days
        self._ownership = Ownership(self._url, session, venue)
        self._side: SideConnection | None = None
        self._pruning: asyncio.Task[None] | None = None

    async def open(self) -> Snapshot:
        newly_owned = await self._ownership.claim()
        try:
            snapshot = await self._snapshot()
            if self._side is None:
                self._side = SideConnection(self._url, to_write=True)
                await self._side.connect()
            if newly_owned and await self._prune_some(self._side):
                self._stop_pruning()
                self._pruning = asyncio.create_task(self._prune_the_rest(self._side))
        except JournalError:
            await self._ownership.release()  # a standby may have better luck
            raise
        return snapshot

    async def commit(self, commit: Commit) -> None:
        try:
            await self._ownership.write(COMMIT, *arguments_of(commit))
        except Unanswered as error:
            raise CommitUncertain(error.cause, hint=error.hint) from None
        # After a pause the answer is old news, and another client may be trading by now.
        if self._ownership.may_have_lapsed:
            try:
                await self._ownership.renew()
            except JournalError as error:
                raise CommitUncertain(error.cause, hint=error.hint) from None

    async def sent(self, epoch: int, numbers: range) -> list[Record]:
        ends = (min(end, LARGEST_NUMBER) for end in (numbers.start, numbers.stop))
        rows = await self._ownership.fetch(_SENT, epoch, *ends)
        return [Record(epoch, True, *row) for row in _found(rows)]

    async def recall(self, reference: str) -> StoredOrder | None:
        rows = _found(await self._ownership.fetch(_RECALL, pack(reference)))
        return _stored_order(rows[0]) if rows else None

    async def fills(self, after: int, limit: int) -> list[str]:
        if self._side is None:
            raise JournalError(f"the journal {self._url.name} is closed")
        return await self._side.fills(self._ownership.session_id, after, limit)

    async def close(self) -> None:
        self._stop_pruning()
        if self._side:
            self._side.abort()
        self._side = None
        await self._ownership.release()

    async def _snapshot(self) -> Snapshot:
        """Several statements agree, because nobody else can write while they pass the fence."""
        (summary,) = await self._ownership.fetch(_SUMMARY)
        *numbers, last_active, positions, values, last_key, last_cursor = summary
        orders: list[StoredOrder] = []
        while True:
            after = orders[-1].key if orders else -1
            page = _found(await self._ownership.fetch(_LIVE_ORDERS, after))
            orders += map(_stored_order, page)
            if len(page) < _ORDERS_AT_ONCE:
                break
        return Snapshot(
            SequenceNumbers(*numbers),
            last_active,
            orders,
            {unpack(symbol): unpack(held) for symbol, held in positions},
            {unpack(name): unpack(value) for name, value in values},
            last_key,
            last_cursor,
        )

    async def _prune_some(self, side: SideConnection) -> bool:
        """Whether there may be more."""
        if self._retention_days is None:
            return False
        cutoff = time.time() - self._retention_days * _DAY
        return bool(await side.fetch(_PRUNE, self._ownership.session_id, cutoff))

    async def _prune_the_rest(self, side: SideConnection) -> None:
        """In the background, since a takeover must not wait for it."""
        with suppress(JournalError):  # the next `open` goes on with it
            while await self._prune_some(side):
                pass

    def _stop_pruning(self) -> None:
        if self._pruning:
            self._pruning.cancel()
        self._pruning = None


def _found(rows: list[Row]) -> list[Row]:
    return [] if rows[0][0] is None else rows


def _stored_order(row: Row) -> StoredOrder:
    key, state, fills, latest_reports = row
    return StoredOrder(key, unpack(state), [unpack(fill) for fill in fills], latest_reports[::-1])
