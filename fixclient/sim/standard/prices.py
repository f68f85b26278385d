"""Depth by price level, and trades."""

from fixclient.sim.core.depth import DELETE, NEW, steps
from fixclient.sim.core.engine import Trade
from fixclient.sim.core.feed import SUBSCRIBE, Denial, FeedSimulator, Sides, Subscription
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.tables import Message
from fixclient.wire.values import format_decimal

_TRADE = "2"
_INCREMENTAL = "1"


class StandardPrices(FeedSimulator):
    def _refuse_market_data(self, request: Message) -> Denial | None:
        if request[263] == SUBSCRIBE and 265 not in request:
            return Denial(6, "a subscription needs MDUpdateType(265)", is_violation=True)
        if request.get(266) == "N":
            return Denial(7, "The book comes only by price level")
        if not _entry_types(request) <= {"0", "1", _TRADE}:
            return Denial(8, "Only bids, offers and trades are offered")
        return None

    def _send_snapshot(self, subscription: Subscription) -> None:
        last = self._tapes[subscription.symbol].last
        self._send_refresh(subscription, [last] if last else [])

    def _send_update(self, subscription: Subscription, before: Sides) -> None:
        request, name = subscription.request, (55, subscription.symbol)
        wanted = _entry_types(request)
        trades = self._tapes[subscription.symbol].unpublished if _TRADE in wanted else []
        changes: list[Fields] = []
        for side, rows in enumerate(subscription.sides):
            for action, _, row in steps(before[side], rows) if str(side) in wanted else ():
                changes.append([(279, action), (269, side), name, (270, format_decimal(row.price))])
                if action != DELETE:
                    changes[-1] += [(271, row.size), (346, row.orders)]
        if request[265] != _INCREMENTAL:
            if changes or trades:
                self._send_refresh(subscription, trades)
            return
        prints: list[Fields] = [[(279, NEW), (269, _TRADE), name, *self._print(t)] for t in trades]
        for entries in filter(None, (prints, changes)):
            self._send_entries("X", subscription, [], entries)

    def _send_refresh(self, subscription: Subscription, trades: list[Trade]) -> None:
        wanted = _entry_types(subscription.request)
        entries: list[Fields] = [
            [(269, side), (270, format_decimal(row.price)), (271, row.size), (346, row.orders)]
            for side, rows in enumerate(subscription.sides)
            if str(side) in wanted
            for row in rows
        ]
        if _TRADE in wanted:
            entries += [[(269, _TRADE), *self._print(trade)] for trade in trades]
        head: Fields = [(55, subscription.symbol)]
        if self._version >= 50:
            head.append((779, self._session.sender.timestamp()))
        self._send_entries("W", subscription, head, entries)

    def _print(self, trade: Trade) -> Fields:
        day, _, time = self._session.sender.timestamp().partition("-")
        return [(270, format_decimal(trade.price)), (271, trade.quantity), (272, day), (273, time)]


def _entry_types(request: Message) -> set[str]:
    return {value for tag, value in request.fields if tag == 269}
