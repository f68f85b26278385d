"""Any `str` as bytes. A venue's bytes outside UTF-8 reach the journal as lone surrogates."""

from fixclient.errors import JournalError


def pack(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def unpack(stored: bytes) -> str:
    try:
        return stored.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        hint = "Restore it from a backup."
        raise JournalError("text in the journal is damaged", hint=hint) from None
