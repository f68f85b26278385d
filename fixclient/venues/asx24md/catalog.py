"""All of ASX 24's market data messages."""

from typing import Annotated

from fixclient.messages import admin
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog, models_in
from fixclient.messages.table import Tag
from fixclient.venues.asx24md import market_messages, reference_messages, requests
from fixclient.venues.asx24md.enums import SessionStatus


class Logon(admin.Logon):
    session_status: Annotated[SessionStatus | None, Tag(1409)] = None
    text: Annotated[str | None, Tag(58)] = None


class Logout(admin.Logout):
    session_status: Annotated[SessionStatus | None, Tag(1409)] = None


CATALOG = Catalog(
    [
        *admin.SESSION_MODELS,
        Logon,
        Logout,
        admin.BusinessMessageReject,
        *models_in(requests),
        *models_in(market_messages),
        *models_in(reference_messages),
    ]
)


def decode(frame: bytes) -> Message:
    """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
    return CATALOG.decode(frame)
