"""One user's password: its policy, its age, and the lock."""

import time
from collections import deque
from enum import IntEnum
from string import ascii_lowercase, ascii_uppercase, digits

_SPECIALS = "!@#$%^&*()_+|~-=\\`{}[]:\";'<>?,./"
_SHORTEST = 8
_KINDS_NEEDED = 3
_REMEMBERED = 12
_FAILURES_TO_LOCK = 6
_LIFETIME = 90 * 86_400


class Status(IntEnum):
    """SessionStatus(1409)."""

    ACTIVE = 0
    PASSWORD_CHANGED = 1
    WEAK_PASSWORD = 3
    LOGOUT_COMPLETE = 4
    INVALID_CREDENTIALS = 5
    LOCKED = 6
    NOT_NOW = 7
    PASSWORD_EXPIRED = 8
    NUMBER_TOO_LOW = 9
    NEXT_EXPECTED_TOO_HIGH = 10
    NUMBER_UNKNOWN = 101
    RESET_NEEDED = 102
    HEARTBEAT_TOO_SHORT = 104
    NEXT_EXPECTED_NEEDED = 105
    UNRECOGNISED_LOGON = 106
    OTHER = 107
    UNSOLICITED = 108


Refusal = tuple[int, str]


def _meets_policy(password: str) -> bool:
    kinds = [
        any(letter in kind for letter in password)
        for kind in (ascii_uppercase, ascii_lowercase, digits, _SPECIALS)
    ]
    kinds.append(any(x.isalpha() and not x.isupper() and not x.islower() for x in password))
    return len(password) >= _SHORTEST and sum(kinds) >= _KINDS_NEEDED


class Account:
    def __init__(self, username: str, password: str) -> None:
        self.username = username
        self.failures = 0
        self.expires_at = time.time() + _LIFETIME
        self._passwords = deque([password], maxlen=_REMEMBERED)

    @property
    def password(self) -> str:
        return self._passwords[-1]

    @property
    def is_locked(self) -> bool:
        return self.failures >= _FAILURES_TO_LOCK

    def lock(self) -> None:
        self.failures = _FAILURES_TO_LOCK

    def log_on(self, username: str | None, password: str | None, new: str | None) -> Refusal | None:
        """Count a failure, or let the user in and take the new password."""
        if self.is_locked:
            return Status.LOCKED, "Account locked"
        if (username, password) != (self.username, self.password):
            self.failures += 1
            return Status.INVALID_CREDENTIALS, "Invalid username or password"
        if new is not None:
            if new in self._passwords or not _meets_policy(new):
                return Status.WEAK_PASSWORD, "The new password does not comply with policy"
            self._passwords.append(new)
            self.expires_at = time.time() + _LIFETIME
        if time.time() >= self.expires_at:
            return Status.PASSWORD_EXPIRED, "Password expired"
        self.failures = 0
        return None
