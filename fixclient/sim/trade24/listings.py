"""The contracts on offer, and how their prices are written. The figures are made up."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from fixclient.sim.core.engine import BUY, SELL, opposite
from fixclient.sim.core.market import Instrument, padded

FUTURE, OPTION, INTRA_SPREAD, INTER_SPREAD = "F", "O", "C", "A"
SIDE_OF_LEG = {"B": BUY, "S": SELL}
LEG_SIDE = {BUY: "B", SELL: "S"}

_MONTHS = "FGHJKMNQUVXZ"


class Commodity(NamedTuple):
    exchange: str
    currency: str
    decimals: int


COMMODITIES = {
    "AP": Commodity("SFE", "AUD", 0),
    "BB": Commodity("NZFOE", "NZD", 2),
    "IR": Commodity("SFE", "AUD", 2),
    "XT": Commodity("SFE", "AUD", 3),
    "YT": Commodity("SFE", "AUD", 3),
}


class Leg(NamedTuple):
    symbol: str
    side: str
    ratio: int
    price: Decimal = Decimal(0)

    def reversed(self) -> "Leg":
        return self._replace(side=opposite(self.side))


@dataclass(frozen=True)
class Contract(Instrument):
    """Buying a spread buys its first leg and sells its second."""

    kind: str = FUTURE
    legs: tuple[Leg, ...] = ()

    @property
    def may_be_negative(self) -> bool:
        return bool(self.legs)

    @property
    def commodity(self) -> str:
        return self.symbol[:2]

    @property
    def commodities(self) -> set[str]:
        return {self.commodity, *(leg.symbol[:2] for leg in self.legs)}

    @property
    def month_year(self) -> str:
        return self.symbol[2:4]

    @property
    def strike(self) -> str:
        return self.symbol[4:]

    @property
    def is_single_session(self) -> bool:
        return self.symbol.endswith("o")

    @property
    def exchange(self) -> str:
        return COMMODITIES[self.commodity].exchange

    @property
    def leg_order(self) -> tuple[str, str, int, str]:
        """Where it sorts among a custom order's legs: by commodity, expiry, strike, then C or P."""
        month, year = self.symbol[2], self.symbol[3]
        return self.commodity, year, _MONTHS.index(month), self.strike


def _outright(symbol: str, price: str, tick: str) -> Contract:
    return Contract(symbol, Decimal(price), Decimal(tick), 1, OPTION if symbol[4:] else FUTURE)


def _spread(symbol: str, price: str, bought: Leg, sold: Leg) -> Contract:
    kind = INTRA_SPREAD if bought.symbol[:2] == sold.symbol[:2] else INTER_SPREAD
    return Contract(symbol, Decimal(price), Decimal("0.005"), 1, kind, (bought, sold))


CONTRACTS = {
    contract.symbol: contract
    for contract in (
        _outright("APZ6", "8500", "1"),
        _outright("APH7", "8540", "1"),
        _outright("APZ685000C", "120", "1"),
        _outright("APZ685000P", "118", "1"),
        _outright("APZ686000C", "75", "1"),
        _outright("BBZ6", "96.80", "0.01"),
        _outright("IRZ6", "96.20", "0.01"),
        _outright("IRH7", "96.25", "0.01"),
        _outright("IRM7", "96.30", "0.01"),
        _outright("IRU7", "96.35", "0.01"),
        _outright("XTZ6", "95.500", "0.005"),
        _outright("XTH7", "95.480", "0.005"),
        _outright("XTZ695500C", "0.150", "0.005"),
        _outright("XTZ695500P", "0.150", "0.005"),
        _outright("XTZ695600C", "0.100", "0.005"),
        _outright("XTZ695600P", "0.200", "0.005"),
        _outright("XTZ695500Co", "0.040", "0.005"),
        _spread("XTZ6H7", "0.020", Leg("XTZ6", BUY, 1), Leg("XTH7", SELL, 1)),
        _outright("YTZ6", "96.100", "0.005"),
        _outright("YTH7", "96.120", "0.005"),
        _spread("YTZ6H7", "-0.020", Leg("YTZ6", BUY, 1), Leg("YTH7", SELL, 1)),
        _spread("YTZ6XTZ63110", "0.600", Leg("YTZ6", BUY, 31), Leg("XTZ6", SELL, 10)),
    )
}


class Prices:
    """Plain decimals, or integers scaled by ten to the FractionalIndicator(5054)."""

    def __init__(self, as_integers: bool) -> None:
        self._as_integers = as_integers

    def write(self, symbol: str, price: Decimal) -> str:
        decimals = _decimals(symbol)
        return padded(price.scaleb(decimals), 0) if self._as_integers else padded(price, decimals)

    def read(self, symbol: str, text: str) -> Decimal:
        return Decimal(text).scaleb(-_decimals(symbol)) if self._as_integers else Decimal(text)


def _decimals(symbol: str) -> int:
    commodity = COMMODITIES.get(symbol[:2])
    return commodity.decimals if commodity else 0


class CustomBooks(dict[str, tuple[Leg, ...]]):
    """One book for each set of legs, by name, holding the legs as a buyer has them.

    A custom order meets only its exact reverse, so everything in such a book is priced at zero.
    """

    def place(self, legs: Sequence[Leg]) -> tuple[str, str]:
        """The book and the side for an order with these legs."""
        side = legs[0].side
        bought = tuple(leg if side == BUY else leg.reversed() for leg in legs)
        name = " ".join(
            f"{LEG_SIDE[leg.side]}{leg.ratio}x{leg.symbol}@{leg.price.normalize():f}"
            for leg in bought
        )
        self[name] = bought
        return name, side

    def legs(self, name: str, side: str) -> list[Leg]:
        return [leg if side == BUY else leg.reversed() for leg in self[name]]
