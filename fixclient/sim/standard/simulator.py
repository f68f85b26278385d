"""A broker that speaks plain FIX, put together from its parts."""

from ssl import SSLContext
from typing import Any

from fixclient.sim.core.versions import VERSIONS
from fixclient.sim.standard.orders import StandardOrders
from fixclient.sim.standard.prices import StandardPrices
from fixclient.sim.standard.securities import LISTINGS, Securities
from fixclient.sim.standard.tables import LogonCheck, StandardDialect


class StandardSimulator(StandardOrders, StandardPrices, Securities):
    """A broker on FIX 4.0 to 4.4, or on FIXT.1.1 with FIX 5.0 SP2.

    It lists ACME around 100.00, BOLT 50.00, CRUX 25.00, DUNE 75.00 and ECHO 10.00. It rejects
    tags that are newer than its version, and ignores custom ones from 5000 up. A message that it
    does not serve gets a business reject (before FIX 4.2, a session Reject) and is no violation.

    Logon: `username` is wanted in tag 553, and `password` in 554 or RawData(96). `check_logon`
    gets the Logon's frame, with `get(tag)` and `raw`, and returns whether to let it in. From
    FIX 4.4, a Logon with NextExpectedMsgSeqNum(789) gets one back, and neither side then sends a
    ResendRequest: each resends what the other lacks, and gap-fills its own Logon. Without
    `next_expected` the tag is ignored.

    Orders: a stop waits for a trade at or beyond StopPx; only FIX 5.0 reports its trigger. What a
    market order cannot fill is cancelled. At-the-opening and at-the-close orders wait for
    `auction`. A status report names the order's latest ClOrdID, and has ExecID 0.

    Market data, from FIX 4.2: bids, offers and trades. Levels have no MDEntryID and go by price.
    A first snapshot has the latest trade, and later full refreshes have the trades since the last.

    Securities: from FIX 4.3 a SecurityList comes in fragments of `securities_per_message`, with
    the total in 393, and from 4.4 LastFragment. FIX 4.2 sends a SecurityDefinition for each.

    Besides those of every `Simulator`, it has `bust`, `correct`, `restate`, `done_for_day`,
    `expire`, `end_of_day`, `trigger`, `auction`, `reject_next_change`, `fill_during_next_request`,
    `pending_reports`, `dont_knows`, `subscriptions` and `end_subscription`.
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        begin_string: str = "FIX.4.4",
        seed: int | None = None,
        background: bool = False,
        ssl: SSLContext | None = None,
        sender_comp_id: str = "CLIENT",
        target_comp_id: str = "BROKER",
        username: str | None = None,
        password: str | None = None,
        check_logon: LogonCheck | None = None,
        next_expected: bool = True,
        pending_reports: bool = False,
        securities_per_message: int = 2,
    ) -> None:
        if begin_string not in VERSIONS:
            raise ValueError(f"begin_string must be one of {list(VERSIONS)}, not {begin_string!r}")
        if securities_per_message < 1:
            raise ValueError("securities_per_message must be at least 1")
        self._dialect = StandardDialect(
            begin_string,
            target_comp_id,
            sender_comp_id,
            username=username,
            password=password,
            check_logon=check_logon,
            next_expected=next_expected,
        )
        super().__init__(
            host,
            port,
            seed=seed,
            background=background,
            ssl=ssl,
            dialects=[self._dialect],
            instruments=LISTINGS,
        )
        self.pending_reports = pending_reports
        self._securities_per_message = securities_per_message

    @property
    def settings(self) -> dict[str, Any]:
        credentials = {"username": self._dialect.username, "password": self._dialect.password}
        given = {name: value for name, value in credentials.items() if value is not None}
        return super().settings | given
