"""IRESS's settings and session rules."""

from typing import Any, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import SecretStr, field_validator, model_validator

from fixclient.client.config import Name, StandardSessionConfig, session_rules
from fixclient.messages.enums import SubscriptionRequestType
from fixclient.session.rules import SessionRules, is_order_or_replace
from fixclient.session.versions import version_rules
from fixclient.venues.iress.enums import Mode
from fixclient.wire.fields import Frame, join_fields, to_bytes

FIX_40, FIX_41, FIX_42 = "FIX.4.0", "FIX.4.1", "FIX.4.2"
# Ends the ClOrdID of a replace that stands for a cancel, so that a resend can tell it is one.
CANCEL_MARK = "-CXL"


class Config(StandardSessionConfig):
    """docs/venues/iress.md describes each setting."""

    venue: ClassVar[str] = "iress"

    begin_string: Literal["FIX.4.0", "FIX.4.1", "FIX.4.2"] = "FIX.4.2"
    mode: Mode = Mode.MARKET
    raw_data: SecretStr | None = None
    expected_raw_data: SecretStr | None = None
    client_id: Name | None = None
    exchange: Name | None = None
    exchange_aliases: dict[Name, Name] = {}  # noqa: RUF012 (pydantic copies it)
    time_zone: str = "Australia/Sydney"
    settle_by_status: bool = True

    sender_sub_id: Name | None = None
    sender_location_id: Name | None = None
    target_sub_id: Name | None = None
    target_location_id: Name | None = None
    on_behalf_of_comp_id: Name | None = None
    on_behalf_of_sub_id: Name | None = None
    on_behalf_of_location_id: Name | None = None
    deliver_to_comp_id: Name | None = None
    deliver_to_sub_id: Name | None = None
    deliver_to_location_id: Name | None = None

    @field_validator("mode", mode="before")
    @classmethod
    def _mode_in_any_case(cls, mode: Any) -> Any:
        return mode.strip().lower() if isinstance(mode, str) else mode

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("use a name such as 'Australia/Sydney'") from None
        return name

    @model_validator(mode="after")
    def _locations_exist(self) -> Self:
        for name, value in self.__dict__.items():
            if value and name.endswith("_location_id") and self.begin_string == FIX_40:
                raise ValueError(f"`{name}` needs FIX 4.1 or 4.2")
        return self


def rules_for(config: Config) -> SessionRules:
    def logon_body(_number: int, _sending_time: str) -> bytes:
        fields: list[tuple[int, object]] = [(98, 0), (108, config.heartbeat_interval)]
        if config.raw_data:
            secret = config.raw_data.get_secret_value()
            fields += [(95, len(to_bytes(secret))), (96, secret)]
        return join_fields(fields)

    header = [
        (50, config.sender_sub_id),
        (142, config.sender_location_id),
        (57, config.target_sub_id),
        (143, config.target_location_id),
    ]
    return session_rules(
        config,
        **version_rules(config.begin_string, reset_on_logon=config.reset_on_logon),
        header=join_fields((tag, value) for tag, value in header if value),
        logon_body=logon_body,
        is_perishable=_is_perishable,
    )


def _is_perishable(frame: Frame) -> bool:
    if frame.msg_type in ("V", "g"):  # resent late, it would start a feed that nobody reads
        return frame.get(263) != SubscriptionRequestType.UNSUBSCRIBE
    is_cancel = frame.msg_type == "G" and (frame.get(11) or "").endswith(CANCEL_MARK)
    return is_order_or_replace(frame) and not is_cancel
