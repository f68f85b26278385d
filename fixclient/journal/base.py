"""What every journal back end provides. Orders and fills reach it as JSON text."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from fixclient.accelerator import quick
from fixclient.errors import JournalError
from fixclient.session.batch import Record, SequenceNumbers

SCHEMA_VERSION = 1
REPORTS_KEPT = 100
NOTHING: Mapping[Any, Any] = {}


def damaged(what: str) -> JournalError:
    return JournalError(f"{what} in the journal is damaged", hint="Restore it from a backup.")


def check_version(name: str, version: int) -> None:
    if version > SCHEMA_VERSION:
        raise JournalError(
            f"{name} has journal format {version}, and this release reads up to {SCHEMA_VERSION}",
            hint="Upgrade fixclient.",
        )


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


@quick
class Commit(NamedTuple):
    """One transaction. The SQLite journal stores it as JSON, with the fields in this order."""

    numbers: SequenceNumbers
    time: float
    messages: Sequence[tuple[Record, int | None]] = ()  # with its order's key
    orders: Mapping[int, str] = NOTHING
    fills: Sequence[tuple[int, int, str]] = ()  # cursor, order's key, fill
    positions: Mapping[str, str] = NOTHING
    values: Mapping[str, str] = NOTHING
    # Orders that leave memory, with the references that `recall` finds them by.
    archived: Mapping[int, Sequence[str]] = NOTHING


class Journal(ABC):
    """One session's journal, held by its only writer. Every method raises JournalError."""

    # True where no coroutine here ever suspends, which lets the driver run them in line.
    immediate: ClassVar[bool]
    # True while it has put off work, which an empty commit at a quiet moment would get done.
    backlogged = False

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
