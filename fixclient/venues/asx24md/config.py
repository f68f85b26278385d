"""ASX 24's market data settings and session rules."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PositiveFloat, SecretStr, ValidationInfo, field_validator

from fixclient.client.config import BaseConfig, Name, session_rules
from fixclient.errors import LogonRejected
from fixclient.session.rules import Numbering, Refusal, SessionRules, read_refusal
from fixclient.venues.asx24md.enums import SessionStatus
from fixclient.venues.asx24md.passwords import MAX_LENGTH, Passwords, check_policy
from fixclient.wire.fields import Frame, join_fields

_Name = Annotated[Name, Field(max_length=64)]

_MAX_LOGON_ATTEMPTS = 4  # the first, and the three more that ASX allows
_NOT_JOURNALLED = frozenset({"W", "X", "R", "BU", "y", "AA", "f", "h"})

# Another attempt cannot mend these, and six failures lock the account.
_FINAL_HINTS: dict[str | None, str] = {
    SessionStatus.NEW_PASSWORD_BREAKS_POLICY: "Choose a new password unlike the last twelve.",
    SessionStatus.INVALID_USERNAME_OR_PASSWORD: (
        "Check `username` and `password` before trying again: six failures lock the account."
    ),
    SessionStatus.ACCOUNT_LOCKED: "Ask ASX to unlock the account.",
    SessionStatus.PASSWORD_EXPIRED: "Set `new_password`: a password lasts 90 days.",
    SessionStatus.HEARTBEAT_TOO_SHORT: "Set `heartbeat_interval` to 30.",
}
_NUMBERING_HINT = "Every Logon starts at number 1, so check that no other client uses this session."
_RETRIED_HINTS: dict[str | None, str] = {
    SessionStatus.LOGONS_NOT_ALLOWED_NOW: "Set `schedule` to wait for ASX's hours.",
    SessionStatus.MSG_SEQ_NUM_TOO_LOW: _NUMBERING_HINT,
    SessionStatus.NEXT_EXPECTED_TOO_HIGH: _NUMBERING_HINT,
    SessionStatus.MSG_SEQ_NUM_UNKNOWN: _NUMBERING_HINT,
    SessionStatus.RESET_REQUIRED: _NUMBERING_HINT,
    SessionStatus.NEXT_EXPECTED_REQUIRED: "Ask ASX whether its failover has finished.",
    SessionStatus.LOGON_NOT_RECOGNISED: "Check that the port is ASX 24's FIX market data service.",
}


class Config(BaseConfig):
    """`backups` holds the standby server. `profile` is the access that ASX has granted.

    An answer that has no end mark is taken as whole after `quiet_time` seconds of silence.
    """

    venue: ClassVar[str] = "asx24md"

    sender_comp_id: _Name
    target_comp_id: _Name = "ASX"
    username: _Name
    password: Annotated[SecretStr, Field(max_length=MAX_LENGTH)]
    new_password: SecretStr | None = None
    profile: Literal["full", "light"] = "full"
    heartbeat_interval: Annotated[int, Field(ge=5, le=60)] = 30
    reconnect_interval: PositiveFloat = 5.0
    quiet_time: PositiveFloat = 1.0

    @field_validator("profile", mode="before")
    @classmethod
    def _in_any_case(cls, profile: Any) -> Any:
        return profile.strip().lower() if isinstance(profile, str) else profile

    @field_validator("new_password")
    @classmethod
    def _meets_the_policy(cls, new: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        if new is not None:
            current = info.data.get("password")
            check_policy(new.get_secret_value(), current and current.get_secret_value())
        return new


class NewPasswordRejected(LogonRejected):
    pass


def rules_for(config: Config, passwords: Passwords | None = None) -> SessionRules:
    secrets = passwords or Passwords(config.password, config.new_password)

    def logon_body(_number: int, _sending_time: str) -> bytes:
        # A server that has just taken over insists on NextExpectedMsgSeqNum(789).
        start = [(98, 0), (108, config.heartbeat_interval), (789, 1), (553, config.username)]
        return join_fields([*start, *secrets.logon_fields(), (1137, 9)])

    return session_rules(
        config,
        begin_string="FIXT.1.1",
        logon_body=logon_body,
        read_refusal=lambda logout: _read_refusal(logout, secrets),
        logon_accepted=secrets.accepted,
        max_refused_logons=_MAX_LOGON_ATTEMPTS,
        numbering=Numbering.RESET_FLAG,
        is_market_data=lambda frame: frame.msg_type in _NOT_JOURNALLED,
    )


def _read_refusal(logout: Frame, passwords: Passwords) -> Refusal:
    status = logout.get(1409)
    hint = _FINAL_HINTS.get(status) or _RETRIED_HINTS.get(status)
    if status is None or hint is None:
        return read_refusal(logout)
    meaning = SessionStatus(status).name.lower().replace("_", " ")
    text = f" ({logout.get(58)})" if logout.get(58) else ""
    cause = f"ASX refused the Logon with SessionStatus(1409) {status}, {meaning}{text}"
    if status == SessionStatus.NEW_PASSWORD_BREAKS_POLICY:
        error = NewPasswordRejected(cause, hint=hint)
        if passwords.change_is_optional:
            passwords.refusal, passwords.new = error, None
        return Refusal(error, final=not passwords.change_is_optional)
    if status == SessionStatus.INVALID_USERNAME_OR_PASSWORD and passwords.new:
        hint += " If an earlier Logon made the change, the new password is now `password`."
    return Refusal(LogonRejected(cause, hint=hint), final=status in _FINAL_HINTS)
