"""The listings a simulator starts with. They resemble ASX's, but the terms are made up."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal as D
from itertools import combinations, islice

from fixclient.sim.asx24md.listings import Catalogue, Leg, Listing, Product
from fixclient.sim.core.engine import BUY, SELL

# The size of XSFE in the specification's examples.
_FULL_FUTURES_AND_COMBINATIONS = 2_373
_FULL_OPTIONS = 12_842


def _index(code: str, name: str, price: int) -> Product:
    return Product(code, name, "XSFE", "EQUITY_INDEX", 256, "FFICSO", D(price), D(1), D(25), 25)


def _rate(code: str, name: str, price: str, tick: str, coupon: int | None = None) -> Product:
    cfi_code, unit = ("FFDCSO", 100_000) if coupon else ("FFNCSO", 1_000_000)
    place = ("NZFX", "NZ_INTEREST_RATES", 259) if code == "BB" else ("XSFE", "INTEREST_RATES", 257)
    return Product(code, name, *place, cfi_code, D(price), D(tick), D("0.125"), unit, coupon)


def _commodity(code: str, name: str, price: str, tick: str) -> Product:
    return Product(code, name, "XSFE", "COMMODITIES", 258, "FCICSO", D(price), D(tick), D(1), 20)


_SMALL = [
    _index("AP", "ASX SPI 200 Index Futures", 5400),
    _rate("IR", "ASX 90 Day Bank Accepted Bills Futures", "96.5", "0.01"),
    _rate("XT", "ASX 10 Year Treasury Bond Futures", "95.5", "0.005", coupon=6),
    _commodity("BN", "ASX NSW Base Load Electricity Futures", "67", "0.01"),
    _rate("BB", "NZ 90 Day Bank Bill Futures", "97", "0.01"),
]
_FURTHER = [
    _index("AM", "ASX Mini SPI 200 Index Futures", 5400),
    _index("AR", "ASX 200 Resources Index Futures", 3400),
    _rate("IB", "ASX 30 Day Interbank Cash Rate Futures", "96.25", "0.005"),
    _rate("YT", "ASX 3 Year Treasury Bond Futures", "96", "0.005", coupon=6),
    _rate("LT", "ASX 20 Year Treasury Bond Futures", "95", "0.005", coupon=4),
    _commodity("BV", "ASX Victorian Base Load Electricity Futures", "58", "0.01"),
    _commodity("UB", "ASX Eastern Feed Barley Futures", "180", "0.1"),
    _commodity("WM", "ASX Eastern Wheat Futures", "220", "0.1"),
]
_MONTH_CODES = {3: "H", 6: "M", 9: "U", 12: "Z"}
_QUARTERS = [date(year, month, 15) for year in range(2026, 2032) for month in _MONTH_CODES][3:23]


def small_market() -> Catalogue:
    catalogue = Catalogue()
    for product in _SMALL:
        _add_futures(catalogue, product, _QUARTERS[:2])
    for near, far in (("APZ6", "APH7"), ("IRZ6", "IRH7")):
        _add_spread(catalogue, catalogue[near], catalogue[far])
    strip = (Leg(catalogue["BNZ6"], BUY, 1), Leg(catalogue["BNH7"], BUY, 1))
    catalogue.add_combination("BNZ6H7S", strip, price_method=4)
    for future in (catalogue["APH7"], catalogue["IRH7"]):
        for is_call, strike in _strikes(future, range(2)):
            catalogue.add_option(future, strike, is_call)
    return catalogue


def grow_to_full_size(catalogue: Catalogue) -> None:
    for product in (*_SMALL, *_FURTHER):
        if product.market == "XSFE":
            _add_futures(catalogue, product, _QUARTERS)
    listed = [each for each in catalogue.listings.values() if each.product.market == "XSFE"]
    futures = [each for each in listed if not each.legs and not each.is_option]
    options = {(x.underlying, x.cfi_code[1] == "C", x.strike) for x in listed if x.is_option}
    spreads = (
        (near, far)
        for near, far in combinations(futures, 2)
        if near.product is far.product and _spread_symbol(near, far) not in catalogue.listings
    )
    for near, far in islice(spreads, _FULL_FUTURES_AND_COMBINATIONS - len(listed) + len(options)):
        _add_spread(catalogue, near, far)
    series = (
        (future, is_call, strike)
        for future in futures
        for is_call, strike in _strikes(future, range(-14, 14))
        if (future, is_call, strike) not in options
    )
    for future, is_call, strike in islice(series, _FULL_OPTIONS - len(options)):
        catalogue.add_option(future, strike, is_call)


def _add_futures(catalogue: Catalogue, product: Product, maturities: list[date]) -> None:
    for maturity in maturities:
        symbol = f"{product.code}{_MONTH_CODES[maturity.month]}{maturity.year % 10}"
        if symbol not in catalogue.listings:
            catalogue.add_future(symbol, product, maturity)


def _spread_symbol(near: Listing, far: Listing) -> str:
    return near.symbol + far.symbol[2:]


def _add_spread(catalogue: Catalogue, near: Listing, far: Listing) -> None:
    legs = (Leg(near, BUY, 1), Leg(far, SELL, 1))
    catalogue.add_combination(_spread_symbol(near, far), legs, price_method=0)


def _strikes(future: Listing, steps: range) -> Iterator[tuple[bool, D]]:
    for is_call in (True, False):
        for step in steps:
            yield is_call, future.price + step * future.product.strike_step
