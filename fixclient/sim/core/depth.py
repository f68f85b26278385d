"""A side of the book as market data shows it, and the steps from one view of it to the next."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, islice
from typing import NamedTuple

from fixclient.sim.core.engine import ZERO, BookSide, Order

# MDUpdateAction(279)
NEW, CHANGE, DELETE = 0, 1, 2


class Row(NamedTuple):
    """A price level or one order. `key` is what makes it the same row in another view."""

    key: object
    price: Decimal
    size: Decimal
    orders: int


class Step(NamedTuple):
    """`position` counts from 0, in the view as the steps before this one have left it."""

    action: int
    position: int
    row: Row


def view(side: BookSide, depth: int | None, by_order: bool) -> list[Row]:
    """The best rows. An iceberg shows no more than its MaxFloor(111)."""
    visible = (order for order in side if _shown(order))
    if by_order:
        rows = (Row(order.priority, order.price, _shown(order), 1) for order in visible)
    else:
        levels = groupby(visible, lambda order: order.price)
        sizes = ((price, [_shown(order) for order in orders]) for price, orders in levels)
        rows = (Row(price, price, sum(each, ZERO), len(each)) for price, each in sizes)
    return list(islice(rows, depth))


def steps(old: list[Row], new: list[Row]) -> Iterator[Step]:
    before, after = {row.key: row for row in old}, {row.key for row in new}
    position = 0
    for row in old:
        if row.key in after:
            position += 1
        else:
            yield Step(DELETE, position, row)
    for position, row in enumerate(new):
        if row.key not in before:
            yield Step(NEW, position, row)
        elif row != before[row.key]:
            yield Step(CHANGE, position, row)


def _shown(order: Order) -> Decimal:
    return min(order.leaves_quantity, Decimal(order.terms.get(111, order.quantity)))
