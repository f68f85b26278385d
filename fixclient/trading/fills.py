"""Count each trade once, undo it at most once, and keep positions in step."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Context, Decimal

from fixclient.trading.report import Report, Trade, TradeEffect
from fixclient.trading.state import EXACT, ZERO, Fill, FillKind, OrderState, direction


class OrderFills:
    """One order's fills."""

    __slots__ = ("_former_ids", "seen", "standing")

    def __init__(self, history: Iterable[Fill] = ()) -> None:
        self.seen: set[str] = set()
        self.standing: dict[int, Fill] = {}
        # By a correction's cursor, the ExecIDs that its trade had before.
        self._former_ids: dict[int, tuple[str | None, ...]] = {}
        for fill in history:
            self.add(fill)

    def add(self, fill: Fill) -> None:
        self.seen.add(fill.trade_id)
        if fill.reverses is None:
            self.standing[fill.cursor] = fill
            if fill.kind is not FillKind.CORRECTION:
                self._former_ids.pop(fill.cursor, None)
        else:
            self.standing.pop(fill.reverses, None)
            former = self._former_ids.pop(fill.reverses, ())
            self._former_ids[fill.cursor + 1] = (*former, fill.exec_id)

    def knows(self, trade: Trade) -> bool:
        """Whether it repeats a report, or is about a fill that stands."""
        repeats = trade.trade_id in self.seen or _reversal_id(trade) in self.seen
        return repeats or self.find(trade) is not None

    def find(self, trade: Trade) -> Fill | None:
        """The latest standing fill that a cancel, correction or repeat is about."""
        for fill in reversed(self.standing.values()):
            if trade.refers_to is not None:
                same = trade.refers_to in (fill.exec_id, *self._former_ids.get(fill.cursor, ()))
            else:
                same = trade.match_id is not None and fill.match_id == trade.match_id
            if same and trade.symbol in (None, fill.symbol) and trade.side in (None, fill.side):
                return fill
        return None


def _reversal_id(trade: Trade) -> str:
    return f"reversal/{trade.trade_id}"


class FillLedger:
    def __init__(self, last_cursor: int, positions: dict[str, Decimal]) -> None:
        self.positions = positions
        self._last_cursor = last_cursor

    def book(
        self, order: OrderState, fills: OrderFills, report: Report, trade: Trade, wall: float
    ) -> list[Fill]:
        """The new entries for the fill stream: none if the trade was already counted."""
        undoing = trade.effect in (TradeEffect.CANCEL, TradeEffect.CORRECT)
        reversal_id = _reversal_id(trade)
        if (reversal_id if undoing else trade.trade_id) in fills.seen:
            return []
        time = trade.time or datetime.fromtimestamp(wall, UTC)
        earlier = None if trade.effect is TradeEffect.NEW else fills.find(trade)
        if not undoing:
            entry = None if earlier else self._entry(order, report, trade, FillKind.TRADE, time)
            return [self._post(fills, entry)] if entry else []
        if earlier is None:
            # Should the trade itself follow its cancellation, it must not count.
            fills.seen.add(trade.trade_id)
            return []
        reversal = replace(
            earlier,
            cursor=self._last_cursor + 1,
            kind=FillKind.REVERSAL,
            trade_id=reversal_id,
            time=time,
            reverses=earlier.cursor,
        )
        entries = [self._post(fills, reversal)]
        if trade.effect is TradeEffect.CORRECT:
            corrected = replace(trade, quantity=trade.quantity or earlier.quantity)
            if entry := self._entry(order, report, corrected, FillKind.CORRECTION, time):
                entries.append(self._post(fills, entry))
        return entries

    def _entry(
        self, order: OrderState, report: Report, trade: Trade, kind: FillKind, time: datetime
    ) -> Fill | None:
        quantity = trade.quantity or EXACT.subtract(
            report.cum_quantity or ZERO, order.filled_quantity
        )
        if quantity <= 0:
            return None
        return Fill(
            cursor=self._last_cursor + 1,
            kind=kind,
            symbol=trade.symbol or order.symbol,
            side=trade.side if direction(trade.side) else order.side,
            quantity=quantity,
            price=trade.price,
            time=time,
            exec_id=trade.exec_id,
            trade_id=trade.trade_id,
            match_id=trade.match_id,
            cl_ord_id=order.cl_ord_id,
            order_id=report.order_id or order.order_id,
            account=report.account or order.account,
        )

    def _post(self, fills: OrderFills, fill: Fill) -> Fill:
        self._last_cursor = fill.cursor
        fills.add(fill)
        held = self.positions.get(fill.symbol, ZERO)
        self.positions[fill.symbol] = EXACT.add(held, fill.position_change)
        return fill


def filled_quantity(order: OrderState, report: Report, entries: list[Fill]) -> Decimal:
    """The order's progress. CumQty leads, because a spread's fills come in its legs' units."""
    before, told = order.filled_quantity, report.cum_quantity
    counted = before
    for fill in entries:
        if fill.symbol == order.symbol:
            change = EXACT.add if fill.reverses is None else EXACT.subtract
            counted = change(counted, fill.quantity)
    if told is None:
        return max(counted, ZERO)
    if entries and entries[0].reverses is not None:
        return max(counted, ZERO) if told == before or entries[0].symbol == order.symbol else told
    if report.possible_resend and not entries:
        return before
    return before if report.trade and not entries else max(before, told)


def average_price(symbol: str, standing: Iterable[Fill]) -> Decimal | None:
    """None before the first fill, and for an order that trades by legs."""
    value = quantity = ZERO
    for fill in standing:
        if fill.symbol != symbol or fill.price is None:
            return None
        value = EXACT.fma(fill.price, fill.quantity, value)
        quantity = EXACT.add(quantity, fill.quantity)
    return Context(prec=28).divide(value, quantity) if quantity else None
