"""Trades, and how far through each series of them a reader has come. No I/O."""

import json
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, Self

from fixclient.venues.asx24md.enums import MatchType, MDEntryType, TradeCondition
from fixclient.venues.asx24md.market_messages import Refresh
from fixclient.venues.asx24md.statistics import entries_of, is_delete

_CANCELLATIONS_REMEMBERED = 100
# ASX 24 has closed for the week by the start of each Saturday, UTC.
_A_SATURDAY = date(2000, 1, 1)


@dataclass(frozen=True, slots=True)
class Trade:
    """With `cancelled`, it withdraws an earlier trade. A volume-only trade has no price."""

    symbol: str
    price: Decimal | None
    size: Decimal | None
    time: datetime | None
    cancelled: bool
    trade_id: str | None
    trade_date: date | None
    series: int | None
    seq_no: int | None
    match_type: MatchType | None
    conditions: tuple[TradeCondition, ...]


def trades_in(message: Refresh) -> Iterator[Trade]:
    for symbol, _, entry in entries_of(message):
        if entry.md_entry_type is not MDEntryType.TRADE:
            continue
        day, time, conditions = entry.md_entry_date, entry.md_entry_time, entry.trade_condition
        yield Trade(
            symbol or "",
            None if TradeCondition.VOLUME_ONLY in conditions else entry.md_entry_px,
            entry.md_entry_size,
            datetime.combine(day, time) if day and time else None,
            TradeCondition.CANCEL in conditions or is_delete(entry),
            entry.md_entry_id,
            message.trade_date,
            entry.trade_seq_no_series,
            entry.trade_seq_no,
            entry.match_type,
            conditions,
        )


class Mark(NamedTuple):
    """A series' highest number, and its latest time: numbers restart, but time goes on."""

    seq_no: int
    time: datetime
    trade_date: date | None = None

    def precedes(self, trade: Trade) -> bool:
        if trade.time == self.time and trade.trade_date and self.trade_date:
            return trade.trade_date > self.trade_date
        return trade.time is not None and trade.time > self.time

    def is_from_an_earlier_week(self, now: datetime, business_date: date | None) -> bool:
        # Friday night's trades bear Monday's date, so the dates alone cannot tell.
        days = [(self.time.date(), now.date()), (self.trade_date, business_date)]
        return any(then and today and _week(then) < _week(today) for then, today in days)


class Position:
    """`since` is when the reader first subscribed. It stands in for a series with no mark."""

    def __init__(self, since: datetime) -> None:
        self.since = since
        self.marks: dict[int, Mark] = {}
        # A cancellation may bear its trade's number, so a mark cannot vouch for it.
        self._cancellations: deque[str] = deque(maxlen=_CANCELLATIONS_REMEMBERED)

    def dump(self) -> str:
        marks = [[series, *mark] for series, mark in self.marks.items()]
        return json.dumps([self.since, marks, list(self._cancellations)], default=str)

    @classmethod
    def load(cls, text: str) -> Self:
        since, marks, cancellations = json.loads(text)
        position = cls(datetime.fromisoformat(since))
        for series, seq_no, time, day in marks:
            trade_date = date.fromisoformat(day) if day else None
            position.marks[series] = Mark(seq_no, datetime.fromisoformat(time), trade_date)
        position._cancellations.extend(cancellations)
        return position

    def replay_points(
        self, listed: Iterable[int], now: datetime, business_date: date | None
    ) -> dict[int, int]:
        """Each series, with the number to replay after: 0 if it may have restarted."""
        points = dict.fromkeys(listed, 0)
        for series, mark in self.marks.items():
            points[series] = 0 if mark.is_from_an_earlier_week(now, business_date) else mark.seq_no
        return points

    def shows_restart(self, trade: Trade) -> bool:
        """Whether the trade is later than its series' mark, yet has no higher number."""
        mark = None if trade.series is None else self.marks.get(trade.series)
        if mark is None or trade.seq_no is None or trade.seq_no > mark.seq_no or trade.cancelled:
            return False
        return mark.precedes(trade)

    def has_passed(self, trade: Trade, *, from_start: bool) -> bool:
        """`from_start` says that its series is being replayed from number 0."""
        if trade.series is None or trade.seq_no is None:
            return False
        if trade.cancelled and _cancellation_key(trade) in self._cancellations:
            return True
        mark = self.marks.get(trade.series)
        if mark is None:
            return from_start and trade.time is not None and trade.time < self.since
        if trade.seq_no > mark.seq_no:
            return False
        if trade.cancelled:
            return from_start and trade.time is not None and trade.time < mark.time
        return not mark.precedes(trade)

    def advance(self, trade: Trade) -> None:
        if trade.series is None or trade.seq_no is None:
            return
        mark = self.marks.get(trade.series)
        if trade.cancelled:
            self._cancellations.append(_cancellation_key(trade))
            if mark and trade.seq_no <= mark.seq_no:
                return
        time = trade.time or self.since
        latest = max(time, mark.time) if mark else time
        self.marks[trade.series] = Mark(trade.seq_no, latest, trade.trade_date)


def _week(day: date) -> int:
    return (day - _A_SATURDAY).days // 7


def _cancellation_key(trade: Trade) -> str:
    return f"{trade.series} {trade.seq_no} {trade.trade_id}"
