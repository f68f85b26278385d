"""The Logon's encrypted passwords, and which password is current while one is being changed."""

from dataclasses import replace

from pydantic import SecretStr

from fixclient.errors import ConfigError
from fixclient.session.rules import Refusal, read_refusal
from fixclient.wire.fields import Field, Frame, to_bytes

# Padding adds at least one byte, and the field holds 32 hexadecimal digits.
_MAX_PASSWORD_BYTES = 15
_BLOCK_BITS = 64
_CHECK_PASSWORD = "Check `password` and `encryption_key`. If it has expired, set `new_password`."
_CHECK_BOTH_PASSWORDS = (
    "Check `password`, `new_password` and `encryption_key`. If an earlier Logon made the change, "
    "give the new password as `password`, and no `new_password`."
)


def check_password(password: SecretStr) -> None:
    text = password.get_secret_value()
    if not (isinstance(text, str) and text and text.isprintable()):
        raise ConfigError("a password must be text, not empty and without control characters")
    if len(to_bytes(text)) > _MAX_PASSWORD_BYTES:
        raise ConfigError(
            f"a password is at most {_MAX_PASSWORD_BYTES} bytes, to fit Password(554) encrypted"
        )


def encrypt(password: SecretStr, key: SecretStr) -> str:
    """Blowfish in ECB mode with PKCS#5 padding, as hexadecimal."""
    from cryptography.hazmat.decrepit.ciphers.algorithms import Blowfish
    from cryptography.hazmat.primitives.ciphers import Cipher, modes
    from cryptography.hazmat.primitives.padding import PKCS7

    padder = PKCS7(_BLOCK_BITS).padder()
    padded = padder.update(to_bytes(password.get_secret_value())) + padder.finalize()
    encryptor = Cipher(Blowfish(to_bytes(key.get_secret_value())), modes.ECB()).encryptor()
    return (encryptor.update(padded) + encryptor.finalize()).hex().upper()


class Credentials:
    """A change rides on each Logon until the venue accepts or refuses one."""

    def __init__(self, key: SecretStr, password: SecretStr, new_password: SecretStr | None) -> None:
        self._key = key
        self._password = SecretStr(encrypt(password, key))
        self._proven = False
        self._new_password: SecretStr | None = None
        self._unanswered_changes = 0
        self.change_refusal: Refusal | None = None
        if new_password:
            self.begin_change(new_password)

    def begin_change(self, new_password: SecretStr) -> None:
        self._unanswered_changes, self.change_refusal = 0, None
        # Last, as the engine's thread may be writing a Logon.
        self._new_password = SecretStr(encrypt(new_password, self._key))

    @property
    def changing(self) -> bool:
        return self._new_password is not None

    def for_logon(self) -> list[Field]:
        fields = [(554, self._password.get_secret_value())]
        if self._new_password:
            self._unanswered_changes += 1
            fields.append((925, self._new_password.get_secret_value()))
        return fields

    def accepted(self) -> None:
        self._proven = True
        if self._unanswered_changes:
            self._adopt_new_password()

    def refused(self, logout: Frame) -> Refusal:
        refusal = read_refusal(logout)
        if not self._unanswered_changes:
            return _with_password_hint(refusal, _CHECK_PASSWORD)
        self._unanswered_changes -= 1
        if not self._proven:
            return _with_password_hint(refusal, _CHECK_BOTH_PASSWORDS)
        if not self._unanswered_changes:
            refusal.error.hint = "The old password still stands."
            self.change_refusal, self._new_password = refusal, None
        elif refusal.final:
            self._adopt_new_password()  # a Logon whose answer was lost must have made the change
        return replace(refusal, final=False)

    def _adopt_new_password(self) -> None:
        self._password = self._new_password or self._password
        self._new_password, self._unanswered_changes = None, 0


def _with_password_hint(refusal: Refusal, hint: str) -> Refusal:
    if "passw" in refusal.error.cause.lower():
        refusal.error.hint = hint
    return refusal
