"""Any `str` as bytes. A venue's bytes outside UTF-8 reach the journal as lone surrogates."""

from fixclient.journal.base import damaged


def pack(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def unpack(stored: bytes) -> str:
    try:
        return stored.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        raise damaged("text") from None
