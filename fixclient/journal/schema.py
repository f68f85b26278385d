"""The SQLite journal's format, and the checks made before a file is touched."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from fixclient.errors import JournalError
from fixclient.journal.base import SCHEMA_VERSION, check_version

APPLICATION_ID = int.from_bytes(b"FIXJ")

_TABLES = """
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    venue TEXT NOT NULL,
    owner TEXT,
    next_in INTEGER NOT NULL DEFAULT 1,
    next_out INTEGER NOT NULL DEFAULT 1,
    epoch INTEGER NOT NULL DEFAULT 0,
    epoch_started REAL NOT NULL DEFAULT 0,
    last_active REAL NOT NULL DEFAULT 0,
    generation INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE recent (
    slot INTEGER PRIMARY KEY,
    generation INTEGER NOT NULL,
    entry TEXT NOT NULL
);
CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    session INTEGER NOT NULL,
    epoch INTEGER NOT NULL,
    outbound INTEGER NOT NULL,
    number INTEGER NOT NULL,
    time REAL NOT NULL,
    frame BLOB NOT NULL,
    order_key INTEGER,
    UNIQUE (session, epoch, outbound, number)
);
CREATE INDEX messages_by_order ON messages (session, order_key) WHERE order_key IS NOT NULL;
CREATE TABLE orders (
    session INTEGER NOT NULL,
    archived INTEGER NOT NULL,
    key INTEGER NOT NULL,
    state TEXT NOT NULL,
    PRIMARY KEY (session, archived, key)
) WITHOUT ROWID;
CREATE TABLE order_references (
    session INTEGER NOT NULL,
    reference TEXT NOT NULL,
    order_key INTEGER NOT NULL,
    PRIMARY KEY (session, reference)
) WITHOUT ROWID;
CREATE TABLE fills (
    session INTEGER NOT NULL,
    cursor INTEGER NOT NULL,
    order_key INTEGER NOT NULL,
    fill TEXT NOT NULL,
    PRIMARY KEY (session, cursor)
) WITHOUT ROWID;
CREATE INDEX fills_by_order ON fills (session, order_key);
CREATE TABLE positions (
    session INTEGER NOT NULL,
    symbol TEXT NOT NULL,
    quantity TEXT NOT NULL,
    PRIMARY KEY (session, symbol)
) WITHOUT ROWID;
CREATE TABLE session_values (
    session INTEGER NOT NULL,
    name TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (session, name)
) WITHOUT ROWID
"""


def create_private(path: Path) -> None:
    """Make the file, readable by its owner alone. SQLite gives its side files the same mode."""
    # Closing any descriptor of an open database would drop this process's locks on it.
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))


def make_private(path: Path) -> None:
    """Close to others a journal that was made or copied under a looser mode."""
    for suffix in ("", "-wal", "-shm"):
        file = path.with_name(path.name + suffix)
        with suppress(FileNotFoundError, PermissionError):  # only its owner can
            if (mode := file.stat().st_mode) & 0o077:
                file.chmod(mode & 0o700)


def check_file(path: Path) -> None:
    """Refuse a file that is not a journal this release can use, without writing to it."""
    if not path.exists() or path.stat().st_size == 0:
        return
    with closing(connect_read_only(path)) as database:
        check_format(database, str(path))


def connect_read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)


def check_format(database: sqlite3.Connection, name: str) -> bool:
    """Whether the database holds a journal. False means that it is empty."""
    application_id, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application_id == 0 and tables == 0:
        return False
    if application_id != APPLICATION_ID:
        raise JournalError(f"{name} is not a fixclient journal", hint="Give `store` another path.")
    check_version(name, version)
    return True


def create_tables(database: sqlite3.Connection, name: str) -> None:
    with database:
        database.execute("BEGIN IMMEDIATE")
        if not check_format(database, name):
            for statement in _TABLES.split(";"):
                database.execute(statement)
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def explain(error: sqlite3.Error | OSError, name: str) -> JournalError:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        hint = "Restore it from a backup, or give `store` another path."
        return JournalError(f"{name} is damaged or is not a journal: {error}", hint=hint)
    if code == "SQLITE_FULL":
        return JournalError(f"the disk that holds {name} is full", hint="Make room on it.")
    hint = "Check that `store` names a file on a local disk that this user can write."
    return JournalError(f"the journal {name} cannot be used: {error}", hint=hint)
