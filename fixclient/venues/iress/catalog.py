"""Every IRESS message."""

from fixclient.messages.admin import SESSION_MODELS
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog, models_in
from fixclient.venues.iress import booking_messages, market_messages, order_messages

CATALOG = Catalog(
    [
        *SESSION_MODELS,
        *models_in(order_messages),
        *models_in(market_messages),
        *models_in(booking_messages),
    ]
)


def decode(frame: bytes) -> Message:
    """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
    return CATALOG.decode(frame)
