"""Copy the write-ahead log into the journal file on a thread, because that waits for the disk."""

import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path

_PAGES_BETWEEN = 2000
# SQLite starts the log afresh only if all of it has been copied when a commit begins. If commits
# never pause for that long, the committing thread finishes the job once the log is this long.
BACKSTOP_PAGES = 16_000


class Checkpoints:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._pages = 0
        self._thread: threading.Thread | None = None

    def wrote(self, pages: int) -> None:
        self._pages += pages
        if self._pages >= _PAGES_BETWEEN and not (self._thread and self._thread.is_alive()):
            self._pages = 0
            thread = threading.Thread(target=self._copy, name="fixclient checkpoint")
            # The commit is made, and must not seem to fail. With no thread, the backstop copies.
            with suppress(RuntimeError):
                thread.start()
                self._thread = thread

    def finish(self) -> None:
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join()

    def _copy(self) -> None:
        uri = f"{self._path.as_uri()}?mode=rw"
        # What fails here fails the backstop or a commit too, which reports it.
        with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as database:
            database.execute("PRAGMA wal_checkpoint(PASSIVE)")
