"""An asyncio FIX client. Each venue's `Config`, `Client` and models are in `fixclient.venues`.

PYTEST_DONT_REWRITE
"""

from fixclient.accelerator import ACCELERATED
from fixclient.client.events import Anomaly, ClientStopped, Event, LinkDown, LinkUp, OrderChanged
from fixclient.client.follow import follow_fills
from fixclient.client.health import Health
from fixclient.client.limits import Limits
from fixclient.client.order import Order
from fixclient.client.runner import run
from fixclient.client.streams import Stream
from fixclient.client.tls import Tls
from fixclient.errors import (
    ClientClosed,
    ConfigError,
    ConnectionFailed,
    FixError,
    InvalidMessage,
    JournalError,
    JournalLocked,
    LimitExceeded,
    LogonRejected,
    MalformedMessage,
    NotSent,
    OrderRejected,
    OutcomeUnknown,
    RequestRejected,
    SessionError,
    StreamOverflow,
)
from fixclient.marketdata.book import Book, BookEntry, Level
from fixclient.messages.base import Group, Message, UnknownMessage
from fixclient.messages.enums import Side
from fixclient.messages.table import Tag
from fixclient.session.schedule import Schedule
from fixclient.trading.state import Fill, FillKind, OrderStatus

__all__ = [
    "ACCELERATED",
    "Anomaly",
    "Book",
    "BookEntry",
    "ClientClosed",
    "ClientStopped",
    "ConfigError",
    "ConnectionFailed",
    "Event",
    "Fill",
    "FillKind",
    "FixError",
    "Group",
    "Health",
    "InvalidMessage",
    "JournalError",
    "JournalLocked",
    "Level",
    "LimitExceeded",
    "Limits",
    "LinkDown",
    "LinkUp",
    "LogonRejected",
    "MalformedMessage",
    "Message",
    "NotSent",
    "Order",
    "OrderChanged",
    "OrderRejected",
    "OrderStatus",
    "OutcomeUnknown",
    "RequestRejected",
    "Schedule",
    "SessionError",
    "Side",
    "Stream",
    "StreamOverflow",
    "Tag",
    "Tls",
    "UnknownMessage",
    "follow_fills",
    "run",
]
