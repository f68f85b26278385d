"""ODX's settings and session rules."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from fixclient.client.config import Name, StandardSessionConfig, session_rules
from fixclient.session.rules import SessionRules
from fixclient.venues.odx.messages import Account, ClientId
from fixclient.wire.fields import join_fields

MAX_MESSAGES_PER_SECOND = 200
# One second, and a margin: an attempt can take longer to arrive than the next one does.
_CONNECT_SPACING = 1.05


class Config(StandardSessionConfig):
    """`client_id` is the MPID that goes on each order, for a firm that trades for a client."""

    venue: ClassVar[str] = "odx"

    reconnect_interval: Annotated[float, Field(ge=1)] = 1.0
    account: Account | None = None
    client_id: ClientId | None = None
    sender_sub_id: Annotated[Name, Field(max_length=30)] | None = None
    target_sub_id: Literal["DAY"] | None = None


def rules_for(config: Config) -> SessionRules:
    sub_ids = [(50, config.sender_sub_id), (57, config.target_sub_id)]
    logon = join_fields([(98, 0), (108, config.heartbeat_interval)])
    return session_rules(
        config,
        begin_string="FIX.4.2",
        header=join_fields((tag, value) for tag, value in sub_ids if value),
        logon_body=lambda *_: logon,
        flags_scheduled_reset=True,
        max_per_second=MAX_MESSAGES_PER_SECOND,
        min_connect_interval=_CONNECT_SPACING,
    )
