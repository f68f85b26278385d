"""The PostgreSQL journal's format. All sessions share the tables of the schema `fixclient`."""

from fixclient.errors import JournalError
from fixclient.journal.base import SCHEMA_VERSION, check_version
from fixclient.journal.postgres.connection import Connection

LARGEST_NUMBER = 2**63 - 1

_CREATION_LOCK = int.from_bytes(b"FIXJ")

# Text is kept as bytes, since `text` takes no NUL and depends on the database's encoding. Names
# from a venue are indexed by their digest, since an index entry's size is limited.
_TABLES = """
CREATE TABLE fixclient.format (version integer NOT NULL);
CREATE TABLE fixclient.sessions (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE,
    venue text NOT NULL,
    owner text,
    fence bigint NOT NULL DEFAULT 0,
    beacon bigint,
    lease_until timestamptz NOT NULL DEFAULT '-infinity',
    next_in bigint NOT NULL DEFAULT 1,
    next_out bigint NOT NULL DEFAULT 1,
    epoch bigint NOT NULL DEFAULT 0,
    epoch_started double precision NOT NULL DEFAULT 0,
    last_active double precision NOT NULL DEFAULT 0
) WITH (fillfactor = 20);
CREATE TABLE fixclient.messages (
    id bigint GENERATED ALWAYS AS IDENTITY,
    session integer NOT NULL,
    epoch bigint NOT NULL,
    outbound boolean NOT NULL,
    number bigint NOT NULL,
    time double precision NOT NULL,
    frame bytea NOT NULL,
    order_key bigint,
    PRIMARY KEY (session, epoch, outbound, number)
);
CREATE INDEX messages_in_order ON fixclient.messages (session, id);
CREATE INDEX messages_by_order ON fixclient.messages (session, order_key, id)
    WHERE order_key IS NOT NULL;
CREATE TABLE fixclient.orders (
    session integer NOT NULL,
    key bigint NOT NULL,
    live boolean NOT NULL,
    state bytea,
    archived_state bytea,
    PRIMARY KEY (session, key)
);
CREATE INDEX live_orders ON fixclient.orders (session, key) WHERE live;
CREATE TABLE fixclient.order_references (
    session integer NOT NULL,
    reference bytea NOT NULL,
    order_key bigint NOT NULL
);
CREATE UNIQUE INDEX ON fixclient.order_references (session, sha256(reference));
CREATE TABLE fixclient.fills (
    session integer NOT NULL,
    cursor bigint NOT NULL,
    order_key bigint NOT NULL,
    fill bytea NOT NULL,
    PRIMARY KEY (session, cursor)
);
CREATE INDEX fills_by_order ON fixclient.fills (session, order_key, cursor);
CREATE TABLE fixclient.positions (
    session integer NOT NULL,
    symbol bytea NOT NULL,
    quantity bytea NOT NULL
);
CREATE UNIQUE INDEX ON fixclient.positions (session, sha256(symbol));
CREATE TABLE fixclient.session_values (
    session integer NOT NULL,
    name bytea NOT NULL,
    value bytea NOT NULL
);
CREATE UNIQUE INDEX ON fixclient.session_values (session, sha256(name));
ALTER TABLE fixclient.order_references REPLICA IDENTITY FULL;
ALTER TABLE fixclient.positions REPLICA IDENTITY FULL;
ALTER TABLE fixclient.session_values REPLICA IDENTITY FULL;
"""

_TABLE_NAMES = "SELECT tablename FROM pg_tables WHERE schemaname = 'fixclient'"

# One script, so that a client that pauses cannot keep the lock. CREATE SCHEMA IF NOT EXISTS would
# need a right on the database even where an administrator has made the schema.
_CREATE = f"""
SELECT pg_advisory_xact_lock({_CREATION_LOCK});
DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'fixclient') THEN
        CREATE SCHEMA fixclient;
    END IF;
    IF NOT EXISTS ({_TABLE_NAMES}) THEN
        {_TABLES}
        INSERT INTO fixclient.format VALUES ({SCHEMA_VERSION});
    END IF;
END $$
"""


async def check_format(connection: Connection) -> bool:
    """Whether the database holds a journal. False means that it has none yet."""
    tables = {name for (name,) in await connection.fetch(_TABLE_NAMES)}
    if not tables:
        return False
    name, query = connection.url.name, "SELECT version FROM fixclient.format"
    rows = await connection.fetch(query) if "format" in tables else []
    if not rows:
        cause = f"the schema `fixclient` in {name} is not a fixclient journal"
        raise JournalError(cause, hint="Give `store` another database.")
    check_version(name, rows[0][0])
    return True


async def create_tables(connection: Connection) -> None:
    if not await check_format(connection):
        await connection.run_script(_CREATE)
        await check_format(connection)  # another release may have got there first
