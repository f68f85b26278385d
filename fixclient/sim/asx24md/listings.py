"""Markets hold market lists, market lists hold segments, and segments hold instruments."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from fixclient.sim.core.sender import Fields
from fixclient.wire.values import format_decimal

MARKETS = ("XSFE", "NZFX")


def plain(number: Decimal) -> str:
    """A number as ASX writes it, with no trailing zeros."""
    return format_decimal(number.normalize()) if number else "0"


@dataclass(frozen=True)
class Product:
    """A commodity. Its instruments share one TradeSeqNoSeries(7555)."""

    code: str
    description: str
    market: str
    market_list: str
    series: int
    cfi_code: str
    price: Decimal
    tick: Decimal
    strike_step: Decimal
    multiplier: int
    coupon: int | None = None

    @property
    def currency(self) -> str:
        return "NZD" if self.market == "NZFX" else "AUD"


class Segment(NamedTuple):
    """`tick_rules` are pairs of a starting price and the tick from there up."""

    name: str
    market: str
    market_list: str
    tick_rules: tuple[tuple[Decimal, Decimal], ...]


class Leg(NamedTuple):
    future: "Listing"
    side: str
    ratio: int
    price: Decimal | None = None


@dataclass(frozen=True, eq=False)
class Listing:
    """A future, a combination (it has `legs`) or an option (it has an `underlying`)."""

    symbol: str
    security_id: str
    product: Product
    segment: Segment
    cfi_code: str
    price: Decimal
    maturity: date
    legs: tuple[Leg, ...] = ()
    price_method: int = 0
    underlying: "Listing | None" = None
    strike: Decimal | None = None

    @property
    def tick(self) -> Decimal:
        return self.product.tick

    @property
    def is_option(self) -> bool:
        return self.underlying is not None

    @property
    def name(self) -> Fields:
        return [(55, self.symbol), (48, self.security_id), (22, 8)]


class Catalogue:
    def __init__(self) -> None:
        self.products: dict[str, Product] = {}
        self.segments: dict[str, Segment] = {}
        self.listings: dict[str, Listing] = {}
        self._security_ids = count(58_950)

    def __getitem__(self, symbol: str) -> Listing:
        if symbol not in self.listings:
            raise ValueError(f"{symbol!r} is not listed; see the simulator's `symbols`")
        return self.listings[symbol]

    def future(self, symbol: str) -> Listing:
        listing = self[symbol]
        if listing.legs or listing.is_option:
            raise ValueError(f"{symbol!r} is not a future")
        return listing

    def market_lists(self, market: str) -> list[str]:
        segments = self.segments.values()
        return list(dict.fromkeys(each.market_list for each in segments if each.market == market))

    def add_future(self, symbol: str, product: Product, maturity: date) -> Listing:
        security_id, segment = self._place(symbol, product, "FUTURES")
        self.listings[symbol] = Listing(
            symbol, security_id, product, segment, product.cfi_code, product.price, maturity
        )
        return self.listings[symbol]

    def add_combination(self, symbol: str, legs: tuple[Leg, ...], price_method: int) -> Listing:
        first = legs[0].future
        if price_method == 4:
            kind, price = "STRIPS", first.price
        elif price_method == 3:
            kind, price = "UDCS", Decimal(0)
        else:
            is_intra = all(leg.future.product is first.product for leg in legs)
            kind, price = "INTRASPREADS" if is_intra else "INTERSPREADS", Decimal(0)
        security_id, segment = self._place(symbol, first.product, kind)
        cfi_code = first.cfi_code[:3] + "XXS"
        self.listings[symbol] = Listing(
            symbol, security_id, first.product, segment, cfi_code, price, first.maturity, legs,
            price_method,
        )  # fmt: skip
        return self.listings[symbol]

    def add_option(self, future: Listing, strike: Decimal, is_call: bool) -> Listing:
        right = "C" if is_call else "P"
        symbol = f"{future.symbol}{int(strike * 1000):07d}{right}"
        security_id, segment = self._place(symbol, future.product, "OPTIONS")
        self.listings[symbol] = Listing(
            symbol, security_id, future.product, segment, f"O{right}AFPS", 20 * future.tick,
            future.maturity, underlying=future, strike=strike,
        )  # fmt: skip
        return self.listings[symbol]

    def _place(self, symbol: str, product: Product, kind: str) -> tuple[str, Segment]:
        if symbol in self.listings:
            raise ValueError(f"{symbol!r} is already listed")
        self.products[product.code] = product
        name, tick = f"{product.code}_{kind}", product.tick
        if name not in self.segments:
            wider = ((1000 * tick, 2 * tick),) if kind == "OPTIONS" else ()
            rules = ((tick, tick), *wider)
            self.segments[name] = Segment(name, product.market, product.market_list, rules)
        return str(next(self._security_ids)), self.segments[name]
