"""The settings that every venue has."""

import os
import re
import warnings
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import (
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    StringConstraints,
    field_serializer,
    field_validator,
)

from fixclient.client.limits import Limits
from fixclient.client.settings import Settings, read_toml
from fixclient.client.tls import Tls
from fixclient.errors import ConfigError, printable
from fixclient.session.rules import Numbering, SessionRules
from fixclient.session.schedule import Schedule
from fixclient.wire.framing import MAX_FRAME_SIZE

Name = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^\s*[ -~]*[!-~]\s*$")]
Host = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=253)]
Port = Annotated[int, Field(ge=1, le=65535)]

_URL_SECRETS = re.compile(r"(://[^:/@]*:).*(?=@)|(password=)[^&]*")


class Address(NamedTuple):
    host: Host
    port: Port

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class BaseConfig(Settings):
    """Times are in seconds. docs/configuration.md describes each setting."""

    venue: ClassVar[str]

    host: Host
    port: Port
    backups: tuple[Address, ...] = ()
    sender_comp_id: Name
    heartbeat_interval: Annotated[int, Field(ge=1, le=3600)] = 30
    reconnect_interval: PositiveFloat = 1.0
    connect_timeout: PositiveFloat = 10.0
    request_timeout: PositiveFloat = 10.0
    resend_window: Annotated[float, Field(ge=0)] = 5.0
    resend_chunk: PositiveInt | None = None
    max_clock_skew: PositiveFloat | None = 120.0
    max_frame_size: Annotated[int, Field(ge=1024)] = MAX_FRAME_SIZE
    schedule: Schedule | None = None
    tls: Tls | None = None
    store: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] | None = None
    fsync: bool = False
    retention_days: Annotated[float, Field(ge=7)] | None = None
    account: Name | None = None
    limits: Limits | None = None
    threaded: bool = False
    log_messages: bool = False

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str], *, env_prefix: str = "FIXCLIENT_") -> Self:
        """Read settings from a file. Relative paths in it count from the file's folder.

        A secret, or `store`, is overridden by the environment: FIXCLIENT_PASSWORD for `password`.
        """
        path = Path(path)
        settings = read_toml(path)
        if str(named := settings.pop("venue", cls.venue)).strip().lower() != cls.venue:
            raise ConfigError(f"{path} is for venue {named!r}, not {cls.venue!r}")
        _anchor_paths(settings, path.expanduser().absolute().parent)
        for name, field in cls.model_fields.items():
            value = os.environ.get(f"{env_prefix}{name.upper()}")
            if value and (name == "store" or field.annotation in (SecretStr, SecretStr | None)):
                settings[name] = value
        key_password = os.environ.get(f"{env_prefix}TLS_KEY_PASSWORD")
        if key_password and isinstance(settings.get("tls"), dict):
            settings["tls"]["key_password"] = key_password
        try:
            return cls(**settings)
        except ConfigError as error:
            raise ConfigError(f"{path}: {error.cause}", hint=error.hint) from None

    @classmethod
    def from_quickfix(
        cls, path: str | os.PathLike[str], *, session: str | None = None, **settings: Any
    ) -> Self:
        """Read a QuickFIX initiator's settings file. Each setting that is not used is warned of.

        `session` picks one of several, by its ID, a CompID or a qualifier. `settings` win over
        the file.
        """
        from fixclient.client.quickfix.convert import Conversion
        from fixclient.client.quickfix.sections import read_session

        conversion = Conversion(read_session(Path(path), session), cls.model_fields, settings)
        try:
            config = cls(**conversion.settings)
        except ConfigError as error:
            place = conversion.place_of(error.cause)
            raise ConfigError(f"{place}: {error.cause}", hint=error.hint) from None
        for warning in conversion.warnings:
            warnings.warn(printable(warning), stacklevel=2)
        return config

    @field_validator("host")
    @classmethod
    def _is_bare_host(cls, host: str) -> str:
        if host.count(":") == 1 or "/" in host or not host.isprintable():
            raise ValueError("give the name or address alone, and the port as `port`")
        return host

    @field_validator("backups", mode="before")
    @classmethod
    def _split_addresses(cls, backups: Any) -> Any:
        if not isinstance(backups, list | tuple | str):
            return backups
        return [_address(item) for item in ([backups] if isinstance(backups, str) else backups)]

    @field_validator("tls", mode="before")
    @classmethod
    def _switch_tls(cls, tls: Any) -> Any:
        return (Tls() if tls else None) if isinstance(tls, bool) else tls

    @field_validator("store", mode="before")
    @classmethod
    def _path_as_text(cls, store: Any) -> Any:
        return os.fspath(store) if isinstance(store, os.PathLike) else store

    @field_validator("*")
    @classmethod
    def _secret_fits_a_field(cls, value: Any) -> Any:
        if isinstance(value, SecretStr):
            secret = value.get_secret_value()
            if not secret or not secret.isprintable():
                raise ValueError("must not be empty or hold control characters")
        return value

    @field_serializer("store")
    def _dump_store(self, store: str | None) -> str | None:
        return store and mask_url(store)

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        shown = {**self.__dict__, "store": self.store and mask_url(self.store)}
        return [(name, value) for name, value in shown.items() if name in self.model_fields_set]


class StandardSessionConfig(BaseConfig):
    """For venues whose session has a TargetCompID and numbers that outlive a connection."""

    target_comp_id: Name
    reset_on_logon: bool = False
    # A FileStore's files, less their endings. A new journal starts from the numbers in them.
    quickfix_store: Path | None = None


def mask_url(store: str) -> str:
    return _URL_SECRETS.sub(lambda found: f"{found[1] or found[2]}***", store)


def session_rules(config: BaseConfig, **venue_rules: Any) -> SessionRules:
    """The rules that the settings give, with the venue's own on top."""
    rules: dict[str, Any] = {
        "sender_comp_id": config.sender_comp_id,
        "target_comp_id": getattr(config, "target_comp_id", None),
        "heartbeat_interval": config.heartbeat_interval,
        "logon_timeout": config.connect_timeout,
        "logout_timeout": min(config.request_timeout, 10.0),
        "resend_window": config.resend_window,
        "resend_chunk": config.resend_chunk,
        "max_clock_skew": config.max_clock_skew,
    }
    if isinstance(config, StandardSessionConfig) and config.reset_on_logon:
        rules["numbering"] = Numbering.RESET_FLAG
    return SessionRules(**rules | venue_rules)


def _address(item: Any) -> Any:
    if not isinstance(item, str):
        return item
    host, colon, port = item.rpartition(":")
    if not colon:
        raise ValueError("write each backup as 'host:port'")
    return host.strip().strip("[]"), port.strip()


def _anchor_paths(settings: dict[str, Any], folder: Path) -> None:
    store, tls = settings.get("store"), settings.get("tls")
    if isinstance(store, str) and store.strip() not in ("", ":memory:") and "://" not in store:
        settings["store"] = folder / Path(store.strip()).expanduser()
    if isinstance(stem := settings.get("quickfix_store"), str):
        settings["quickfix_store"] = folder / Path(stem).expanduser()
    for name in ("ca_file", "cert_file", "key_file"):
        if isinstance(tls, dict) and isinstance(tls.get(name), str):
            tls[name] = folder / Path(tls[name]).expanduser()
