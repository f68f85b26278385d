"""Pre-trade limits, as settings."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, NonNegativeInt, model_validator

from fixclient.client.settings import Settings

_Amount = Annotated[Decimal, Field(ge=0)]


class Limits(Settings):
    """Each is off unless set. docs/limits.md gives their exact meanings.

    A symbol's own limits replace the overall ones for it, except the two caps on the number of
    orders: there the overall cap and the symbol's both hold.
    """

    max_order_quantity: _Amount | None = None
    max_order_notional: _Amount | None = None
    multiplier: Annotated[Decimal, Field(gt=0)] | None = None
    max_position: _Amount | None = None
    price_collar: Annotated[Decimal, Field(ge=0, le=1)] | None = None
    max_open_orders: NonNegativeInt | None = None
    max_orders_per_second: NonNegativeInt | None = None
    by_symbol: dict[str, "Limits"] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _nests_once(self) -> Self:
        if any(limits.by_symbol for limits in self.by_symbol.values()):
            raise ValueError("a symbol's limits cannot have `by_symbol`")
        return self
