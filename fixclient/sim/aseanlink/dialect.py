"""The Link's sessions: encrypted passwords, and sub-IDs on application messages only."""

from typing import TYPE_CHECKING

from fixclient.errors import ConfigError
from fixclient.sim.aseanlink.tables import FIX_50_SP2, PARTY_TAGS, RULES
from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.sender import SESSION_TYPES, Fields
from fixclient.sim.core.tables import Message, Problem, Reason, missing
from fixclient.wire.fields import to_bytes, to_text

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.ciphers import Cipher, modes

PASSWORD_LIFE = 90
_BLOCK = 8
_SUB_IDS = {50: "SenderSubID", 57: "TargetSubID"}


def blowfish(key: str) -> "Cipher[modes.ECB]":
    try:
        from cryptography.hazmat.decrepit.ciphers.algorithms import Blowfish
        from cryptography.hazmat.primitives.ciphers import Cipher, modes
    except ImportError as error:
        cause = "the ASEAN Link simulator needs Blowfish"
        raise ConfigError(cause, hint="Install cryptography 43 or later.") from error
    if not 4 <= len(to_bytes(key)) <= 56:
        raise ValueError("encryption_key must be from 4 to 56 bytes long")
    return Cipher(Blowfish(to_bytes(key)), modes.ECB())


class LinkDialect(Dialect):
    def __init__(
        self, venue_id: str, client_id: str, sub_id: str, username: str, password: str, key: str
    ) -> None:
        if not 0 < len(to_bytes(password)) < 2 * _BLOCK:
            raise ValueError("a password must be from 1 to 15 bytes long, to fit in 32 digits")
        super().__init__(RULES, venue_id, client_id)
        self.sub_id = sub_id
        self.username = username
        self.password = password
        self.key = key
        self.days_to_expiry = PASSWORD_LIFE
        self._cipher = blowfish(key)

    def refuse_logon(self, logon: Message) -> Fields | None:
        if (logon[553], self._decrypt(logon[554])) != (self.username, self.password):
            return [(58, "Invalid username or password")]
        if 925 in logon and self._decrypt(logon[925]) in ("", self.password):
            return [(58, "The new password is unreadable, or is the old one")]
        return None

    def accept_logon(self, logon: Message) -> Fields:
        if 925 in logon:
            self.password, self.days_to_expiry = self._decrypt(logon[925]), PASSWORD_LIFE
        return [*super().accept_logon(logon), (1137, FIX_50_SP2), (20002, self.days_to_expiry)]

    def check(self, message: Message) -> Problem | None:
        return super().check(message) or self._check_sub_ids(message) or _check_parties(message)

    def reject(self, message: Message, problem: Problem) -> Fields:
        *fields, text = super().reject(message, problem)
        if message.msg_type not in SESSION_TYPES:
            fields.append((1130, FIX_50_SP2))
        return [*fields, text]

    def _check_sub_ids(self, message: Message) -> Problem | None:
        is_application = message.msg_type not in SESSION_TYPES
        for tag, name in _SUB_IDS.items():
            if is_application and tag not in message:
                return missing(tag, name)
            if tag in message and not is_application:
                told = f"{name}({tag}) belongs on application messages only"
                return Problem(Reason.NOT_FOR_THIS_TYPE, tag, told)
        if message.get(50, self.sub_id) != self.sub_id:
            return Problem(Reason.VALUE, 50, f"SenderSubID(50) must be {self.sub_id}")
        return None

    def _decrypt(self, digits: str) -> str:
        """The password, or nothing if its PKCS#5 padding is wrong."""
        decryptor = self._cipher.decryptor()
        padded = decryptor.update(bytes.fromhex(digits)) + decryptor.finalize()
        size = padded[-1]
        is_padded = 1 <= size <= _BLOCK and padded.endswith(bytes([size]) * size)
        return to_text(padded[:-size]) if is_padded else ""


def _check_parties(message: Message) -> Problem | None:
    tags = tuple(tag for tag, _ in message.fields if tag in PARTY_TAGS)
    if tags == PARTY_TAGS * (len(tags) // len(PARTY_TAGS)):
        return None
    return Problem(Reason.GROUP_ORDER, 453, "each party's tags must come as 448, 447, 452")
