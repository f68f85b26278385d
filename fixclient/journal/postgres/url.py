"""Read a postgresql:// URL, and keep its password apart from all that is shown."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from fixclient.errors import ConfigError

DEFAULT_LEASE = 5.0
DEFAULT_TIMEOUT = 5.0

_QUERY_START = re.compile(r"\?(?=[a-z_.]+=|$)")
_HOST = re.compile(r"(\[[0-9A-Za-z:.%]+\]|[\w.%-]*)(?::(\d{1,5}))?", re.ASCII)
_MAY_HOLD_AN_AT_SIGN = ("user", "password", "sslpassword", "application_name")
_SHORTEST, _LONGEST = 0.5, 3600


@dataclass(frozen=True, slots=True)
class DatabaseUrl:
    name: str  # the hosts and the database, which are safe to show
    lease: float
    timeout: float
    user: str | None
    password: str | None = field(repr=False)
    dsn: str = field(repr=False)


def parse_url(url: str) -> DatabaseUrl:
    """No error quotes the URL: where it is malformed, any part could be the password."""
    location, *query = _QUERY_START.split(url.strip().partition("://")[2], maxsplit=1)
    # Splitting at the last @ lets a password hold @, / or # as it was typed.
    credentials, _, place = location.rpartition("@")
    user, _, password = credentials.partition(":")
    options = dict(option.partition("=")[::2] for option in "".join(query).split("&") if option)
    stray = any("@" in value for key, value in options.items() if key not in _MAY_HOLD_AN_AT_SIGN)
    if stray or not place.isprintable() or not all(map(_is_host, place.split("/")[0].split(","))):
        raise ConfigError(
            "`store` is not a valid PostgreSQL URL",
            hint="Write postgresql://user:password@host:port/database; in a password, ? is %3F.",
        )
    if "connect_timeout" in options:  # libpq's name
        options.setdefault("timeout", options.pop("connect_timeout"))
    lease = _seconds(options, "lease", DEFAULT_LEASE)
    timeout = _seconds(options, "timeout", DEFAULT_TIMEOUT)
    password = options.pop("password", password)
    name = f"postgresql://{place}"
    rest = "&".join(f"{key}={value}" for key, value in options.items())
    dsn = f"{name}?{rest}" if rest else name
    return DatabaseUrl(name, lease, timeout, unquote(user) or None, unquote(password) or None, dsn)


def _is_host(text: str) -> bool:
    found = _HOST.fullmatch(text)
    return found is not None and 0 < int(found[2] or 1) < 2**16


def _seconds(options: dict[str, str], key: str, default: float) -> float:
    try:
        seconds = float(options.pop(key, default))
    except ValueError:
        seconds = 0
    if not _SHORTEST <= seconds <= _LONGEST:
        raise ConfigError(f"`{key}` in `store` is in seconds, from {_SHORTEST} to {_LONGEST}")
    return seconds
