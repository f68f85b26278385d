"""The ODX client."""

from typing import Any

from fixclient.client.forms import StandardForms
from fixclient.client.streams import DEFAULT_BUFFER, Broadcast, Stream
from fixclient.client.trading import TradingClient
from fixclient.client.venue import Venue
from fixclient.messages.base import Message
from fixclient.trading.report import Report
from fixclient.trading.standard_reports import StandardReports
from fixclient.venues.odx import messages
from fixclient.venues.odx.config import Config, rules_for
from fixclient.venues.odx.enums import ExecRestatementReason
from fixclient.venues.odx.messages import TradingSessionStatus


class _Forms(StandardForms):
    new_order_model = messages.NewOrderSingle
    replace_model = messages.OrderCancelReplaceRequest
    cancel_model = messages.OrderCancelRequest
    unchangeable = StandardForms.unchangeable | {"rule80a"}

    def __init__(self, config: Config) -> None:
        super().__init__(config.account)
        self._client_id = config.client_id

    def defaults(self, message: Message) -> dict[str, Any]:
        return super().defaults(message) | {"client_id": self._client_id}


class _Reports(StandardReports):
    def read(self, message: Message) -> Report | None:
        report = super().read(message)
        reason = getattr(message, "exec_restatement_reason", None)
        if report and not report.text and isinstance(reason, ExecRestatementReason):
            report.text = reason.name.lower().replace("_", " ")
        return report


class Client(TradingClient[Config]):
    def __init__(self, config: Config) -> None:
        venue = Venue(rules=rules_for(config), catalog=messages.CATALOG, reports=_Reports())
        super().__init__(config, venue, _Forms(config))
        self._status: TradingSessionStatus | None = None
        self._statuses: Broadcast[TradingSessionStatus] = self._broadcast()

    @property
    def trading_session_status(self) -> TradingSessionStatus | None:
        """The latest that ODX has sent, or None before the first."""
        return self._status

    def trading_session_statuses(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[TradingSessionStatus]:
        """The latest status, if there is one, and then each change."""
        latest = [self._status] if self._status else []
        return self._statuses.add(Stream(buffer, drop_oldest=drop_oldest), *latest)

    def _on_message(self, message: Message) -> None:
        if isinstance(message, TradingSessionStatus):
            self._status = message
            self._statuses.put(message)
