"""The securities that the simulated order system knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from fixclient.sim.core.market import Instrument
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.tables import Message

# The OrdTypes that each exchange takes as market orders.
ORDER_TYPES = {"ASX": "12P", "AXW": "12", "NZ": "12", "SFE": "27", "NZF": "27", "AOM": "2"}
_MONTH_CODES = dict(zip((f"{month:02d}" for month in range(1, 13)), "FGHJKMNQUVXZ", strict=True))


@dataclass(frozen=True)
class Security(Instrument):
    exchange: str
    kind: str = "CS"
    # Maturity, put or call, and strike, by tag.
    details: Mapping[int, str] = field(default_factory=dict)

    @property
    def currency(self) -> str:
        return "NZD" if self.exchange.startswith("NZ") else "AUD"

    @property
    def fields(self) -> Fields:
        return [(55, self.symbol), (167, self.kind), (207, self.exchange)]

    def matches(self, request: Message) -> bool:
        """Whether all that the request says of its security is true of this one."""
        return (
            request.get(207, request.get(100, self.exchange)) == self.exchange
            and request.get(167, self.kind) == self.kind
            and all(
                tag in self.details and Decimal(request[tag]) == Decimal(self.details[tag])
                for tag in (200, 201, 202, 205)
                if tag in request
            )
        )


_CENT = Decimal("0.01")
_CALL = {200: "202612", 205: "17", 201: "1", 202: "45"}
SECURITIES = {
    security.symbol: security
    for security in (
        Security("BHP", Decimal("45.00"), _CENT, 100, "ASX"),
        Security("CBA", Decimal("120.00"), _CENT, 100, "ASX"),
        Security("AIR", Decimal("0.600"), Decimal("0.005"), 1000, "NZ"),
        Security("BHPWOA", Decimal("2.00"), _CENT, 100, "AXW", "WAR"),
        Security("XTZ6", Decimal("95.500"), Decimal("0.005"), 1, "SFE", "FUT", {200: "202612"}),
        Security("BHPX17", Decimal("1.50"), _CENT, 1, "AOM", "OPT", _CALL),
    )
}


def security_code(request: Message) -> str:
    """The Symbol, with a future's MaturityMonthYear as its suffix where it has none."""
    symbol, maturity = request[55], request.get(200)
    if symbol in SECURITIES or request.get(167) != "FUT" or maturity is None:
        return symbol
    return f"{symbol}{_MONTH_CODES[maturity[4:]]}{maturity[3]}"
