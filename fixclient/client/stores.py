"""Choose the journal that the `store` setting names."""

import os
from pathlib import Path
from urllib.parse import quote

from fixclient.client.config import BaseConfig, mask_url
from fixclient.errors import ConfigError
from fixclient.journal.base import Journal
from fixclient.journal.sqlite import SqliteJournal

_POSTGRES_SCHEMES = ("postgresql", "postgres", "postgresql+asyncpg")


def create_journal(config: BaseConfig, session_name: str) -> Journal:
    store, name = config.store, f"{config.venue}:{session_name}"
    if store and names_postgres(store):
        from fixclient.journal.postgres.journal import PostgresJournal

        return PostgresJournal(store, name, config.venue, retention_days=config.retention_days)
    path: Path | None
    if store is None:
        path = state_directory() / f"{config.venue}-{quote(session_name, safe='')}.db"
    else:
        path = None if store == ":memory:" else Path(store)
    return SqliteJournal(
        path, name, config.venue, fsync=config.fsync, retention_days=config.retention_days
    )


def names_postgres(store: str) -> bool:
    """False for a file. Any other kind of URL is refused."""
    scheme, is_url, _ = store.strip().partition("://")
    if is_url and scheme.lower() not in _POSTGRES_SCHEMES:
        hint = "Give a file path, ':memory:' or a postgresql:// URL."
        raise ConfigError(f"`store` {mask_url(store)} is not a kind of journal", hint=hint)
    return bool(is_url)


def state_directory() -> Path:
    if chosen := os.environ.get("FIXCLIENT_STATE_DIR"):
        return Path(chosen)
    from platformdirs import user_state_path

    return user_state_path("fixclient", appauthor=False)
