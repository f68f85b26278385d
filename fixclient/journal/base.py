"""What every journal back end provides. Orders and fills reach it as JSON text."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from fixclient.errors import JournalError
from fixclient.session.batch import Record, SequenceNumbers

SCHEMA_VERSION = 1
REPORTS_KEPT = 100


class CommitUncertain(JournalError):
    """The commit may have been applied. Only reading the journal again can tell."""


class JournalUnreachable(JournalError):
    """The journal's server is down or cut off, and may come back."""


class StoredOrder(NamedTuple):
    key: int
    state: str
    fills: list[str]
    reports: list[bytes]


class Snapshot(NamedTuple):
    """All that a restart needs. Its size follows the orders not yet archived."""

    numbers: SequenceNumbers
    last_active: float
    orders: list[StoredOrder]
    positions: dict[str, str]
    values: dict[str, str]
    last_order_key: int
    last_fill_cursor: int


@dataclass(slots=True)
class Commit:
    """One transaction."""

    numbers: SequenceNumbers
    time: float
    messages: list[tuple[Record, int | None]] = field(default_factory=list)  # with its order's key
    orders: dict[int, str] = field(default_factory=dict)
    fills: list[tuple[int, int, str]] = field(default_factory=list)  # cursor, order's key, fill
    positions: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    # Orders that leave memory, with the references that `recall` finds them by.
    archived: dict[int, Sequence[str]] = field(default_factory=dict)


class Journal(ABC):
    """One session's journal, held by its only writer. Every method raises JournalError."""

    # True where no coroutine here ever suspends, which lets the driver run them in line.
    immediate: ClassVar[bool]

    @abstractmethod
    async def open(self) -> Snapshot:
        """Become the session's writer, if not yet, and read what is committed."""

    @abstractmethod
    async def commit(self, commit: Commit) -> None:
        """Store all of it or none of it."""

    @abstractmethod
    async def sent(self, epoch: int, numbers: range) -> list[Record]:
        """Our messages with these numbers, in order."""

    @abstractmethod
    async def recall(self, reference: str) -> StoredOrder | None:
        """The order last archived under this reference."""

    @abstractmethod
    async def fills(self, after: int, limit: int) -> list[str]:
        """Fills with a cursor above `after`, in order."""

    @abstractmethod
    async def close(self) -> None:
        """Stop being the writer. The journal can be opened again."""
