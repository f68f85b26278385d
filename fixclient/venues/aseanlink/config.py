"""ASEAN Link's settings and session rules."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from fixclient.client.config import BaseConfig, Name, session_rules
from fixclient.session.rules import SessionRules
from fixclient.venues.aseanlink.credentials import Credentials, check_password
from fixclient.venues.aseanlink.enums import Exchange, TrusteeId
from fixclient.venues.aseanlink.exchanges import EXCHANGES
from fixclient.venues.aseanlink.messages import Party
from fixclient.wire.fields import join_fields, to_bytes

_Code = Annotated[Name, Field(max_length=16)]
_Text = Annotated[Name, Field(max_length=32)]

_FIX_50_SP2 = 9
_KEY_BYTES = range(4, 57)
_CERTIFICATION = "TEST"
_EXCHANGE_NAMES = {
    **{name: exchange for exchange in Exchange for name in (exchange.name, exchange.value)},
    **{rules.name.upper(): exchange for exchange, rules in EXCHANGES.items()},
    "BM": Exchange.BURSA_MALAYSIA,
}


class Config(BaseConfig):
    """One session reaches one exchange. docs/venues/aseanlink.md describes each setting.

    `schedule="venue"` stands for the Link's hours. Whatever the schedule, `daily_reset` starts
    the sequence numbers from 1 on each new date at the exchange.
    """

    venue: ClassVar[str] = "aseanlink"

    exchange: Exchange
    sender_comp_id: _Code
    target_comp_id: _Code = ""  # follows from `exchange` and `sender_comp_id`
    username: _Text
    password: SecretStr
    new_password: SecretStr | None = None
    encryption_key: SecretStr
    drop_copy: bool = False
    daily_reset: bool = True

    sender_sub_id: _Code | None = None
    target_sub_id: _Code | None = None
    account: _Code | None = None
    clearing_account: _Text | None = None
    order_capacity: Name | None = None
    settl_currency: Name | None = None
    trustee_id: TrusteeId | None = None

    @model_validator(mode="before")
    @classmethod
    def _derive_from_exchange(cls, settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        exchange = _EXCHANGE_NAMES.get(str(settings.get("exchange")).strip().upper())
        named_schedule = str(settings.get("schedule")).strip().lower() == "venue"
        if exchange is None:  # it is reported as that field's fault
            return {**settings, "schedule": None} if named_schedule else settings
        derived: dict[str, Any] = {"exchange": exchange}
        if settings.get("target_comp_id") is None:
            firm = str(settings.get("sender_comp_id")).strip()
            certifying = firm.endswith(_CERTIFICATION) and firm != _CERTIFICATION
            derived["target_comp_id"] = f"ASEAN-{exchange}{_CERTIFICATION if certifying else ''}"
        if named_schedule:
            derived["schedule"] = EXCHANGES[exchange].opening_hours
        return settings | derived

    @field_validator("trustee_id", mode="before")
    @classmethod
    def _number_as_text(cls, trustee_id: Any) -> Any:
        return str(trustee_id) if isinstance(trustee_id, int) else trustee_id

    @field_validator("password", "new_password")
    @classmethod
    def _fits_the_logon(cls, password: SecretStr | None) -> SecretStr | None:
        if password is not None:
            check_password(password)
        return password

    @field_validator("encryption_key")
    @classmethod
    def _is_a_blowfish_key(cls, key: SecretStr) -> SecretStr:
        if len(to_bytes(key.get_secret_value())) not in _KEY_BYTES:
            raise ValueError("a Blowfish key is 4 to 56 bytes")
        return key

    @model_validator(mode="after")
    def _fits_the_exchange(self) -> Self:
        for other in Exchange:
            if other is not self.exchange and self.target_comp_id.startswith(f"ASEAN-{other}"):
                raise ValueError(f"`target_comp_id` is for {other}, but `exchange` {self.exchange}")
        if not (self.drop_copy or self.sender_sub_id):
            raise ValueError("`sender_sub_id` is required, except on a drop copy")
        rules = EXCHANGES[self.exchange]
        if self.clearing_account and "parties" not in rules.extras:
            raise ValueError(f"{rules.name} does not take a `clearing_account`")
        rules.check_values(order_defaults(self))
        return self


def order_defaults(config: Config) -> dict[str, Any]:
    """The fields that go on each order that has none of its own."""
    defaults = {
        "ex_destination": config.exchange,
        "account": config.account,
        "parties": config.clearing_account and (Party(party_id=config.clearing_account),),
        "order_capacity": config.order_capacity,
        "settl_currency": config.settl_currency,
        "trustee_id": config.trustee_id,
    }
    return {name: value for name, value in defaults.items() if value is not None}


def rules_for(config: Config, credentials: Credentials) -> SessionRules:
    def logon_body(_number: int, _sending_time: str) -> bytes:
        opening = [(98, 0), (108, config.heartbeat_interval), (553, config.username)]
        return join_fields([*opening, *credentials.for_logon(), (1137, _FIX_50_SP2)])

    return session_rules(
        config,
        begin_string="FIXT.1.1",
        logon_body=logon_body,
        read_refusal=credentials.refused,
        logon_accepted=credentials.accepted,
    )
