"""The journal in a PostgreSQL database. Import it only when a `store` names one."""

from fixclient.errors import ConfigError

try:
    import asyncpg  # noqa: F401
except ImportError:
    raise ConfigError(
        "a PostgreSQL journal needs asyncpg, which is not installed",
        hint="Install fixclient's `postgres` extra: `pip install '.[postgres]'` in its folder.",
    ) from None
