"""Every error the library raises on purpose.

FixError
├── ConfigError             a setting is wrong
├── ConnectionFailed        no link, or the link was lost
│   └── SessionError        the venue broke the session's rules
├── LogonRejected
├── JournalError
│   └── JournalLocked
├── MalformedMessage        bytes that are not a FIX message
├── RequestRejected         the venue said no
│   └── OrderRejected
├── NotSent                 the venue did not act on it, and will not
│   ├── InvalidMessage      it breaks one of the venue's rules
│   └── LimitExceeded       it breaks one of your own
├── OutcomeUnknown          sent, but unanswered
├── StreamOverflow
└── ClientClosed
"""

from typing import Any


class FixError(Exception):
    """The base of all errors. `hint` says what to do about it, where that is known."""

    def __init__(self, cause: str, *, hint: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint

    def __str__(self) -> str:
        text = f"{self.cause.rstrip('.')}. {self.hint}" if self.hint else self.cause
        return printable(text)


class ConfigError(FixError, ValueError):
    """A setting is missing or wrong."""


class ConnectionFailed(FixError):
    """The venue could not be reached, or the link to it was lost."""


class SessionError(ConnectionFailed):
    """The session ended because its sequence numbers or headers went wrong."""


class LogonRejected(FixError):
    """The venue refused the Logon."""


class JournalError(FixError):
    """The journal could not be opened, read or written."""


class JournalLocked(JournalError):
    """Another client is writing this session's journal."""


class MalformedMessage(FixError, ValueError):
    """The bytes are not one whole FIX message."""


class _RequestError(FixError):
    """A request's outcome. `order` is the `Order` it concerns, or None if it concerns none."""

    order: Any = None


class RequestRejected(_RequestError):
    """The venue refused the request. `code` and `text` are the venue's own."""

    def __init__(
        self,
        cause: str,
        *,
        hint: str | None = None,
        code: str | None = None,
        text: str | None = None,
    ) -> None:
        super().__init__(cause, hint=hint)
        self.code = code
        self.text = text


class OrderRejected(RequestRejected):
    """The venue refused an order, or a replace or cancel of one."""


class NotSent(_RequestError):
    """The request had no effect at the venue. It is safe to make it again."""


class InvalidMessage(NotSent, ValueError):
    """A message breaks a rule of FIX or of the venue."""


class LimitExceeded(NotSent):
    """A pre-trade limit or the kill switch stopped the request. `limit` names which."""

    def __init__(self, cause: str, *, hint: str | None = None, limit: str = "") -> None:
        super().__init__(cause, hint=hint)
        self.limit = limit


class OutcomeUnknown(_RequestError):
    """The request was sent and no answer came. It may have taken effect."""


class StreamOverflow(FixError):
    """A stream's reader fell too far behind."""


class ClientClosed(FixError):
    """The client stopped while the call was waiting."""


def printable(text: str) -> str:
    """Escape control characters, so that a venue's text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
