"""Execution reports for orders and for trades, and the trades behind them."""

from dataclasses import dataclass, field
from decimal import Decimal

from fixclient.sim.core.engine import BUY, Order, Trade
from fixclient.sim.core.market import Fill, Market
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.sim.trade24.board import Board
from fixclient.sim.trade24.checks import Refused, Why, check_account
from fixclient.sim.trade24.listings import CONTRACTS, LEG_SIDE, Leg
from fixclient.sim.trade24.tables import LEG_TAGS

# ExecTransType(20)
NEW, CANCEL, CORRECT, DOWNLOAD = "0", "1", "2", "D"
TERM_TAGS = (1, 100, 40, 126, 81, 18, 5030, 5029, 58)

_NO_NUMBER = "0"


@dataclass(eq=False)
class Trade24Order(Order):
    trader_id: str = ""
    first_cl_ord_id: str = ""


@dataclass
class _Deal:
    """One leg of one trade, as the client is told of it."""

    fill: Fill
    order: Trade24Order
    status: str
    account: str
    fields: Fields = field(default_factory=list)
    comment: str | None = None


class Reports:
    def __init__(self, session: Session, market: Market, board: Board) -> None:
        self._session = session
        self._market = market
        self._board = board
        self._deals: dict[str, list[_Deal]] = {}

    def order(self, order: Order, kind: str, status: str | None = None) -> None:
        head: Fields = [(37, order.order_id), (11, order.cl_ord_id)]
        state: Fields = [(20, kind), (39, status or order.status), (38, order.quantity)]
        state += [(14, order.filled_quantity), (60, self._session.sender.timestamp())]
        state += order.terms.items()
        write = self._board.prices.write
        if order.symbol in CONTRACTS:
            state += [(55, order.symbol), (54, order.side), (44, write(order.symbol, order.price))]
            self._session.send("8", [*head, (17, _NO_NUMBER), *state])
            return
        legs = self._board.customs.legs(order.symbol, order.side)
        state.append((5038, len(legs)))
        for leg in legs:
            state += [(55, leg.symbol), (44, write(leg.symbol, leg.price)), (5040, leg.ratio)]
            state.append((5041, LEG_SIDE[leg.side]))
        self._session.send("U", [(5001, 20), *head, *state])

    def reject_order(self, request: Message, refused: Refused) -> None:
        is_custom = request.msg_type == "U"
        body: Fields = [(5001, 20)] if is_custom else []
        body += [(37, _NO_NUMBER), (11, request[11])]
        if not is_custom:
            body.append((17, _NO_NUMBER))
        body += [(20, NEW), (39, "8"), (103, refused.order_code), (38, request[38]), (14, 0)]
        body += [(60, self._session.sender.timestamp()), (58, refused.text)]
        body += [(tag, request[tag]) for tag in TERM_TAGS if tag in request and tag != 58]
        body += [each for each in request.fields if each[0] in (54, 5038, *LEG_TAGS)]
        self._session.send("U" if is_custom else "8", body)

    def reject_change(self, request: Message, refused: Refused) -> None:
        head: Fields = [(37, request.get(37, _NO_NUMBER)), (11, request[11])]
        self._session.send("9", [*head, (102, refused.cancel_code), (58, refused.text)])

    def trade(self, order: Trade24Order, trade: Trade) -> None:
        """Book and report a trade, leg by leg. Every leg, and both sides, share one ExecID."""
        for leg in self._legs(order, trade.price):
            size = trade.quantity * leg.ratio
            fill = Fill(str(trade.match_id), order.order_id, leg.symbol, leg.side, size, leg.price)
            self._market.book_fill(fill)
            deal = _Deal(fill, order, "1" if order.is_open else "2", order.terms[1])
            deal.fields = [(38, order.quantity), (14, order.filled_quantity)]
            deal.fields.append((60, self._session.sender.timestamp()))
            self._deals.setdefault(fill.exec_id, []).append(deal)
            self._send_deal(deal, NEW, deal.status)

    def download(self, request: Message) -> None:
        for order in self._market.orders:
            if order.is_open:
                self.order(order, DOWNLOAD, "0")
        for deals in self._deals.values():
            for deal in deals:
                self._send_deal(
                    deal, DOWNLOAD, _status(deal, "xX" if deal.fill.is_busted else "12")
                )
        self._session.send("U", [(5001, 8)])

    def update_trade(self, request: Message) -> None:
        for deal in self._deals.get(request[17], ()):
            fill = deal.fill
            if (fill.side, fill.symbol) == (request[54], request[55]) and not fill.is_busted:
                break
        else:
            raise Refused(Why.NOT_FOUND, text="Trade not found")
        if 1 in request:
            check_account(request[1])
        deal.account, deal.comment = request.get(1, deal.account), request.get(58, deal.comment)
        self._send_deal(deal, CORRECT, _status(deal, "mM"))

    def bust(self, exec_id: str) -> None:
        deals = [deal for deal in self._deals.get(exec_id, ()) if not deal.fill.is_busted]
        if not deals:
            raise ValueError(f"the client has no standing trade with ExecID {exec_id!r}")
        for order, deal in {deal.order: deal for deal in deals}.items():
            self._take_back(order, deal.fill)
        for deal in deals:
            self._market.bust_fill(deal.fill)
            deal.fields[:2] = [(38, deal.order.quantity), (14, deal.order.filled_quantity)]
            self._send_deal(deal, CANCEL, _status(deal, "xX"))

    def _take_back(self, order: Order, fill: Fill) -> None:
        """An open order gets the quantity back to work. A closed one stays closed."""
        ratio = next(
            leg.ratio for leg in self._legs(order, fill.price) if leg.symbol == fill.symbol
        )
        size = fill.quantity / ratio
        price = fill.price if fill.symbol == order.symbol else order.average_price
        order.filled_quantity -= size
        order.filled_value -= size * price
        if order.is_open:
            self._market.engine.amend(order, order.quantity, order.price)

    def _legs(self, order: Order, price: Decimal) -> list[Leg]:
        if order.symbol not in CONTRACTS:
            return self._board.customs.legs(order.symbol, order.side)
        if not CONTRACTS[order.symbol].legs:
            return [Leg(order.symbol, order.side, 1, price)]
        first, second = CONTRACTS[order.symbol].legs
        base = self._board.last_price(second.symbol)
        legs = [first._replace(price=base + price), second._replace(price=base)]
        return legs if order.side == BUY else [leg.reversed() for leg in legs]

    def _send_deal(self, deal: _Deal, kind: str, status: str) -> None:
        order, fill = deal.order, deal.fill
        is_shared = order.terms[5030] == "S"
        body: Fields = [
            (37, order.order_id),
            (11, _NO_NUMBER if is_shared else order.first_cl_ord_id),
            (17, fill.exec_id),
            (20, kind),
            (39, status),
            (1, deal.account),
            (100, CONTRACTS[fill.symbol].exchange),
            (55, fill.symbol),
            (54, fill.side),
            (44, self._board.prices.write(fill.symbol, fill.price)),
            (32, fill.quantity),
            *deal.fields,
            (5030, order.terms[5030]),
        ]
        if is_shared:
            body += [(5029, order.terms[5029]), (5059, order.trader_id)]
        if deal.comment is not None:
            body.append((58, deal.comment))
        self._session.send("8", body)


def _status(deal: _Deal, partial_and_full: str) -> str:
    return partial_and_full[deal.status == "2"]
