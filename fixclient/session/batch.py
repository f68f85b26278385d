"""What goes into the session and what comes out of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fixclient.accelerator import quick, quick_and_acyclic
from fixclient.errors import FixError
from fixclient.wire.fields import Frame


@quick_and_acyclic
class Now(NamedTuple):
    """Timers run on `monotonic`; `wall`, in seconds since 1970, only stamps messages."""

    monotonic: float
    wall: float


@quick_and_acyclic
class SequenceNumbers(NamedTuple):
    """The next number in each direction. Each reset opens a new epoch."""

    next_in: int = 1
    next_out: int = 1
    epoch: int = 0
    epoch_started: float = 0.0


@quick_and_acyclic
class Record(NamedTuple):
    """A message as the journal keeps it."""

    epoch: int
    outbound: bool
    number: int
    time: float
    frame: bytes


@quick
class Delivered(NamedTuple):
    """An application message or a Reject, in sequence and for the first time."""

    frame: Frame
    epoch: int
    number: int


class LoggedOn(NamedTuple):
    frame: Frame


class Recovered(NamedTuple):
    """The Logon is complete and nothing is known to be missing."""


class GapOpened(NamedTuple):
    first: int


class GapFilled(NamedTuple):
    """The venue will never send the numbers from `first` up to `next_number`."""

    first: int
    next_number: int


class Skipped(NamedTuple):
    """A request of ours that the venue missed, and that was too old or too secret to resend."""

    frame: Frame


class Replayed(NamedTuple):
    """We have served the venue's ResendRequest."""


class Answered(NamedTuple):
    """A Heartbeat answered one of our TestRequests. `token` is what its sender gave."""

    test_req_id: str
    token: int = 0


class Irregular(NamedTuple):
    """Something was wrong, and the session went on."""

    text: str
    lost_input: bool = False


class Ended(NamedTuple):
    """Close the link. `error` is None after a Logout of ours; a final error is not retried."""

    error: FixError | None
    final: bool = False


SessionEvent = (
    Delivered
    | LoggedOn
    | Recovered
    | GapOpened
    | GapFilled
    | Skipped
    | Replayed
    | Answered
    | Irregular
    | Ended
)


@dataclass(slots=True)
class Batch:
    """Commit `records`, then write `frames`, then act on `events`."""

    records: list[Record] = field(default_factory=list)
    frames: list[bytes] = field(default_factory=list)
    events: list[SessionEvent] = field(default_factory=list)
