"""Trade24's settings and session rules."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, SecretStr

from fixclient.client.config import BaseConfig, Name, Port, session_rules
from fixclient.session.rules import Numbering, SessionRules, is_order_or_replace
from fixclient.venues.trade24.catalog import SESSION_NO
from fixclient.venues.trade24.enums import ExecInst
from fixclient.venues.trade24.order_messages import (
    MAX_NUMBER,
    USER_MSG_CAT,
    Account,
    Comment,
    Symbol,
)
from fixclient.wire.fields import Frame, join_fields, to_bytes

_NEW_CUSTOM_ORDER = "19"
_MARKET_DATA = frozenset({"1", "3", "5", "6", "13", "15", "18"})


class Config(BaseConfig):
    """`account`, `exec_inst` and `comment` go on each order that has none of its own.

    `markets` limits the market state that the client keeps to these exchanges or commodities.
    With `scaled_prices`, wire prices are integers scaled by ten to the FractionalIndicator(5054).
    """

    venue: ClassVar[str] = "trade24"

    port: Port = 2634
    trader_id: Name
    password: SecretStr
    heartbeat_interval: Literal[1] = 1
    session_no: Annotated[int, Field(ge=1, le=100)] = 1
    account: Account | None = None
    exec_inst: ExecInst = ExecInst.PURGE
    comment: Comment = "API"
    markets: tuple[Symbol, ...] | None = None
    scaled_prices: bool = False


def rules_for(config: Config) -> SessionRules:
    def logon_body(_number: int, _sending_time: str) -> bytes:
        raw_data = f"TraderID={config.trader_id}\x01Password={config.password.get_secret_value()}"
        return join_fields([(95, len(to_bytes(raw_data))), (96, raw_data)])

    return session_rules(
        config,
        begin_string="FIX.4.0",
        header=join_fields([(SESSION_NO, config.session_no), (50, config.trader_id)]),
        marks_originals=True,
        timestamp_decimals=0,
        max_body_length=9999,
        logon_body=logon_body,
        logout_has_text=False,
        numbering=Numbering.PER_CONNECTION,
        max_number=MAX_NUMBER,
        silence_limit=10.0,
        max_held=0,
        end_of_range=MAX_NUMBER,
        is_perishable=_is_perishable,
        is_market_data=_is_market_data,
    )


def _is_perishable(frame: Frame) -> bool:
    return is_order_or_replace(frame) or frame.get(USER_MSG_CAT) == _NEW_CUSTOM_ORDER


def _is_market_data(frame: Frame) -> bool:
    return frame.msg_type == "U" and frame.get(USER_MSG_CAT) in _MARKET_DATA
