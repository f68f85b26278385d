"""The state of each contract, and the records that describe it."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

from fixclient.sim.core.engine import BUY, SELL, BookSide, Order, Trade
from fixclient.sim.core.market import Market
from fixclient.sim.core.sender import Fields
from fixclient.sim.trade24.listings import (
    COMMODITIES,
    CONTRACTS,
    FUTURE,
    INTER_SPREAD,
    INTRA_SPREAD,
    LEG_SIDE,
    OPTION,
    Contract,
    CustomBooks,
    Prices,
)

OPEN = "O"
STATUSES = frozenset("pPlOdDHSCIiFLUR")
_TAKING_ORDERS = frozenset("OPDR")
_AT_BEST_ORDERS = 10
_DEPTH_LEVELS = 5
_VOLATILITY = "12.5"
# Status, and the prices it brings: interim settlement, settlement, close.
_PRICES_OF_STATUS = {"i": (5056,), "F": (5056, 5017), "L": (5056, 5017), "C": (5020,)}


class Board:
    def __init__(self, market: Market, prices: Prices, counts_first: bool) -> None:
        self.prices = prices
        self.customs = CustomBooks()
        self.implied: set[Order] = set()
        self._books = market.engine.books
        self._counts_first = counts_first
        self._statuses = {symbol: OPEN for symbol, each in CONTRACTS.items() if not each.legs}
        self._statistics: dict[str, dict[int, Decimal]] = {symbol: {} for symbol in CONTRACTS}

    def takes_orders(self, symbol: str) -> bool:
        return self._statuses_of(symbol) <= _TAKING_ORDERS

    def is_open(self, symbol: str) -> bool:
        return self._statuses_of(symbol) == {OPEN}

    def set_status(self, symbol: str, status: str) -> None:
        self._statuses[symbol] = status

    def last_price(self, symbol: str) -> Decimal:
        return self._statistics[symbol].get(5026, CONTRACTS[symbol].price)

    def note_trade(self, trade: Trade) -> None:
        if trade.symbol in CONTRACTS and CONTRACTS[trade.symbol].kind != INTRA_SPREAD:
            figures, price = self._statistics[trade.symbol], trade.price
            figures.setdefault(5019, price)
            figures[5016] = max(price, figures.get(5016, price))
            figures[5015] = min(price, figures.get(5015, price))
            figures[5026] = price
            figures[5011] = trade.quantity
            figures[5055] = figures.get(5055, 0) + trade.quantity

    def commodity_records(self) -> Iterator[Fields]:
        for code, commodity in COMMODITIES.items():
            has_options = any(c.kind == OPTION and c.commodity == code for c in CONTRACTS.values())
            name: Fields = [(100, commodity.exchange), (55, code)]
            yield [
                (5001, 1),
                *name,
                (5004, commodity.currency),
                (5021, "B" if has_options else "F"),
            ]

    def parameter_records(self) -> Iterator[Fields]:
        series = {
            (each.commodity, each.kind, each.month_year if each.kind == OPTION else ""): each
            for each in CONTRACTS.values()
            if not each.legs
        }
        for (code, kind, month_year), contract in series.items():
            record: Fields = [(5001, 3), (100, contract.exchange), (55, code), (5002, kind)]
            if kind == OPTION:
                record += [(5009, month_year), (5010, code + month_year)]
            tick = self.prices.write(code, contract.tick)
            yield [*record, (5005, tick), (5054, COMMODITIES[code].decimals)]

    def state_record(self, contract: Contract) -> Fields:
        record: Fields = [(5001, 5), *self.name(contract, with_kind=True)]
        if contract.kind == INTER_SPREAD:
            record.append((5028, ":".join(str(leg.ratio) for leg in contract.legs)))
        if not contract.legs:
            record.append((5014, self._statuses[contract.symbol]))
        if contract.kind == OPTION:
            record.append((5018, _VOLATILITY))
        figures = self.figures(contract)
        return record + [f for f in figures.items() if f not in ((5023, "0"), (5025, "0"))]

    def name(self, contract: Contract, with_kind: bool = False) -> Fields:
        """The fields that say which contract a record is about."""
        fields: Fields = [(100, contract.exchange)]
        if contract.legs:
            return [*fields, (55, contract.symbol), (5002, contract.kind)]
        fields.append((55, contract.commodity))
        if with_kind:
            fields.append((5002, contract.kind))
        fields.append((5009, contract.month_year))
        return fields if contract.kind == FUTURE else [*fields, (5013, contract.strike)]

    def figures(self, contract: Contract) -> dict[int, str]:
        """Prices and volumes by tag. An empty side has a volume of zero and no price."""
        symbol, book = contract.symbol, self._books[contract.symbol]
        figures: dict[int, str] = {}
        for side, price_tag, volume_tag in ((book.asks, 5022, 5023), (book.bids, 5024, 5025)):
            for price, size in side.levels(1):
                figures[price_tag], figures[volume_tag] = (
                    self.prices.write(symbol, price),
                    str(size),
                )
            figures.setdefault(volume_tag, "0")
        if implied := (book.bids.first in self.implied) + 2 * (book.asks.first in self.implied):
            figures[5057] = str(implied)
        for tag, value in self._statistics[symbol].items():
            figures[tag] = str(value) if tag in (5011, 5055) else self.prices.write(symbol, value)
        for tag in _PRICES_OF_STATUS.get(self._statuses.get(symbol, OPEN), ()):
            figures[tag] = self.prices.write(symbol, self.last_price(symbol))
        return figures

    def custom_volumes(self, name: str) -> dict[str, Decimal]:
        book = self._books[name]
        return {side: size for side in (BUY, SELL) for _, size in book.side(side).levels(1)}

    def custom_record(self, name: str, side: str, volume: Decimal) -> Fields:
        legs = self.customs.legs(name, side)
        record: Fields = [(5001, 18), (5037, volume), (5038, len(legs))]
        for leg in legs:
            price = self.prices.write(leg.symbol, leg.price)
            record += [(55, leg.symbol), (5039, price), (5040, leg.ratio)]
            record.append((5041, LEG_SIDE[leg.side]))
        return record

    def at_best(self, symbol: str) -> Fields:
        book = self._books[symbol]
        prices: Fields = [
            (tag, self.prices.write(symbol, side.best))
            for tag, side in ((5022, book.asks), (5024, book.bids))
            if side.best is not None
        ]
        return prices + self._groups(
            self._queue(book.asks, 5043, 5044), self._queue(book.bids, 5046, 5047)
        )

    def depth(self, symbol: str) -> Fields:
        def levels(side: BookSide, price_tag: int, volume_tag: int) -> list[Fields]:
            return [
                [(price_tag, self.prices.write(symbol, price)), (volume_tag, size)]
                for price, size in side.levels(_DEPTH_LEVELS)
            ]

        book = self._books[symbol]
        return self._groups(levels(book.asks, 5022, 5044), levels(book.bids, 5024, 5047))

    def _queue(self, side: BookSide, firm_tag: int, volume_tag: int) -> list[Fields]:
        return [
            [(firm_tag, "**" if order in self.implied else ""), (volume_tag, order.leaves_quantity)]
            for order in islice(side, _AT_BEST_ORDERS)
            if order.price == side.best
        ]

    def _groups(self, asks: list[Fields], bids: list[Fields]) -> Fields:
        ask_fields = [field for entry in asks for field in entry]
        bid_fields = [field for entry in bids for field in entry]
        if self._counts_first:
            return [(5042, len(asks)), (5045, len(bids)), *ask_fields, *bid_fields]
        return [(5042, len(asks)), *ask_fields, (5045, len(bids)), *bid_fields]

    def _statuses_of(self, symbol: str) -> set[str]:
        legs = self.customs.get(symbol) or CONTRACTS[symbol].legs
        return {self._statuses[leg.symbol] for leg in legs} or {self._statuses[symbol]}
