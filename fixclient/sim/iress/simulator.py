"""The IRESS FIX engine, put together from its parts."""

from collections.abc import Collection
from ssl import SSLContext
from typing import Any

from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.sim.iress.allocations import Allocations
from fixclient.sim.iress.confirmations import Confirmations
from fixclient.sim.iress.indications import Indications
from fixclient.sim.iress.listings import SECURITIES
from fixclient.sim.iress.orders import IressOrders
from fixclient.sim.iress.prices import IressPrices
from fixclient.sim.iress.tables import IressDialect

_BEGIN_STRINGS = ("FIX.4.0", "FIX.4.1", "FIX.4.2")
_MODES = ("market", "client", "combined")
_NOT_AVAILABLE = 4


class IressSimulator(IressOrders, IressPrices, Indications, Allocations, Confirmations):
    """An IRESS FIX engine in front of a broker's order system.

    symbol  opens around  exchange
    BHP     45.00         ASX
    CBA     120.00        ASX
    AIR     0.600         NZ
    BHPWOA  2.00          AXW  a warrant
    XTZ6    95.500        SFE  a future; also 55=XT with 167=FUT and 200=202612
    BHPX17  1.50          AOM  a call: 200=202612, 205=17, 202=45

    HandlInst 1 or 2 makes a market order, and 3 a client order; `mode` says which are taken. The
    broker sends limit, market and At Best client orders to the market, and keeps other types for
    `fill` or `trigger`. At Best joins the best price on its own side. A client order amended down
    to its filled quantity ends as Filled, or as Cancelled if that is zero. With `accounts`, any
    other account becomes `default_account`, or is rejected if there is none. With `raw_data`, both
    Logons carry it. Answers carry their request's routing tags, reversed.

    Market data and trading session status need FIX 4.2. Depth is by price level, or by order with
    AggregatedBook(266) N. In its updates MDEntryID is a position: apply the entries in order.
    After a trade a second message has the statistics. Before FIX 4.2 a restatement comes as a
    status report, and a business reject as a session Reject. `unknown_id_reason` is the
    BusinessRejectReason for an unknown IOI, which the specification gives as both 1 and 6.

    Besides those of every `Simulator`, its commands and its truth are:

    orders         `bust`, `correct`, `restate`, `done_for_day`, `expire`, `end_of_day`, `trigger`,
                   `auction`, `hold_next_order`, `authorise`, `reject_next_change`,
                   `fill_during_next_request`, `pending_reports`, `dont_knows`
    market data    `set_status`, `end_subscription`, `subscriptions`
    indications    `send_ioi`, `cancel_ioi`, `iois`
    allocations    `send_allocation`, `cancel_allocation`, `allocation_acks`, `allocations`,
                   `reject_next_allocation`, `hold_next_allocation`, `finish_allocation`
    confirmations  `send_confirmation`, `cancel_confirmation`, `confirmation_acks`, `confirmations`
    the engine     `set_available`

    The client's messages are given as dicts by tag, with `fields` for their groups.
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        begin_string: str = "FIX.4.2",
        mode: str = "market",
        seed: int | None = None,
        background: bool = False,
        ssl: SSLContext | None = None,
        sender_comp_id: str = "CLIENT",
        target_comp_id: str = "IRESS",
        raw_data: str | None = None,
        accounts: Collection[str] | None = None,
        default_account: str | None = None,
        pending_reports: bool = False,
        unknown_id_reason: int = 1,
    ) -> None:
        if begin_string not in _BEGIN_STRINGS:
            raise ValueError(f"begin_string must be one of {_BEGIN_STRINGS}, not {begin_string!r}")
        if mode not in _MODES:
            raise ValueError(f"mode must be one of {_MODES}, not {mode!r}")
        self._dialect = IressDialect(begin_string, target_comp_id, sender_comp_id, raw_data)
        super().__init__(
            host,
            port,
            seed=seed,
            background=background,
            ssl=ssl,
            dialects=[self._dialect],
            instruments=SECURITIES.values(),
        )
        self.pending_reports = pending_reports
        self._mode = mode
        self._accounts = accounts
        self._default_account = default_account
        self._unknown_id_reason = unknown_id_reason
        self._is_available = True

    @property
    def settings(self) -> dict[str, Any]:
        secret = {"raw_data": self._dialect.raw_data} if self._dialect.raw_data else {}
        return {**super().settings, "mode": self._mode, **secret}

    def set_available(self, available: bool = True) -> None:
        """While the order system is away, each application message draws a business reject."""
        self._is_available = available

    def _on_message(self, session: Session, message: Message) -> None:
        if self._is_available or message.msg_type == "j":
            super()._on_message(session, message)
        else:
            self._decline(message, _NOT_AVAILABLE, "Application not available", message.get(23))
