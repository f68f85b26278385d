"""The Trade24 client."""

import asyncio

from fixclient.client.forms import Number
from fixclient.client.order import Order
from fixclient.client.progress import Progress
from fixclient.client.requests import request_rejected
from fixclient.client.streams import DEFAULT_BUFFER, Broadcast, Stream
from fixclient.errors import FixError, InvalidMessage, SessionError
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.session.batch import GapFilled
from fixclient.trading.state import Fill, OrderStatus
from fixclient.venues.trade24.asking import Download, raise_if_reject, rejects
from fixclient.venues.trade24.config import Config
from fixclient.venues.trade24.enums import (
    CxlRejReason,
    CxlType,
    ExecTransType,
    OrdStatus,
    ProcessCode,
    SendMsgType,
)
from fixclient.venues.trade24.market_client import MarketClient
from fixclient.venues.trade24.market_messages import (
    RequestForQuote,
    TradeOrderDownloadComplete,
    TradeOrderDownloadRequest,
    UserTextMessage,
)
from fixclient.venues.trade24.order_messages import (
    CustomOrderExecutionReport,
    ExecutionReport,
    OrderCancelReject,
    OrderCancelRequest,
    TradeUpdateRequest,
)
from fixclient.venues.trade24.reports import MODIFIED
from fixclient.venues.trade24.text import CustomRfq, CustomRfqJoiner, split_custom_rfq

OrderReport = ExecutionReport | CustomOrderExecutionReport

# By which of tagged, symbol, side and account are given.
_MASS_CANCELS = {
    (False, False, None, False): CxlType.ALL,
    (True, False, None, False): CxlType.TAGGED,
    (False, False, Side.BUY, False): CxlType.BIDS,
    (False, False, Side.SELL, False): CxlType.ASKS,
    (False, True, None, False): CxlType.SYMBOL,
    (False, True, Side.BUY, False): CxlType.SYMBOL_BIDS,
    (False, True, Side.SELL, False): CxlType.SYMBOL_ASKS,
    (False, False, None, True): CxlType.ACCOUNT,
}


