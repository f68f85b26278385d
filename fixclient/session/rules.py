"""How a venue's session departs from the standard, as one value."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

from fixclient.errors import LogonRejected
from fixclient.wire.fields import Frame

ADMIN_TYPES = frozenset("012345A")

_BAD_CREDENTIALS = re.compile(
    r"passw|credential|authenticat|authori[sz]|signature|\blocked|user ?(name|id)|trader ?id"
    r"|(unknown|invalid) (user|trader)",
    re.IGNORECASE,
)
_BAD_NUMBERS = re.compile(r"seq\w*[ (].*too low|sequence.*too low", re.IGNORECASE)


class Numbering(Enum):
    CONTINUE = auto()  # across connections, as the standard has it
    RESET_FLAG = auto()  # every Logon is number 1, with ResetSeqNumFlag(141)
    PER_CONNECTION = auto()  # we start at 1; the venue starts wherever its Logon does


@dataclass(frozen=True)
class Refusal:
    """What a Logout in answer to our Logon means. A final one is never retried."""

    error: LogonRejected
    final: bool


def read_refusal(logout: Frame) -> Refusal:
    text = logout.get(58) or "no reason given"
    cause = f"the venue refused the Logon: {text}"
    if _BAD_NUMBERS.search(text):
        hint = "Use the journal this session last ran with, or call set_sequence_numbers()."
        return Refusal(LogonRejected(cause, hint=hint), final=True)
    if _BAD_CREDENTIALS.search(text):
        return Refusal(LogonRejected(cause, hint="Check the credentials."), final=True)
    hint = "Check the CompIDs and credentials, and that no other client uses this session."
    return Refusal(LogonRejected(cause, hint=hint), final=False)


def is_order_or_replace(frame: Frame) -> bool:
    return frame.msg_type in ("D", "G")


def is_market_data(frame: Frame) -> bool:
    return frame.msg_type in ("W", "X")


@dataclass(frozen=True, kw_only=True)
class SessionRules:
    """Times are in seconds. Fields given as bytes are encoded tag=value text."""

    begin_string: str
    sender_comp_id: str
    target_comp_id: str | None
    header: bytes = b""
    marks_originals: bool = False  # sends PossDupFlag(43)=N
    timestamp_decimals: int = 3
    max_body_length: int | None = None
    max_clock_skew: float | None = 120.0

    # Given the Logon's MsgSeqNum and SendingTime, which a signature may cover.
    logon_body: Callable[[int, str], bytes] = field(repr=False)
    read_refusal: Callable[[Frame], Refusal] = read_refusal
    # Like those two it runs on the engine's thread, so the next Logon cannot come before it.
    logon_accepted: Callable[[], None] = field(default=lambda: None, repr=False)
    logout_has_text: bool = True
    max_refused_logons: int | None = None
    numbering: Numbering = Numbering.CONTINUE
    flags_scheduled_reset: bool = False
    sends_next_expected: bool = False
    max_number: int | None = None

    heartbeat_interval: float = 30.0
    silence_limit: float | None = None  # until a TestRequest, and again until giving up
    logon_timeout: float = 10.0
    logout_timeout: float = 10.0
    min_connect_interval: float = 0.0
    max_per_second: int | None = None

    max_held: int = 10_000  # messages kept beyond a gap
    end_of_range: int = 0  # the EndSeqNo(16) that means "to the end"
    resend_chunk: int | None = None
    resend_timeout: float = 10.0
    resend_tries: int = 3
    resend_window: float = 5.0
    is_perishable: Callable[[Frame], bool] = is_order_or_replace
    is_market_data: Callable[[Frame], bool] = is_market_data

    @property
    def silence(self) -> float:
        return self.silence_limit or self.heartbeat_interval * 1.2 + 1
