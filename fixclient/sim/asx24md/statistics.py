"""Each instrument's statistics, by MDEntryType(269)."""

import time
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from fixclient.sim.asx24md.listings import Listing
from fixclient.sim.core.engine import ZERO
from fixclient.sim.core.sender import Fields
from fixclient.wire.values import format_unix_time

OPEN, CLOSE, SETTLEMENT, HIGH, LOW, IMBALANCE, VOLUME, OPEN_INTEREST, PRIOR, AUCTION = "45678ABCMQ"
NAMES = {
    OPEN: "open", CLOSE: "close", SETTLEMENT: "settlement", HIGH: "high", LOW: "low",
    IMBALANCE: "imbalance", VOLUME: "volume", OPEN_INTEREST: "open_interest",
    PRIOR: "prior_settlement", AUCTION: "auction_price",
    "u": "aot_reference", "v": "aot_upper", "w": "aot_lower",
    "x": "etr_reference", "y": "etr_upper", "z": "etr_lower",
}  # fmt: skip
SIZES = frozenset({IMBALANCE, VOLUME, OPEN_INTEREST})
DELETABLE = frozenset({OPEN, CLOSE, HIGH, LOW, VOLUME, OPEN_INTEREST})


def timestamp() -> str:
    return format_unix_time(time.time())


def entry_type(name: str) -> str:
    for code, known in NAMES.items():
        if name in (code, known):
            return code
    raise ValueError(f"a statistic is one of {', '.join(NAMES.values())}, not {name!r}")


class Statistic(NamedTuple):
    """`value` is a size for the types in SIZES. An imbalance of sellers is negative."""

    entry_type: str
    value: Decimal
    at: str
    matched_volume: Decimal = ZERO
    entry_id: str = ""
    trailer: tuple[tuple[int, object], ...] = ()
    is_deleted: bool = False


class Statistics:
    def __init__(self) -> None:
        self.changes: dict[tuple[Listing, str], Statistic] = {}
        self._current: defaultdict[Listing, dict[str, Statistic]] = defaultdict(dict)

    def of(self, listing: Listing) -> list[Statistic]:
        return list(self._current.get(listing, {}).values())

    def get(self, listing: Listing, code: str) -> Statistic | None:
        return self._current.get(listing, {}).get(code)

    def value(self, listing: Listing, code: str) -> Decimal | None:
        statistic = self.get(listing, code)
        return statistic.value if statistic else None

    def set(
        self, listing: Listing, code: str, value: Decimal, trailer: Fields | None = None
    ) -> None:
        self.put(listing, Statistic(code, value, timestamp(), trailer=tuple(trailer or ())))

    def put(self, listing: Listing, statistic: Statistic) -> None:
        code = statistic.entry_type
        self.changes[listing, code] = statistic
        if statistic.is_deleted or _means_none(listing, statistic):
            self._current[listing].pop(code, None)
        else:
            self._current[listing][code] = statistic

    def delete(self, listing: Listing, code: str) -> None:
        if old := self.get(listing, code):
            self.put(listing, Statistic(code, old.value, timestamp(), is_deleted=True))

    def note_price(self, listing: Listing, price: Decimal) -> list[str]:
        """Take a trade's price, and give the TradeCondition(277) values that it earns."""
        high, low, first = (self.value(listing, code) for code in (HIGH, LOW, OPEN))
        records = {
            HIGH: high is None or price > high,
            LOW: low is None or price < low,
            OPEN: first is None,
        }
        for code, is_record in records.items():
            if is_record:
                self.set(listing, code, price)
        return [mark for mark, code in (("AY", LOW), ("AX", HIGH), ("R", OPEN)) if records[code]]

    def start_day(self) -> None:
        for listing, current in self._current.items():
            if settlement := current.get(SETTLEMENT):
                self.put(listing, settlement._replace(entry_type=PRIOR, at=timestamp()))
            for code in (SETTLEMENT, CLOSE, OPEN, HIGH, LOW, VOLUME):
                if listing.legs and code in DELETABLE:  # for these, zero is a price
                    self.delete(listing, code)
                elif code in current:
                    zeros: Fields = [(811, 0), (1188, 0)] if code == SETTLEMENT else []
                    self.set(listing, code, ZERO, zeros)


def _means_none(listing: Listing, statistic: Statistic) -> bool:
    if statistic.value:
        return False
    if statistic.entry_type == AUCTION:
        return not (listing.legs and statistic.matched_volume)
    return statistic.entry_type in SIZES or not listing.legs
