"""The lock that gives a session in a journal file one writer."""

import hashlib
import sqlite3
from pathlib import Path

from fixclient.journal.schema import create_private


def try_lock(journal: Path, session: str) -> sqlite3.Connection | None:
    """The held lock, released by closing it or by the process ending; None if it is taken.

    It is an exclusive transaction on an empty database beside the journal, which works on every
    platform and between two clients of one process.
    """
    digest = hashlib.sha256(session.encode()).hexdigest()[:12]
    path = journal.with_name(f"{journal.name}-{digest}.lock")
    create_private(path)
    lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorname == "SQLITE_BUSY":
            return None
        raise
    return lock
