"""structlog loggers. The library never configures logging."""

from traceback import format_exception
from typing import TYPE_CHECKING

from fixclient.errors import printable
from fixclient.wire.fields import SOH, mask_secrets, to_text
from fixclient.wire.framing import FrameReader

if TYPE_CHECKING:
    from structlog.typing import FilteringBoundLogger


def get_logger(**context: str) -> "FilteringBoundLogger":
    # Not imported sooner, because it brings in rich, and a program that only decodes logs nothing.
    import structlog

    logger: FilteringBoundLogger = structlog.get_logger("fixclient", **context)
    return logger


def log_internal_error(logger: "FilteringBoundLogger", error: Exception) -> None:
    # As plain text: given the exception, structlog prints each frame's locals, secrets and all.
    logger.error("internal_error", traceback="".join(format_exception(error)))


class MessageLog:
    """Logs one connection's frames, with secrets masked."""

    def __init__(self, logger: "FilteringBoundLogger") -> None:
        self._log = logger.bind()
        self._inbound = FrameReader()

    def received(self, data: bytes) -> None:
        self._write("message_received", self._inbound, data)

    def sent(self, data: bytes) -> None:
        self._write("message_sent", FrameReader(), data)

    def _write(self, event: str, reader: FrameReader, data: bytes) -> None:
        for frame in reader.feed(data):
            if isinstance(frame, bytes):
                text = to_text(mask_secrets(frame)).replace(SOH, "|")
                self._log.debug(event, message=printable(text))
