"""Books and orders as terminal tables. Text from a venue is never read as markup."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import zip_longest

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fixclient.client.order import Order
from fixclient.errors import printable
from fixclient.marketdata.book import Book


def create_console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)


def cell(value: object, style: str = "") -> Text:
    if isinstance(value, Decimal):
        value = format(value, "f")
    return Text("" if value is None else printable(str(getattr(value, "name", value))), style)


def book_table(book: Book, levels: int = 5) -> Table:
    title = cell(book.symbol + (" (stale)" if book.stale else ""), "bold")
    table = Table(title=title, box=box.SIMPLE_HEAD)
    for heading in ("Size", "Bid", "Ask", "Size"):
        table.add_column(heading, justify="right")
    for bid, ask in zip_longest(book.bids[:levels], book.asks[:levels]):
        table.add_row(
            cell(bid and bid.size),
            cell(bid and bid.price, "green"),
            cell(ask and ask.price, "red"),
            cell(ask and ask.size),
        )
    return table


def blotter_table(orders: Iterable[Order]) -> Table:
    table = Table("ClOrdID", "Symbol", "Side", "Status", box=box.SIMPLE_HEAD)
    for heading in ("Qty", "Price", "Filled", "Average"):
        table.add_column(heading, justify="right")
    for order in orders:
        terms = order.quantity, order.price, order.filled_quantity, order.average_price
        table.add_row(*map(cell, (order.cl_ord_id, order.symbol, order.side, order.status, *terms)))
    return table
