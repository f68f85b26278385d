"""The standard venue's settings and session rules."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PositiveInt, SecretStr, field_validator, model_validator

from fixclient.client.config import Name, StandardSessionConfig, session_rules
from fixclient.errors import ConfigError, InvalidMessage
from fixclient.messages.raw import Tags, as_pairs, format_tags
from fixclient.messages.table import HEADER_TAGS
from fixclient.session.rules import SessionRules
from fixclient.session.versions import version_rules
from fixclient.venues.standard.versions import Version
from fixclient.wire.fields import Frame, join_fields

_APPL_VER_IDS = {
    "FIX.4.0": "2", "FIX.4.1": "3", "FIX.4.2": "4", "FIX.4.3": "5", "FIX.4.4": "6",
    "FIX.5.0": "7", "FIX.5.0SP1": "8", "FIX.5.0SP2": "9",
}  # fmt: skip
_ROUTING = {
    "sender_sub_id": 50,
    "sender_location_id": 142,
    "target_sub_id": 57,
    "target_location_id": 143,
}
_SET_ELSEWHERE = {141: "reset_on_logon", 789: "next_expected_msg_seq_num"}
_BEFORE_THE_BODY = HEADER_TAGS - {89, 93}  # those two are the trailer's
_NEW_OR_REPLACING = frozenset({"D", "E", "G", "s", "t", "AB", "AC"})


@dataclass(frozen=True)
class PendingLogon:
    """What a Logon is about to say, for a signature to cover. `sending_time` is its wire text."""

    msg_seq_num: int
    sending_time: str


class Config(StandardSessionConfig):
    """`header_fields` go on every message and `logon_fields` on the Logon, each by tag."""

    venue: ClassVar[str] = "standard"

    begin_string: Literal["FIX.4.0", "FIX.4.1", "FIX.4.2", "FIX.4.3", "FIX.4.4", "FIXT.1.1"] = (
        "FIX.4.4"
    )
    default_appl_ver_id: Literal["2", "3", "4", "5", "6", "7", "8", "9"] = "9"
    username: Name | None = None
    password: SecretStr | None = None
    sender_sub_id: Name | None = None
    sender_location_id: Name | None = None
    target_sub_id: Name | None = None
    target_location_id: Name | None = None
    header_fields: tuple[tuple[int, str], ...] = ()
    logon_fields: tuple[tuple[int, SecretStr], ...] = ()
    next_expected_msg_seq_num: bool = False
    flag_scheduled_reset: bool = True
    timestamp_decimals: Literal[0, 3, 6, 9] | None = None
    max_messages_per_second: Annotated[PositiveInt, Field(le=1_000_000)] | None = None
    incremental_depth: bool = True
    settle_by_status: bool = True

    def sign_logon(self, logon: PendingLogon) -> Tags:
        """Override it to add fields, such as a signature, that differ for each Logon."""
        return ()

    @field_validator("default_appl_ver_id", mode="before")
    @classmethod
    def _by_name_or_number(cls, version: Any) -> str:
        return _APPL_VER_IDS.get(str(version).upper(), str(version))

    @field_validator("header_fields", "logon_fields", mode="before")
    @classmethod
    def _as_wire_text(cls, fields: Any) -> Any:
        # A TOML table's keys are text.
        pairs = [(int(t) if str(t).isdecimal() else t, value) for t, value in as_pairs(fields)]
        return format_tags(pairs)

    @model_validator(mode="after")
    def _each_tag_has_one_source(self) -> Self:
        given = {tag: name for name, tag in _ROUTING.items() if getattr(self, name)}
        for tag, _ in (*self.header_fields, *self.logon_fields):
            if name := (_SET_ELSEWHERE | given).get(tag):
                raise ValueError(f"tag {tag} is set by `{name}`")
        return self


def version_of(config: Config) -> Version:
    """The version of the application messages."""
    fixt = config.begin_string == "FIXT.1.1"
    appl_ver_id = config.default_appl_ver_id if fixt else _APPL_VER_IDS[config.begin_string]
    return list(Version)[min(int(appl_ver_id), 7) - 2]


def sends_credentials(config: Config) -> bool:
    signs = type(config).sign_logon is not Config.sign_logon
    return bool(config.password or config.logon_fields or signs)


def rules_for(config: Config) -> SessionRules:
    rules = version_rules(config.begin_string, reset_on_logon=config.reset_on_logon)
    rules["flags_scheduled_reset"] &= config.flag_scheduled_reset
    if config.timestamp_decimals is not None:
        rules["timestamp_decimals"] = config.timestamp_decimals
    routing = [(tag, value) for name, tag in _ROUTING.items() if (value := getattr(config, name))]
    return session_rules(
        config,
        header=join_fields([*routing, *config.header_fields]),
        logon_body=lambda number, time: _logon_body(config, PendingLogon(number, time)),
        sends_next_expected=config.next_expected_msg_seq_num,
        max_per_second=config.max_messages_per_second,
        is_perishable=_is_perishable,
        **rules,
    )


def _logon_body(config: Config, logon: PendingLogon) -> bytes:
    """Where two sources give one tag, the later stands."""
    usual = {98: 0, 108: config.heartbeat_interval, 553: config.username, 554: config.password}
    if config.begin_string == "FIXT.1.1":
        usual[1137] = config.default_appl_ver_id
    fields = format_tags((tag, value) for tag, value in usual.items() if value is not None)
    try:
        signed = format_tags(config.sign_logon(logon))
    except InvalidMessage as error:
        raise ConfigError(f"`sign_logon`: {error.cause}") from None
    for more in (format_tags(config.logon_fields), signed):
        replaced = {tag for tag, _ in more}
        fields = [field for field in fields if field[0] not in replaced] + more
    return join_fields(sorted(fields, key=lambda field: field[0] not in _BEFORE_THE_BODY))


def _is_perishable(frame: Frame) -> bool:
    return frame.msg_type in _NEW_OR_REPLACING
