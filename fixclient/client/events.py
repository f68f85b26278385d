"""What `client.events()` yields."""

from dataclasses import dataclass

from fixclient.client.order import Order
from fixclient.errors import FixError
from fixclient.trading.state import Fill, OrderStatus


@dataclass(frozen=True, slots=True)
class LinkUp:
    """The client is logged on, recovered and ready for requests."""

    host: str
    port: int


@dataclass(frozen=True, slots=True)
class LinkDown:
    """A link ended, or an attempt at one failed. `error` is None after `close()`."""

    error: FixError | None


@dataclass(frozen=True, slots=True)
class ClientStopped:
    """The client has given up connecting, for instance on refused credentials."""

    error: FixError


@dataclass(frozen=True, slots=True)
class OrderChanged:
    """`status` and `fills` are this change's; `order` is live, and may have moved on."""

    order: Order
    status: OrderStatus
    fills: tuple[Fill, ...]


@dataclass(frozen=True, slots=True)
class Anomaly:
    """Something was wrong, such as an unknown tag or a garbled frame, and the session went on."""

    text: str


Event = LinkUp | LinkDown | ClientStopped | OrderChanged | Anomaly
