"""An ASEAN Link gateway, and the commands that only it has."""

from decimal import Decimal
from ssl import SSLContext
from typing import Any

from fixclient.sim.aseanlink.dialect import PASSWORD_LIFE, LinkDialect
from fixclient.sim.aseanlink.exchanges import EXCHANGES, TRIGGER_SESSIONS
from fixclient.sim.aseanlink.orders import LinkOrders
from fixclient.sim.core.engine import Order, Trade
from fixclient.sim.core.faults import Effect
from fixclient.sim.core.market import Number, to_decimal, to_size
from fixclient.sim.core.orderflow import Refusal, Report
from fixclient.sim.core.tables import Message


class AseanLinkSimulator(LinkOrders):
    """The Link's gateway to one exchange, with a trading session and a drop copy of it.

    exchange  symbols, and the prices they open around
    XKLS      MYN1818 7.00, MYN1155 9.00
    XPHS      PSE 180.00, ALI 30.00
    XSES      S68 9.50, Z74 2.50, S68.I 9.50
    XBKK      KBANK 150.00, TOP 50.00, TOP.L 50.00

    The Blowfish key is the UTF-8 bytes of `encryption_key`. NewPassword(925) changes the
    password, and `settings` follows. With `days_to_expiry` at 0 or less a Logon is still answered,
    but orders are rejected until the password is changed.

    Any well-formed TargetSubID(57) names a sponsoring broker, and an order's cancels and replaces
    must name the same one. An order or replace with no Account gets `default_account`, and on
    Bursa and SGX one with no party gets `default_party_id` (with None, it is rejected). An order's
    `terms` show both, under 1 and 448. Any other term that a replace leaves out is dropped.
    An order that breaks its exchange's rules is rejected with the Text "Invalid tag N", and
    `violations` names the rule.

    What is left of a K or S order is restated as a limit order. At-the-opening and at-the-close
    orders wait for `auction`, and SGX's session triggers for `start_session`. A trade cancel has
    the trade's TrdMatchID and LastQty, and a LastPx of 0.

    Besides its own commands and those of every `Simulator`, it has `bust`, `restate`, `expire`,
    `done_for_day`, `end_of_day`, `trigger`, `auction`, `reject_next_change` and
    `fill_during_next_request`. With `pending_reports`, Pending Cancel and Pending Replace are sent.
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        exchange: str = "XSES",
        seed: int | None = None,
        background: bool = False,
        ssl: SSLContext | None = None,
        sender_comp_id: str = "SNGD",
        target_comp_id: str | None = None,
        drop_copy_comp_id: str = "COPY",
        sender_sub_id: str = "SNGD1012",
        target_sub_id: str = "BRKR2001",
        username: str = "trader",
        password: str = "secret",
        encryption_key: str = "link-example-key",
        days_to_expiry: int = PASSWORD_LIFE,
        default_account: str = "DEFAULT",
        default_party_id: str | None = "DEFAULTCDS",
        pending_reports: bool = False,
    ) -> None:
        if exchange not in EXCHANGES:
            raise ValueError(f"exchange must be one of {', '.join(EXCHANGES)}, not {exchange!r}")
        venue_id = target_comp_id or f"ASEAN-{exchange}"
        self._dialects = [
            LinkDialect(venue_id, client_id, sender_sub_id, username, password, encryption_key)
            for client_id in (sender_comp_id, drop_copy_comp_id)
        ]
        super().__init__(
            host,
            port,
            EXCHANGES[exchange],
            default_account,
            default_party_id,
            seed=seed,
            background=background,
            ssl=ssl,
            dialects=self._dialects,
            instruments=EXCHANGES[exchange].listings,
        )
        self.pending_reports = pending_reports
        self.set_days_to_expiry(days_to_expiry)
        self._target_sub_id = target_sub_id
        self._late_fill: tuple[Decimal, bool] | None = None
        self._cancelled_as: dict[Order, Report] = {}
        self._hides_last_qty = False

    @property
    def settings(self) -> dict[str, Any]:
        return self._settings_of(self._dialects[0])

    @property
    def drop_copy_settings(self) -> dict[str, Any]:
        """`Config` arguments for the drop copy, which keeps its reports until it is connected."""
        return {**self._settings_of(self._dialects[1]), "drop_copy": True}

    @property
    def drop_copy_logged_on(self) -> bool:
        return self._drop_copy.logged_on

    def lose_next_copy(self, count: int = 1) -> None:
        """As `lose_next`, for the drop copy's ExecutionReports."""
        self._drop_copy.faults.add(Effect.LOSE, count, "8")

    def set_days_to_expiry(self, days: int) -> None:
        """Set the DaysToPwdExpiry(20002) of the Logon replies to come."""
        for dialect in self._dialects:
            dialect.days_to_expiry = days

    def daily_reset(self) -> None:
        """Log both sessions out, and start their numbers again from 1.

        Reports that a client has not yet fetched are gone. Orders stay: see `end_of_day`.
        """
        for session in self._sessions:
            session.hang_up("End of day")
            session.reset_numbers()

    def start_session(self, name: str) -> None:
        """Trigger the SGX orders that wait for the session "OPEN" or "PRE-CLOSE"."""
        if name not in TRIGGER_SESSIONS:
            raise ValueError(f"name must be {' or '.join(TRIGGER_SESSIONS)}, not {name!r}")
        for order in self._waiting:
            if self._awaits_trigger(order) and order.terms.get(1113) == name:
                self._waiting[order] = True
        self._publish()

    def fill_after_cancel(
        self,
        order_id: str | int,
        quantity: Number,
        price: Number | None = None,
        *,
        zero_last_qty: bool = False,
    ) -> None:
        """Fill an order that is already cancelled. With `zero_last_qty`, only CumQty says so."""
        order, size = self._market.by_order_id.get(str(order_id)), to_size(quantity)
        if order is None or order.status != "4":
            raise ValueError(f"the client has no cancelled order with OrderID {order_id!r}")
        if size > order.quantity - order.filled_quantity:
            raise ValueError(f"order {order_id} had less than {size} left")
        limit = order.price if price is None else to_decimal(price)
        self._hides_last_qty = zero_last_qty
        self._engine.fill(order, size, limit)
        self._hides_last_qty = False
        self._publish()

    def fill_after_next_cancel(self, quantity: Number, *, zero_last_qty: bool = False) -> None:
        """Confirm the client's next cancel with CxlQty(84) short by this much, and then fill it."""
        self._late_fill = (to_size(quantity), zero_last_qty)

    def _settings_of(self, dialect: LinkDialect) -> dict[str, Any]:
        return {
            **super().settings,
            "sender_comp_id": dialect.client_id,
            "exchange": self._exchange.mic,
            "username": dialect.username,
            "password": dialect.password,
            "encryption_key": dialect.key,
            "sender_sub_id": dialect.sub_id,
            "target_sub_id": self._target_sub_id,
            "daily_reset": False,  # the simulator resets on command, and not overnight
        }

    def _refuse_order(self, order: Order, request: Message) -> Refusal | None:
        if self._dialects[0].days_to_expiry <= 0:
            return Refusal(self._OTHER_ORDER_REASON, "Password expired")
        return super()._refuse_order(order, request)

    def _cancel_order(self, order: Order, extra: Report | None = None) -> None:
        self._cancelled_as[order] = extra = extra or {}
        if self._late_fill is None or 41 not in extra:
            super()._cancel_order(order, extra)
            return
        (size, zero_last_qty), self._late_fill = self._late_fill, None
        size = min(size, order.leaves_quantity)
        super()._cancel_order(order, {**extra, 84: order.leaves_quantity - size})
        self.fill_after_cancel(order.order_id, size, zero_last_qty=zero_last_qty)

    def _shape_report(self, report: Report, order: Order, trade: Trade | None) -> None:
        super()._shape_report(report, order, trade)
        if trade and order.status == "4":
            report.update(self._cancelled_as.get(order, {}))
            if self._hides_last_qty:
                report[32] = 0
