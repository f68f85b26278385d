"""ASX's password policy, and which passwords the next Logon carries."""

import string

from pydantic import SecretStr

from fixclient.errors import FixError

MAX_LENGTH = 128
_MIN_LENGTH = 8
_KINDS_NEEDED = 3


def check_policy(new: str, current: str | None) -> None:
    """Raises ValueError. Only ASX can check that it differs from the previous twelve."""
    if not _MIN_LENGTH <= len(new) <= MAX_LENGTH or not new.isprintable():
        raise ValueError(f"must have {_MIN_LENGTH} to {MAX_LENGTH} printable characters")
    alphabets = (string.ascii_uppercase, string.ascii_lowercase, string.digits, string.punctuation)
    kinds = sum(any(char in alphabet for char in new) for alphabet in alphabets)
    kinds += any(char.isalpha() and not (char.isupper() or char.islower()) for char in new)
    if kinds < _KINDS_NEEDED:
        raise ValueError("must mix three of A-Z, a-z, 0-9, punctuation and letters with no case")
    if new == current:
        raise ValueError("must differ from the current password")


class Passwords:
    def __init__(self, current: SecretStr, new: SecretStr | None) -> None:
        self.current = current
        self.new = new
        # A change asked for in mid-session is given up if ASX refuses it.
        self.change_is_optional = False
        self.refusal: FixError | None = None
        self._offered: SecretStr | None = None  # on the latest Logon

    def accepted(self) -> None:
        if self._offered:
            self.current, self.new, self._offered = self._offered, None, None

    def logon_fields(self) -> list[tuple[int, str]]:
        self._offered = self.new
        fields = [(554, self.current), (925, self._offered)]
        return [(tag, secret.get_secret_value()) for tag, secret in fields if secret]