class Client(MarketClient):
    """After every logon it runs the downloads, settles its orders and renews its subscriptions."""

    def __init__(self, config: Config, *, progress: Progress | None = None) -> None:
        """`progress` hears of every download that has no callback of its own."""
        super().__init__(config, progress=progress)
        self._texts: Broadcast[UserTextMessage] = self._broadcast()
        self._rfqs: Broadcast[RequestForQuote] = self._broadcast()
        self._custom_rfqs: Broadcast[CustomRfq] = self._broadcast()
        self._joiner = CustomRfqJoiner()
        self._catching_up: asyncio.Task[None] | None = None
        self._is_behind = False

    async def download_orders(self, *, progress: Progress | None = None) -> list[OrderReport]:
        """The working orders and the day's trades. `orders` and `positions` take them in."""
        kind = Download("orders", _is_order_download_record, _is_order_download_end)
        request = TradeOrderDownloadRequest()
        records = await self._asker.download(request, kind, progress or self._progress)
        return [record for record in records if isinstance(record, OrderReport)]

    async def mass_cancel(
        self,
        *,
        symbol: str | None = None,
        side: Side | None = None,
        account: str | None = None,
        tagged: bool = False,
    ) -> list[Order]:
        """Cancel by one request: all orders, or those chosen. Returns those that it cancelled.

        `symbol` is a contract or a commodity, and may go with `side`. Raises OutcomeUnknown if
        an order of ours that it covers is still open at the timeout.
        """
        cxl_type = _MASS_CANCELS.get((tagged, symbol is not None, side, account is not None))
        if cxl_type is None:
            raise InvalidMessage(
                "a mass cancel is by tag, account, side, symbol, or symbol and side"
            )
        message = OrderCancelRequest(cxl_type=cxl_type, symbol=symbol, side=side, account=account)
        self._check_ready()
        was_open = self.orders.open
        covered = [order for order in was_open if _is_covered(order, message)]
        request, cl_ord_id = self._desk.encode(message)
        request.urgent = False  # it must not overtake an order that it covers

        def is_reply(reply: Message) -> bool:
            # Each reply restarts the timeout, so other orders' reports must not count.
            if isinstance(reply, OrderCancelReject | OrderReport) and reply.cl_ord_id == cl_ord_id:
                return True
            return isinstance(reply, OrderReport) and not any(order.is_open for order in covered)

        async with self._requests.ask(request, is_reply, name="the mass cancel") as asked:
            self._requests.start_round_trip(asked)
            while True:
                working = any(order.is_open for order in covered)
                reply = await (asked.reply() if working else asked.reply_or_round_trip())
                if reply is None:
                    return [order for order in was_open if order.status is OrderStatus.CANCELLED]
                refused = isinstance(reply, OrderReport) and reply.ord_status is OrdStatus.REJECTED
                if refused and reply.get(11) == cl_ord_id:
                    raise request_rejected(asked.name, None, reply.get(58))
                if getattr(reply, "cxl_rej_reason", None) is not CxlRejReason.UNKNOWN_ORDER:
                    raise_if_reject(asked, reply)

    async def update_trade(
        self, fill: Fill, *, account: str | None = None, text: str | None = None
    ) -> ExecutionReport:
        """Change a trade's account or comment, and return the venue's report of that."""
        request = TradeUpdateRequest(
            reference_no=self._asker.next_reference(),
            exec_id=fill.exec_id,
            side=fill.side,
            symbol=fill.symbol,
            account=account,
            text=text,
        )
        is_reject = rejects(request)

        def is_reply(reply: Message) -> bool:
            return is_reject(reply) or (
                isinstance(reply, ExecutionReport)
                and reply.ord_status in MODIFIED
                and reply.exec_trans_type is not ExecTransType.DOWNLOAD
                and (reply.exec_id, reply.side, reply.symbol)
                == (fill.exec_id, fill.side, fill.symbol)
            )

        self._check_ready()
        async with self._requests.ask(request, is_reply) as asked:
            reply = await asked.reply()
            raise_if_reject(asked, reply)
            assert isinstance(reply, ExecutionReport)
            return reply

    async def send_text(self, text: str, *, to: str | SendMsgType = SendMsgType.OPERATIONS) -> None:
        """`to` is a user's id, `SendMsgType.OPERATIONS` or `SendMsgType.ALL_USERS`."""
        if isinstance(to, SendMsgType):
            await self._tell(UserTextMessage(send_msg_type=to, send_msg_text=text))
        else:
            kind = SendMsgType.USER
            await self._tell(
                UserTextMessage(send_msg_type=kind, send_msg_text=text, send_msg_user_id=to)
            )

    async def request_quote(
        self, symbol: str, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        await self._tell(RequestForQuote(symbol=symbol, quote_volume=quantity, price=price))

    async def request_custom_quote(self, legs: str) -> None:
        """Ask all users to quote the legs that this text describes."""
        parts = [
            UserTextMessage(send_msg_type=SendMsgType.ALL_USERS, send_msg_text=part)
            for part in split_custom_rfq(legs)
        ]
        for part in parts:
            await self._tell(part)

    def text_messages(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[UserTextMessage]:
        return self._texts.add(Stream(buffer, drop_oldest=drop_oldest))

    def rfqs(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[RequestForQuote]:
        return self._rfqs.add(Stream(buffer, drop_oldest=drop_oldest))

    def custom_rfqs(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[CustomRfq]:
        """Custom requests for quote, each joined from its text messages."""
        return self._custom_rfqs.add(Stream(buffer, drop_oldest=drop_oldest))

    async def _tell(self, message: Message) -> None:
        self._check_ready()
        await self._asker.tell(self._desk.forms.prepare(message))

    async def _synchronise(self) -> None:
        await super()._synchronise()
        await self.download_orders()

    def _on_gap_filled(self, notice: GapFilled) -> None:
        """The gateway may skip reports and market data too, and does not say what it skipped."""
        super()._on_gap_filled(notice)
        self._is_behind = True
        self._subscriptions.link_down()
        self._show(self._market.mark_stale())
        if self._catching_up is None or self._catching_up.done():
            self._catching_up = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        try:
            await self.wait_ready()
            while self._is_behind:
                self._is_behind = False
                await self._check_orders()
                await self._refresh_market_data()
        except FixError as error:
            if self._ready and self._requests.engine:
                self._requests.engine.logout(error)

    async def _check_orders(self) -> None:
        """The download books missing fills, but only a new session's ends an unlisted order."""
        working = [order for order in self.orders.open if order.order_id]
        records = await self.download_orders()
        listed = {_number(record.order_id) for record in records if record.ord_type}
        if any(order.is_open and _number(order.order_id) not in listed for order in working):
            raise SessionError("the gateway skipped the report that ended an order")

    def _stop_catching_up(self) -> None:
        if self._catching_up:
            self._catching_up.cancel()
            self._catching_up = None

    def _on_link_down(self, error: FixError | None) -> None:
        super()._on_link_down(error)
        self._stop_catching_up()

    def _on_closed(self) -> None:
        super()._on_closed()
        self._stop_catching_up()

    def _on_message(self, message: Message) -> None:
        if isinstance(message, OrderReport):
            self._desk.forms.ids.note(message.cl_ord_id or "")
        elif isinstance(message, RequestForQuote):
            self._rfqs.put(message)
        elif isinstance(message, UserTextMessage):
            self._texts.put(message)
            if custom_rfq := self._joiner.add(message):
                self._custom_rfqs.put(custom_rfq)
        else:
            super()._on_message(message)


def _number(order_id: str | None) -> str:
    return (order_id or "").lstrip("0")


def _is_order_download_end(message: Message) -> bool:
    return isinstance(message, TradeOrderDownloadComplete)


def _is_order_download_record(message: Message) -> bool:
    listed = isinstance(message, OrderReport) and message.exec_trans_type is ExecTransType.DOWNLOAD
    return listed or _is_order_download_end(message)


def _is_covered(order: Order, cancel: OrderCancelRequest) -> bool:
    """Whether the venue is sure to cancel it. Others' orders and spreads are the venue's call."""
    if order.cl_ord_id is None or order.status is OrderStatus.UNKNOWN:
        return False
    if cancel.cxl_type is CxlType.TAGGED:
        told = [report.get(81) for report in order.reports if report.get(81)]
        return told[-1] == ProcessCode.TAGGED if told else "\x0181=T\x01" in order._state.terms
    is_future = len(order.symbol) == 4
    return (
        cancel.side in (None, order.side)
        and cancel.account in (None, order.account)
        and cancel.symbol in (None, order.symbol, order.symbol[:2] if is_future else None)
    )
