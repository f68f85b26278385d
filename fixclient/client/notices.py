"""What the engine tells the front, besides the session's and the tracker's own events."""

from decimal import Decimal
from typing import NamedTuple

from fixclient.accelerator import quick
from fixclient.client.config import Address
from fixclient.client.outbox import Request
from fixclient.errors import FixError
from fixclient.messages.base import Message
from fixclient.session.batch import SessionEvent
from fixclient.trading.events import TrackerEvent
from fixclient.trading.state import OrderState


class Loaded(NamedTuple):
    """The journal was read. An OrderRestored follows for each order in it."""

    positions: dict[str, Decimal]
    values: dict[str, str]
    last_fill_cursor: int


@quick
class Received(NamedTuple):
    message: Message


@quick
class Written(NamedTuple):
    """The request is journalled and on its way; or, if it repeats an order, already was."""

    request: Request
    number: int | None
    order_key: int | None


@quick
class Placed(NamedTuple):
    """As Written, for a new order: this is its first state."""

    request: Request
    state: OrderState


class Withheld(NamedTuple):
    request: Request
    error: FixError


class InDoubt(NamedTuple):
    """The request was not written, but may be journalled, and would then be resent."""

    request: Request
    error: FixError


class Standby(NamedTuple):
    """The engine is waiting for the journal."""

    error: FixError


class Refused(NamedTuple):
    """A Reject or BusinessMessageReject named this message of ours."""

    number: int
    code: str | None
    text: str | None
    names_an_order: bool = False


class Connecting(NamedTuple):
    address: Address


class Unreachable(NamedTuple):
    error: FixError


class Stopped(NamedTuple):
    """The engine will not connect again."""

    error: FixError


Notice = (
    SessionEvent
    | TrackerEvent
    | Loaded
    | Received
    | Written
    | Placed
    | Withheld
    | InDoubt
    | Standby
    | Refused
    | Connecting
    | Unreachable
    | Stopped
)
