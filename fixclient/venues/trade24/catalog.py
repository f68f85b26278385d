"""All of Trade24's messages."""

from fixclient.messages.admin import SESSION_MODELS
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog, models_in
from fixclient.venues.trade24 import market_messages, order_messages

SESSION_NO = 5006

CATALOG = Catalog(
    [*SESSION_MODELS, *models_in(order_messages), *models_in(market_messages)],
    header_tags=[SESSION_NO],
)


def decode(frame: bytes) -> Message:
    """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
    return CATALOG.decode(frame)
