"""The fields that IRESS's messages share: routing, and how an instrument is named."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from fixclient.messages.base import Message
from fixclient.messages.enums import PutOrCall, Side
from fixclient.messages.table import Tag
from fixclient.trading.state import EXACT
from fixclient.venues.iress.enums import IdSource, SecurityType

Quantity = Annotated[Decimal, Field(gt=0, lt=10**15, decimal_places=0)]
Amount = Annotated[Decimal, Field(gt=-(10**15), lt=10**15)]
Currency = Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
OrderSide = Literal[Side.BUY, Side.SELL, Side.SELL_SHORT]
_MonthYear = Annotated[str, Field(pattern=r"^[0-9]{4}(0[1-9]|1[0-2])$")]

ON_BEHALF_OF = ("on_behalf_of_comp_id", "on_behalf_of_sub_id", "on_behalf_of_location_id")
DELIVER_TO = ("deliver_to_comp_id", "deliver_to_sub_id", "deliver_to_location_id")


class Routed(Message):
    """The header fields that carry a message through a central engine to another firm."""

    on_behalf_of_comp_id: Annotated[str | None, Tag(115)] = None
    on_behalf_of_sub_id: Annotated[str | None, Tag(116)] = None
    on_behalf_of_location_id: Annotated[str | None, Tag(144)] = None
    deliver_to_comp_id: Annotated[str | None, Tag(128)] = None
    deliver_to_sub_id: Annotated[str | None, Tag(129)] = None
    deliver_to_location_id: Annotated[str | None, Tag(145)] = None


class Identified(Routed):
    symbol: Annotated[str, Tag(55)]
    security_id: Annotated[str | None, Tag(48)] = None
    id_source: Annotated[IdSource | None, Tag(22)] = None


class Listed(Identified):
    security_type: Annotated[SecurityType | None, Tag(167)] = None
    maturity_month_year: Annotated[_MonthYear | None, Tag(200)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None


class Contract(Listed):
    maturity_day: Annotated[Annotated[int, Field(ge=1, le=31)] | None, Tag(205)] = None
    put_or_call: Annotated[PutOrCall | None, Tag(201)] = None
    strike_price: Annotated[Annotated[Amount, Field(gt=0)] | None, Tag(202)] = None


def instrument_name(message: Contract) -> str:
    """The symbol, with whatever tells a derivative from its underlying: "BHP 202703 C 45.5"."""
    maturity = message.maturity_month_year
    if maturity and message.maturity_day:
        maturity += f"{message.maturity_day:02d}"
    right = getattr(message.put_or_call, "name", "")[:1]
    strike = message.strike_price and format(EXACT.normalize(message.strike_price), "f")
    return " ".join(part for part in (message.symbol, maturity, right, strike) if part)


def route_back(message: Routed) -> dict[str, Any]:
    """The routing fields of an answer to this message."""
    given = message.__dict__
    swapped = zip(ON_BEHALF_OF + DELIVER_TO, DELIVER_TO + ON_BEHALF_OF, strict=True)
    return {ours: given[theirs] for ours, theirs in swapped}
