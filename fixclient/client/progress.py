"""Progress callbacks for long downloads."""

from collections.abc import Callable

from fixclient.client.logs import get_logger

# Given a download's name and the number of records so far. It runs on the event loop.
Progress = Callable[[str, int], object]


def report_progress(progress: Progress | None, name: str, count: int) -> None:
    """A callback that fails must not cost the download."""
    if progress is None:
        return
    try:
        progress(name, count)
    except Exception:
        if count == 1:
            get_logger().exception("progress_callback_failed")
