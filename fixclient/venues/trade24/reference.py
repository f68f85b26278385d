"""Instruments and contract parameters, and the price scales that follow from them."""

import json
from collections.abc import Iterable
from decimal import Decimal

from fixclient.errors import InvalidMessage
from fixclient.trading.state import EXACT
from fixclient.venues.trade24.enums import ExDestination, InstrumentIndicator
from fixclient.venues.trade24.market_messages import BaseContractRecord, ContractParameterRecord
from fixclient.venues.trade24.symbols import Option, try_parse


class Reference:
    def __init__(self, *, scaled: bool) -> None:
        self.instruments: dict[str, BaseContractRecord] = {}
        self.contracts: dict[str, ContractParameterRecord] = {}
        self._families: dict[str, ContractParameterRecord] = {}
        self._scaled = scaled
        # Kept in the journal, because old fills outlive their contract's listing.
        self._scales: dict[str, int] = {}

    def set_instruments(self, records: Iterable[BaseContractRecord]) -> None:
        self.instruments.clear()
        self.instruments.update({record.symbol: record for record in records if record.symbol})

    def set_contracts(self, records: Iterable[ContractParameterRecord]) -> None:
        self.contracts.clear()
        # Parameters may come just once for a commodity's futures, and once for its options.
        self._families.clear()
        listed = list(records)
        for record in listed:
            family = _family(record)
            self._families[family] = _completed(self._families.get(family, record), record)
        for record in listed:
            family = key = _family(record)
            if record.instrument_indicator is InstrumentIndicator.OPTION and record.month_year:
                key = f"{record.symbol}{record.month_year}"
            self.contracts[key] = _completed(record, self._families[family])
        for key, record in (self._families | self.contracts).items():
            if (record.fractional_indicator or "").isdecimal():
                self._scales[key] = min(int((record.fractional_indicator or "")[:3]), 15)

    def dump_scales(self) -> str:
        return json.dumps(self._scales)

    def load_scales(self, text: str) -> None:
        self._scales |= json.loads(text)

    def parameters(self, symbol: str) -> ContractParameterRecord | None:
        key, family = _keys(symbol)
        return self.contracts.get(key) or self._families.get(family)

    def exchange(self, symbol: str) -> ExDestination:
        instrument = self.instruments.get(symbol[:2])
        # For a commodity that is not listed, the venue's own reject says the most.
        return (instrument and instrument.ex_destination) or ExDestination.SFE

    def shown(self, symbol: str, price: Decimal | None) -> Decimal | None:
        """None if its scale is unknown, because the wire's number would pass for a price."""
        if price is None or not self._scaled:
            return price
        scale = self._scale(symbol)
        return None if scale is None else price.scaleb(-scale, EXACT)

    def on_the_wire(self, symbol: str, price: Decimal) -> Decimal:
        if not self._scaled:
            return price
        scale = self._scale(symbol)
        if scale is None:
            raise InvalidMessage(f"{symbol} has no FractionalIndicator(5054) to scale its price by")
        scaled = price.scaleb(scale, EXACT)
        if scaled != scaled.to_integral_value():
            raise InvalidMessage(f"Price(44) of {symbol} must have at most {scale} decimal places")
        return Decimal(int(scaled))

    def _scale(self, symbol: str) -> int | None:
        key, family = _keys(symbol)
        return self._scales.get(key, self._scales.get(family))


def _keys(symbol: str) -> tuple[str, str]:
    """Futures and spreads go by commodity. Options go by month, or else by commodity."""
    if isinstance(try_parse(symbol), Option):
        return symbol[:4], symbol[:2] + InstrumentIndicator.OPTION
    return symbol[:2], symbol[:2]


def _family(record: ContractParameterRecord) -> str:
    options = record.instrument_indicator is InstrumentIndicator.OPTION
    return (record.symbol or "") + (InstrumentIndicator.OPTION if options else "")


def _completed(
    record: ContractParameterRecord, other: ContractParameterRecord
) -> ContractParameterRecord:
    lacking = {
        name: getattr(other, name)
        for name in ("tick_increment", "fractional_indicator")
        if getattr(record, name) is None and getattr(other, name) is not None
    }
    return record.model_copy(update=lacking) if lacking else record
