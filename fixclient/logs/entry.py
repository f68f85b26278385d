"""One message found in a log."""

import re
from dataclasses import dataclass
from functools import cached_property

from fixclient.wire.fields import NO_TAG, SECRET_TAGS, SOH, split_fields

MASK = "***"

_SECRET_TAGS = "|".join(map(str, SECRET_TAGS))
_SECRET_ONWARD = re.compile(rf"((?<!\d)(?:{_SECRET_TAGS})=|password=).*", re.I | re.DOTALL)


def mask_quoted(text: str) -> str:
    """Free text that may quote a message, cut at the first secret."""
    return _SECRET_ONWARD.sub(rf"\1{MASK}", text) if "=" in text else text


@dataclass(frozen=True, repr=False)
class LogEntry:
    """`frame` is the message as it was on the wire, with SOH delimiters and any secrets.

    `line` counts from 1, and `prefix` is what the logger wrote before the message on that line.
    `fault` says what is wrong with the message, and is None for a sound one.
    """

    frame: bytes
    line: int = 1
    prefix: str = ""
    fault: str | None = None

    @cached_property
    def fields(self) -> tuple[tuple[int, str], ...]:
        """The (tag, text) pairs in order, with secrets masked."""
        pieces: list[tuple[int, list[str]]] = []
        for tag, text in split_fields(self.frame):
            # A piece with no tag is the rest of a value, perhaps of a secret one.
            if tag == NO_TAG and pieces:
                pieces[-1][1].append(text)
            else:
                pieces.append((tag, [text]))
        return tuple(
            (tag, MASK if tag in SECRET_TAGS else mask_quoted(SOH.join(text)))
            for tag, text in pieces
        )

    @property
    def msg_type(self) -> str | None:
        return self.get(35)

    def get(self, tag: int) -> str | None:
        """The text of the first field with this tag, masked if it is a secret."""
        return next((text for found, text in self.fields if found == tag), None)

    def __repr__(self) -> str:
        text = "".join(f"{tag}={value}|" for tag, value in self.fields)
        return f"LogEntry({text!r}, line={self.line}, fault={self.fault!r})"
