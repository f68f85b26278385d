"""Small commits, kept whole in the `recent` table until they are folded into the others.

Written to the tables, one order touches six pages. Here it overwrites one slot, in one page.

Invariants:
- The slots that count have the session's generation, and run from its first with no gap.
- Writing to the tables takes in every such slot, and starts a new generation in that transaction.
- A commit gets a slot only if folding cannot fail on it, or give another result than it would.
"""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from json import loads

from fixclient.journal.base import Commit, damaged
from fixclient.journal.json_text import dump_json
from fixclient.session.batch import Record, SequenceNumbers

SLOTS = 512
# SQLite overwrites a row in place if its size stays the same.
_ENTRY_SIZE = 2000
_SLOTS_A_PAGE = 2
_MOST_MESSAGES = 4
_SLOT_BITS = 32
_LIMITS = """
WITH newest (epoch) AS (SELECT coalesce(max(epoch), -1) FROM messages WHERE session = :session)
SELECT generation, (SELECT coalesce(max(cursor), 0) FROM fills WHERE session = :session),
    newest.epoch,
    (SELECT coalesce(max(number), -1) FROM messages
        WHERE session = :session AND epoch = newest.epoch AND outbound = 0),
    (SELECT coalesce(max(number), -1) FROM messages
        WHERE session = :session AND epoch = newest.epoch AND outbound = 1)
FROM sessions, newest WHERE id = :session
"""
# As a blob, because sqlite3 would quote the whole of a damaged text in its error.
_READ_SLOTS = """
SELECT slot, sessions.generation - recent.generation, CAST(entry AS BLOB) FROM sessions, recent
WHERE id = ? AND slot >= ? AND slot < ? ORDER BY slot
"""


class _Sum:
    """Commits that follow one another, as one."""

    def __init__(self) -> None:
        self.last: Commit | None = None
        self.messages: list[tuple[Record, int | None]] = []
        self.orders: dict[int, str] = {}
        self.fills: list[tuple[int, int, str]] = []
        self.positions: dict[str, str] = {}
        self.values: dict[str, str] = {}
        self.archived: dict[int, Sequence[str]] = {}
        self.references: set[str] = set()

    def add(self, commit: Commit) -> None:
        self.last = _, _, messages, orders, fills, positions, values, archived = commit
        self.messages += messages
        self.orders |= orders
        if fills or positions or values or archived:
            self.fills += fills
            self.positions |= positions
            self.values |= values
            self.archived |= archived
            self.references.update(*archived.values())

    def as_commit(self) -> Commit | None:
        parts = self.messages, self.orders, self.fills, self.positions, self.values, self.archived
        return self.last and Commit(self.last.numbers, self.last.time, *parts)


class RecentCommits:
    """The writer's side. The session must have no slots yet."""

    def __init__(self, database: sqlite3.Connection, session: int) -> None:
        self.count = 0
        self._sum = _Sum()
        self._session = session
        self._execute = database.cursor().execute
        self._first_slot = session << _SLOT_BITS
        self._slots_made = 0
        self._generation = 0
        # Nothing stored is past these: an epoch and number in each direction, and a cursor.
        self._last_numbers: list[tuple[int, int]] = []
        self._last_cursor = 0

    @property
    def unfolded(self) -> Commit | None:
        return self._sum.as_commit()

    def has_archived(self, reference: str) -> bool:
        return reference in self._sum.references

    def add(self, commit: Commit) -> bool:
        """Commit it to a slot. False if it must go to the tables."""
        count = self.count
        # One about no order is in no hurry, and is a good moment to fold.
        if count == SLOTS or not commit.orders or len(commit.messages) > _MOST_MESSAGES:
            return False
        if not self._last_numbers:
            self._read_limits()
        entry = dump_json(commit).ljust(_ENTRY_SIZE)
        if len(entry) > _ENTRY_SIZE or not self._move_limits_past(commit):
            return False
        row = self._generation, entry, self._first_slot + count
        if count < self._slots_made:
            self._execute("UPDATE recent SET generation = ?, entry = ? WHERE slot = ?", row)
        else:
            self._execute("REPLACE INTO recent (generation, entry, slot) VALUES (?, ?, ?)", row)
            self._slots_made += 1
        self.count = count + 1
        self._sum.add(commit)
        return True

    def folded(self) -> None:
        """The tables have been written to."""
        self.count, self._sum, self._last_numbers = 0, _Sum(), []

    def _move_limits_past(self, commit: Commit) -> bool:
        """False if the tables might refuse it. A limit that is left too high does no harm."""
        last_numbers = self._last_numbers
        for (epoch, outbound, number, _, _), _ in commit.messages:
            if (place := (epoch, number)) <= last_numbers[outbound]:
                return False
            last_numbers[outbound] = place
        for cursor, _, _ in commit.fills:
            if cursor <= self._last_cursor:
                return False
            self._last_cursor = cursor
        archived = self._sum.archived
        return not archived or archived.keys().isdisjoint([*commit.orders, *commit.archived])

    def _read_limits(self) -> None:
        [row] = self._execute(_LIMITS, {"session": self._session}).fetchall()
        self._generation, self._last_cursor, epoch, last_in, last_out = row
        self._last_numbers = [(epoch, last_in), (epoch, last_out)]


def read_recent(database: sqlite3.Connection, session: int) -> Commit | None:
    """The session's commits that the other tables lack, as one."""
    whole, (next_slot, end) = _Sum(), _slots_of(session)
    with closing(database.execute(_READ_SLOTS, (session, next_slot, end))) as rows:
        for slot, age, entry in rows:
            if age > 0:
                # A slot that counts, a page further on, would show that these ones are damaged.
                if slot >= next_slot + _SLOTS_A_PAGE:
                    break
                continue
            if age < 0 or slot != next_slot:
                raise damaged("a commit")
            try:
                whole.add(_load(entry))
            except (ValueError, TypeError, AttributeError) as error:
                raise damaged("a commit") from error
            next_slot += 1
    return whole.as_commit()


def drop_slots(database: sqlite3.Connection, session: int) -> None:
    """For a session whose slots have all been folded."""
    database.execute("DELETE FROM recent WHERE slot >= ? AND slot < ?", _slots_of(session))


def _slots_of(session: int) -> tuple[int, int]:
    return session << _SLOT_BITS, session + 1 << _SLOT_BITS


def _load(entry: bytes) -> Commit:
    numbers, time, messages, orders, fills, positions, values, archived = loads(entry.decode())
    return Commit(
        SequenceNumbers._make(numbers),
        time,
        [(Record._make([*head, frame.encode("latin-1")]), key) for (*head, frame), key in messages],
        {int(key): state for key, state in orders.items()},
        [(cursor, key, fill) for cursor, key, fill in fills],
        dict(positions),
        dict(values),
        {int(key): references for key, references in archived.items()},
    )
