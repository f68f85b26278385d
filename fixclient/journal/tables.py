"""Write a commit into the SQLite journal's tables. The caller holds the transaction."""

import re
import sqlite3
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import chain

from fixclient.journal.base import Commit
from fixclient.journal.packed_text import pack, unpack

# Older builds of SQLite take at most 999 parameters.
_ROWS_AT_ONCE = 128
_SURROGATE = re.compile("[\ud800-\udfff]")


def write_commit(database: sqlite3.Connection, session: int, commit: Commit) -> None:
    """It starts a new generation, so it must include the session's recent commits."""
    database.execute(
        "UPDATE sessions SET next_in = ?, next_out = ?, epoch = ?, epoch_started = ?, "
        "last_active = ?, generation = generation + 1 WHERE id = ?",
        (*commit.numbers, commit.time, session),
    )

    def insert(into: str, row: str, values: Iterable[object]) -> None:
        _insert(database, into, row, session, list(values))

    messages: list[object] = []
    for (epoch, outbound, number, time, frame), key in commit.messages:
        # sqlite3 binds int and bytearray directly, but looks for an adapter for bool and bytes.
        messages += epoch, +outbound, number, time, bytearray(frame), key
    # OR FAIL spares SQLite a journal for the one statement. The caller rolls back the whole.
    insert("INSERT OR FAIL INTO messages", "NULL, {}, ?, ?, ?, ?, ?, ?", messages)
    if commit.orders:
        insert("REPLACE INTO orders", "{}, 0, ?, ?", chain(*commit.orders.items()))
    if commit.fills:
        insert("INSERT OR FAIL INTO fills", "{}, ?, ?, ?", chain(*commit.fills))
    if commit.positions:
        insert("REPLACE INTO positions", "{}, ?, ?", _storable(commit.positions))
    if commit.values:
        insert("REPLACE INTO session_values", "{}, ?, ?", _storable(commit.values))
    if commit.archived:
        database.executemany(
            "UPDATE OR REPLACE orders SET archived = 1 "
            "WHERE session = ? AND archived = 0 AND key = ?",
            [(session, key) for key in commit.archived],
        )
        references = [(name, key) for key, names in commit.archived.items() for name in names]
        insert("REPLACE INTO order_references", "{}, ?, ?", chain(*references))


def read_texts(rows: Iterable[tuple[str | bytes, str | bytes]]) -> dict[str, str]:
    """Positions, or session values."""

    def text(stored: str | bytes) -> str:
        return unpack(stored) if isinstance(stored, bytes) else stored

    return {text(name): text(value) for name, value in rows}


def _insert(
    database: sqlite3.Connection, into: str, row: str, session: int, values: list[object]
) -> None:
    """Many rows to a statement cost half as much. Powers of two keep the statements few."""
    width, at = row.count("?"), 0
    while left := (len(values) - at) // width:
        rows = min(1 << left.bit_length() - 1, _ROWS_AT_ONCE)
        database.execute(_statement(into, row, session, rows), values[at : at + rows * width])
        at += rows * width


@lru_cache(maxsize=512)
def _statement(into: str, row: str, session: int, rows: int) -> str:
    return f"{into} VALUES " + ", ".join([f"({row.format(int(session))})"] * rows)


def _storable(texts: Mapping[str, str]) -> Iterable[str | bytes]:
    """SQLite takes text with a lone surrogate only as a blob."""
    for text in chain(*texts.items()):
        yield text if text.isascii() or not _SURROGATE.search(text) else pack(text)
