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
        self._scaled = scaled
        # Kept in the journal, because old fills outlive their contract's listing.
        self._scales: dict[str, int] = {}

    def set_instruments(self, records: Iterable[BaseContractRecord]) -> None:
        self.instruments.clear()
        self.instruments.update({record.symbol: record for record in records if record.symbol})

    def set_contracts(self, records: Iterable[ContractParameterRecord]) -> None:
        self.contracts.clear()
        for record in records:
            options = record.instrument_indicator is InstrumentIndicator.OPTION
            key = (record.symbol or "") + ((record.month_year or "O") if options else "")
            self.contracts[key] = record
            if (record.fractional_indicator or "").isdecimal():
                self._scales[key] = min(int((record.fractional_indicator or "")[:3]), 15)

    def dump_scales(self) -> str:
        return json.dumps(self._scales)

    def load_scales(self, text: str) -> None:
        self._scales |= json.loads(text)

    def parameters(self, symbol: str) -> ContractParameterRecord | None:
        return self.contracts.get(_key(symbol))

    def exchange(self, symbol: str) -> ExDestination:
        instrument = self.instruments.get(symbol[:2])
        # For a commodity that is not listed, the venue's own reject says the most.
        return (instrument and instrument.ex_destination) or ExDestination.SFE

    def shown(self, symbol: str, price: Decimal | None) -> Decimal | None:
        if price is None or not self._scaled:
            return price
        return price.scaleb(-self._scales.get(_key(symbol), 0), EXACT)

    def on_the_wire(self, symbol: str, price: Decimal) -> Decimal:
        if not self._scaled:
            return price
        scale = self._scales.get(_key(symbol))
        if scale is None:
            raise InvalidMessage(f"{symbol} has no FractionalIndicator(5054) to scale its price by")
        scaled = price.scaleb(scale, EXACT)
        if scaled != scaled.to_integral_value():
            raise InvalidMessage(f"Price(44) of {symbol} must have at most {scale} decimal places")
        return Decimal(int(scaled))


def _key(symbol: str) -> str:
    """Futures and spreads go by commodity, options by commodity and month."""
    return symbol[:4] if isinstance(try_parse(symbol), Option) else symbol[:2]
