"""The ASEAN Link client."""

import asyncio
from functools import partial

from pydantic import SecretStr

from fixclient.client.order import Order
from fixclient.client.threaded import AnyEngine
from fixclient.client.trading import TradingClient
from fixclient.client.venue import Venue
from fixclient.errors import NotSent, OutcomeUnknown
from fixclient.messages.enums import ExecType
from fixclient.session.batch import LoggedOn
from fixclient.trading.events import OrderUpdate
from fixclient.venues.aseanlink.config import Config, rules_for
from fixclient.venues.aseanlink.credentials import Credentials, check_password
from fixclient.venues.aseanlink.exchanges import EXCHANGES
from fixclient.venues.aseanlink.forms import Forms
from fixclient.venues.aseanlink.messages import CATALOG, Logon
from fixclient.venues.aseanlink.reports import Reports
from fixclient.wire.fields import Frame

_EXPIRY_WARNING_DAYS = 7


def _is_a_new_day(config: Config, started: float, now: float) -> bool:
    """The Link resets overnight, while no one is on."""
    local_date = EXCHANGES[config.exchange].local_date
    return local_date(started) < local_date(now)


class Client(TradingClient[Config]):
    """With `Config(drop_copy=True)` it follows orders, fills and positions, and sends nothing."""

    def __init__(self, config: Config) -> None:
        self._credentials = Credentials(config.encryption_key, config.password, config.new_password)
        venue = Venue(
            rules=rules_for(config, self._credentials),
            catalog=CATALOG,
            reports=Reports(drop_copy=config.drop_copy),
            counterpart=f"{config.target_comp_id}/drop-copy" if config.drop_copy else None,
            sends_credentials=True,
            reset_due=partial(_is_a_new_day, config) if config.daily_reset else None,
        )
        super().__init__(config, venue, Forms(config))
        self._days_to_password_expiry: int | None = None

    @property
    def days_to_password_expiry(self) -> int | None:
        """As of the last Logon: 0 or less if it has expired, None if the venue did not say."""
        return self._days_to_password_expiry

    async def change_password(self, new_password: str | SecretStr) -> None:
        """Log out, and on again with a new password. Put it in the settings for the next start.

        If the venue refuses it, this raises LogonRejected and the client reconnects with the old
        one. Cancelling, like OutcomeUnknown, only stops the wait: the change goes on being tried.
        """
        secret = new_password if isinstance(new_password, SecretStr) else SecretStr(new_password)
        check_password(secret)
        super()._check_ready()
        self._credentials.begin_change(secret)
        self._ready = False
        self._requests.live_engine().logout(None)
        config = self.config
        patience = config.request_timeout + config.reconnect_interval + config.connect_timeout
        try:
            async with asyncio.timeout(patience):
                while self._credentials.changing:
                    self._check_running()
                    await self._state_changed.wait()
                await self.wait_ready()
        except TimeoutError:
            if not self._credentials.change_refusal:
                cause = f"no Logon with the new password was completed in {patience:g} s"
                raise OutcomeUnknown(cause, hint="The client goes on trying.") from None
        if refusal := self._credentials.change_refusal:
            raise refusal.error

    async def cancel_all(self) -> list[Order]:
        """Cancel each of our open orders, and return those that were cancelled.

        Every order is tried. If any is still open after that, the first such error is raised.
        """
        self._check_not_drop_copy()
        return await super().cancel_all()

    def _check_ready(self) -> AnyEngine:
        self._check_not_drop_copy()
        return super()._check_ready()

    def _check_not_drop_copy(self) -> None:
        if self.config.drop_copy:
            hint = "Trade through a session whose Config has drop_copy=False."
            raise NotSent("a drop copy session only receives", hint=hint)

    def _on_logged_on(self, notice: LoggedOn) -> None:
        super()._on_logged_on(notice)
        logon = CATALOG.read(notice.frame)
        assert isinstance(logon, Logon)
        days = self._days_to_password_expiry = logon.days_to_pwd_expiry
        if days is not None and days <= _EXPIRY_WARNING_DAYS:
            state = "has expired" if days <= 0 else f"expires in {days} day{'s' * (days > 1)}"
            self._report_anomaly(f"the password {state}: call change_password()")

    def _on_order_update(self, update: OrderUpdate) -> None:
        super()._on_order_update(update)
        if update.fills or not update.report:
            return
        if Frame(update.report).get(150) == ExecType.TRADE_CANCEL:
            self._report_anomaly(
                f"a Trade Cancel on order {update.state.cl_ord_id} matches none of its fills "
                "by TrdMatchID(880): check the position"
            )
