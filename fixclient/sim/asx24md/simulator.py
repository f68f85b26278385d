"""The ASX 24 market data server, and the commands for its session."""

from collections import deque
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, Literal

from fixclient.sim.asx24md.account import Account, Status
from fixclient.sim.asx24md.activity import Activity, open_book
from fixclient.sim.asx24md.exchange import Exchange
from fixclient.sim.asx24md.feed import Feed, FeedOptions
from fixclient.sim.asx24md.products import grow_to_full_size, small_market
from fixclient.sim.asx24md.reference import Reference
from fixclient.sim.asx24md.reference_commands import ReferenceCommands, business_day, one_value
from fixclient.sim.asx24md.requests import Incomplete, Refused
from fixclient.sim.asx24md.session import Asx24mdDialect, Asx24mdSession
from fixclient.sim.asx24md.statistics import timestamp
from fixclient.sim.asx24md.tables import RULES
from fixclient.sim.core.acceptor import Acceptor
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Owner, Session
from fixclient.sim.core.tables import Message
from fixclient.wire.values import parse_date

_BACKGROUND_STEP = 0.25
_EVENTS_A_STEP = 20


class Asx24mdSimulator(ReferenceCommands, Acceptor):
    """An ASX 24 market data server with one user.

    Commands are synchronous, belong on the simulator's event loop, and also work while the client
    is away. With `background` the market moves by itself, in the same way for the same `seed`.

    The default market, with each market list's TradeSeqNoSeries:

        XSFE  EQUITY_INDEX       256  APZ6 APH7 (5400), spread APZ6H7, 4 options on APH7
        XSFE  INTEREST_RATES     257  IRZ6 IRH7 (96.5), XTZ6 XTH7 (95.5), spread IRZ6H7,
                                      4 options on IRH7, such as IRH70096500C
        XSFE  COMMODITIES        258  BNZ6 BNH7 (67), strip BNZ6H7S
        NZFX  NZ_INTEREST_RATES  259  BBZ6 BBH7 (97)

    Segments are named like AP_FUTURES, AP_INTRASPREADS and AP_OPTIONS, and start open. Futures
    and combinations open with six levels a side (spreads around zero), and options with empty
    books. `full_size` grows XSFE to 2,373 futures and combinations and 12,842 options; of the
    added ones, only the futures have opening books. A list comes in messages of one segment or
    option series, with at most `fragment_size` instruments in each.

    Where the specification is open to two readings, a client should bear both:

    - A request's first image comes as X entries (279=0) unless it has 265=0. With
      `opening_image="W"` it comes as W. Nothing marks its end. Each instrument's book comes in
      pieces of `entries_per_message`, and its statistics in a further message.
    - An empty book is shown by 269=J, or with `marks_empty_books=False` by nothing.
    - Past trades are sent only for the series that a request names, or with `replays_unasked` for
      the others too. They follow the images, under their own TradeDate.

    And these hold always:

    - A request's TradeSeqNo is a floor for live trades too: one kept over `restart_engine`
      hides the new week's trades. Numbers rise from 1 or more, with holes.
    - MarketDepth counts prices, also order by order. Entries that leave or enter the depth are
      deleted or added. A mere shift in MDPriceLevel or MDEntryPositionNo is not sent.
    - An aggregated level keeps one MDEntryID for its price. Aggregated trades join one order's
      trades at one price, under the first one's MDEntryID and the last one's TradeSeqNo.
    - A subscription with 265=0 gets each changed book whole, in one W. W never holds 269=u to z.
    - A subscription's ID may be used once on a connection. Unsubscribing has no answer.
    - A request beyond a gap gets a BusinessMessageReject, and is served if it is then resent.
    """

    _session: Asx24mdSession

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        seed: int | None = None,
        background: bool = False,
        sender_comp_id: str = "ABCM1",
        target_comp_id: str = "ASX",
        username: str = "ABCM1",
        password: str = "Secret-2468",
        profile: Literal["full", "light"] = "full",
        standby: bool = False,
        full_size: bool = False,
        trade_date: date | None = None,
        fragment_size: int = 190,
        entries_per_message: int = 10,
        opening_image: Literal["X", "W"] = "X",
        marks_empty_books: bool = True,
        replays_unasked: bool = False,
    ) -> None:
        if profile not in ("full", "light"):
            raise ValueError(f'profile must be "full" or "light", not {profile!r}')
        if opening_image not in ("X", "W"):
            raise ValueError(f'opening_image must be "X" or "W", not {opening_image!r}')
        if min(fragment_size, entries_per_message) < 1:
            raise ValueError("fragment_size and entries_per_message must be at least 1")
        dialect = Asx24mdDialect(RULES, venue_id=target_comp_id, client_id=sender_comp_id)
        super().__init__(host, port, [dialect])
        owner = Owner(self._record, self._timers, self._on_logon, self._handle, self._on_disconnect)
        self._session = Asx24mdSession(dialect, owner, Account(username, password))
        self._sessions = [self._session]
        self._session.is_standby = standby
        self._background = background
        self._profile = profile
        self._commanded_rejects: deque[Refused] = deque()
        self._open_market(full_size, trade_date or business_day(parse_date(timestamp()[:8])), seed)
        options = FeedOptions(
            profile, opening_image, marks_empty_books, replays_unasked, entries_per_message
        )
        self._feed = Feed(self._session, self._exchange, options)
        self._reference = Reference(self._session, self._exchange, fragment_size)
        self._handlers: dict[str, Callable[[Message], None]] = {
            "V": self._feed.request,
            "BT": self._reference.define_market,
            "x": self._reference.list_securities,
            "z": self._reference.list_securities,
            "g": self._reference.report_statuses,
            "AH": self._reference.follow_rfqs,
        }

    @property
    def settings(self) -> dict[str, Any]:
        """Keyword arguments for the client's `Config`. The password is the current one."""
        account = self._session.account
        login = {"username": account.username, "password": account.password}
        return super().settings | login | {"profile": self._profile}

    @property
    def subscriptions(self) -> dict[str, list[str]]:
        """The IDs of the live subscriptions, by the MsgType that made them: V, x, z, g or AH."""
        live = {kind: list(each.live) for kind, each in self._reference.subscriptions.items()}
        live |= {
            "V": list(self._feed.subscriptions.live),
            "AH": list(self._reference.rfq_interests),
        }
        return {kind: ids for kind, ids in live.items() if ids and self.logged_on}

    @property
    def failed_logons(self) -> int:
        """Logons with wrong credentials since the last good one. Six lock the account."""
        return self._session.account.failures

    def lock_account(self, locked: bool = True) -> None:
        """Refuse logons with 1409=6, or lift the lock and forget the failures."""
        if locked:
            self._session.account.lock()
        else:
            self._session.account.failures = 0

    def expire_password(self) -> None:
        """Refuse logons with 1409=8 until one brings a NewPassword."""
        self._session.account.expires_at = 0

    def set_standby(self, standby: bool = True) -> None:
        """Refuse logons with 1409=7, or take them again. A session in progress goes on."""
        self._session.is_standby = standby

    def refuse_next_logon(
        self, status: int = Status.OTHER, text: str = "Refused on command"
    ) -> None:
        """Answer the next Logon with a Logout that has this SessionStatus. Calls add up."""
        self._session.commanded_refusals.append((status, one_value(text)))

    def logout(self, text: str | None = None, status: int | None = Status.UNSOLICITED) -> None:
        """Send a Logout, and close when it is confirmed. A scheduled one has `status=None`."""
        fields: Fields = [] if status is None else [(1409, status)]
        self._session.logout([*fields, (58, one_value(text))] if text else fields)

    def reject_next_request(self, text: str = "Rejected on command", reason: int = 3) -> None:
        """Reject the next request: V by Y with this 281, x and z by 560=1, the others by j."""
        self._commanded_rejects.append(Refused(one_value(text), reason))

    def restart_engine(self, trade_date: date | None = None) -> None:
        """The weekend: cut the link, and start a trade date, by default the next Monday.

        Every series' TradeSeqNo starts again, and earlier trades can no longer be replayed.
        """
        self.drop_link()
        self._exchange.restart()
        self._start_day(trade_date or self.trade_date + timedelta(7 - self.trade_date.weekday()))

    def send_news(self, *lines: str, headline: str = "News") -> None:
        """Send News, which needs no subscription. With no lines it repeats the headline."""
        texts = [(58, one_value(line)) for line in lines or [headline]]
        self.send("B", [(42, timestamp()), (148, one_value(headline)), (33, len(texts)), *texts])

    def _open_market(self, full_size: bool, trade_date: date, seed: int | None) -> None:
        catalogue = small_market()
        self._active = [each for each in catalogue.listings.values() if not each.is_option]
        if full_size:
            grow_to_full_size(catalogue)
            outrights = (x for x in catalogue.listings.values() if not x.legs and not x.is_option)
            self._active = list(dict.fromkeys([*self._active, *outrights]))
        self._exchange = Exchange(catalogue, trade_date, seed)
        self._activity = Activity(self._exchange, seed)
        for listing in self._active:
            open_book(self._exchange, listing)
        self._exchange.take_changes()

    def _on_start(self) -> None:
        if self._background:
            self._timers.start(_BACKGROUND_STEP, self._move_market)

    def _move_market(self) -> None:
        self.step(_EVENTS_A_STEP)
        self._timers.start(_BACKGROUND_STEP, self._move_market)

    def _on_logon(self, session: Session) -> None:
        self._cancel_subscriptions()

    def _on_disconnect(self, session: Session) -> None:
        if session.link is None:  # this call can come late, after the next logon
            self._cancel_subscriptions()

    def _cancel_subscriptions(self) -> None:
        self._feed.subscriptions.clear()
        for subscriptions in self._reference.subscriptions.values():
            subscriptions.clear()
        self._reference.rfq_interests.clear()

    def _on_message(self, session: Session, message: Message) -> None:
        if message.msg_type == "j":
            session.violation(f"The client rejected a 35={message[372]}: {message.get(58)}.")
        elif message.msg_type not in self._handlers:
            session.violation(f"The client sent 35={message.msg_type}, which ASX does not take.")
            self._session.reject_business(message, 3, "Unsupported Message Type")
        elif self._commanded_rejects and message.get(263) != "2":
            self._refuse(message, self._commanded_rejects.popleft())
        else:
            try:
                self._handlers[message.msg_type](message)
            except Refused as refusal:
                self._refuse(message, refusal)

    def _refuse(self, request: Message, refusal: Refused) -> None:
        session, text = self._session, str(refusal)
        if refusal.is_violation:
            session.violation(f"Message {request[34]} (35={request.msg_type}) refused: {text}.")
        if isinstance(refusal, Incomplete):
            session.reject_business(request, 5, text)
        elif request.msg_type == "V":
            reason: Fields = [] if refusal.code is None else [(281, refusal.code)]
            session.send("Y", [(262, request[262]), *reason, (58, text)])
        elif request.msg_type in ("x", "z"):
            self._reference.send_no_list(request, result=1)
        else:
            session.reject_business(request, 0, text)
