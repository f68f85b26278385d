"""A whole commit as one statement: one round trip, and nothing written unless the fence holds."""

from collections.abc import Iterable, Sequence
from typing import Any

from fixclient.journal.base import Commit
from fixclient.journal.packed_text import pack
from fixclient.journal.postgres.ownership import NEW_LEASE, OWNED

# An order that is recalled keeps its `archived_state` until it is archived again.
COMMIT = f"""
WITH owned AS (
    UPDATE fixclient.sessions
    SET {NEW_LEASE}, next_in = $4, next_out = $5, epoch = $6, epoch_started = $7, last_active = $8
    WHERE {OWNED} RETURNING id
), messages AS (
    INSERT INTO fixclient.messages (session, epoch, outbound, number, time, frame, order_key)
    SELECT * FROM owned,
    unnest($9::int8[], $10::bool[], $11::int8[], $12::float8[], $13::bytea[], $14::int8[])
), orders AS (
    INSERT INTO fixclient.orders AS old (session, key, live, state, archived_state)
    SELECT id, key, live, CASE WHEN live THEN state END, CASE WHEN NOT live THEN state END
    FROM owned, unnest($15::int8[], $16::bool[], $17::bytea[]) AS new (key, live, state)
    ON CONFLICT (session, key) DO UPDATE
    SET live = excluded.live, state = excluded.state, archived_state = CASE
        WHEN excluded.live THEN old.archived_state
        ELSE coalesce(excluded.archived_state, old.state, old.archived_state)
    END
), order_references AS (
    INSERT INTO fixclient.order_references SELECT * FROM owned, unnest($18::bytea[], $19::int8[])
    ON CONFLICT (session, sha256(reference)) DO UPDATE SET order_key = excluded.order_key
), fills AS (
    INSERT INTO fixclient.fills SELECT * FROM owned, unnest($20::int8[], $21::int8[], $22::bytea[])
), positions AS (
    INSERT INTO fixclient.positions SELECT * FROM owned, unnest($23::bytea[], $24::bytea[])
    ON CONFLICT (session, sha256(symbol)) DO UPDATE SET quantity = excluded.quantity
), session_values AS (
    INSERT INTO fixclient.session_values SELECT * FROM owned, unnest($25::bytea[], $26::bytea[])
    ON CONFLICT (session, sha256(name)) DO UPDATE SET value = excluded.value
)
SELECT id FROM owned
"""


def arguments_of(commit: Commit) -> list[Any]:
    """From $4 on."""
    # A statement may change a row only once, so an order's change and its archiving are merged.
    states: dict[int, bytes | None] = dict.fromkeys(commit.archived)
    states.update((key, pack(state)) for key, state in commit.orders.items())
    references = {pack(name): key for key, names in commit.archived.items() for name in names}
    return [
        *commit.numbers,
        commit.time,
        *_columns(6, ((*record, order_key) for record, order_key in commit.messages)),
        *_columns(3, ((key, key not in commit.archived, state) for key, state in states.items())),
        *_columns(2, references.items()),
        *_columns(3, ((cursor, key, pack(fill)) for cursor, key, fill in commit.fills)),
        *_columns(2, ((pack(name), pack(held)) for name, held in commit.positions.items())),
        *_columns(2, ((pack(name), pack(value)) for name, value in commit.values.items())),
    ]


def _columns(width: int, rows: Iterable[Sequence[Any]]) -> list[Sequence[Any]]:
    return list(zip(*rows, strict=True)) or [()] * width
