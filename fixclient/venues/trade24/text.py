"""Custom requests for quote, which travel as one or more text messages."""

from dataclasses import dataclass

from fixclient.errors import InvalidMessage
from fixclient.venues.trade24.market_messages import UserTextMessage

_PREFIX = "CRFQ"
_MORE = "..."
_MAX_TEXT = 60
_MAX_CUSTOM_RFQ = 300


@dataclass(frozen=True, slots=True)
class CustomRfq:
    """`text` describes the legs, in whatever words the sender chose."""

    text: str
    user_id: str | None = None


def split_custom_rfq(legs: str) -> list[str]:
    legs = legs.strip().removeprefix(_PREFIX).strip()
    if not 0 < len(legs) <= _MAX_CUSTOM_RFQ or legs.endswith(_MORE):
        raise InvalidMessage(
            f"a custom RFQ has 1 to {_MAX_CUSTOM_RFQ} characters, and does not end in '{_MORE}'"
        )
    parts, rest = [], f"{_PREFIX} {legs}"
    while len(rest) > _MAX_TEXT:
        cut = _MAX_TEXT - len(_MORE)
        parts.append(rest[:cut] + _MORE)
        rest = _MORE + rest[cut:]
    return [*parts, rest]


class CustomRfqJoiner:
    def __init__(self) -> None:
        self._unfinished: dict[str | None, str] = {}

    def add(self, message: UserTextMessage) -> CustomRfq | None:
        """The request, once this message has completed one."""
        sender, text = message.send_msg_user_id, message.send_msg_text or ""
        if text.startswith(_MORE) and sender in self._unfinished:
            text = self._unfinished.pop(sender) + text.removeprefix(_MORE)
        elif not text.startswith(_PREFIX):
            return None
        if text.endswith(_MORE) and len(text) < 4 * _MAX_CUSTOM_RFQ:
            self._unfinished[sender] = text.removesuffix(_MORE)
            return None
        return CustomRfq(text.removeprefix(_PREFIX).strip(), sender)
