"""What commands print: lines and tables. Text from a venue is never read as markup."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import zip_longest

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fixclient.client.order import Order
from fixclient.errors import printable
from fixclient.marketdata.book import Book

BLOTTER = {
    "ClOrdID": "cl_ord_id",
    "Symbol": "symbol",
    "Side": "side",
    "Status": "status",
    "Qty": "quantity",
    "Price": "price",
    "Filled": "filled_quantity",
    "Average": "average_price",
}
_FILE_WIDTH = 1000


def create_console() -> Console:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _FILE_WIDTH
    return console


def say(console: Console, heading: str, detail: str, style: str = "bold cyan") -> None:
    console.print(Text.assemble((f"{heading:<11}", style), printable(detail)), soft_wrap=True)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def cell(value: object, style: str = "") -> Text:
    if isinstance(value, Decimal):
        value = format(value, "f")
    elif isinstance(value, datetime):
        value = f"{value:%Y-%m-%d %H:%M:%S.%f}"[:-3]
    return Text("" if value is None else printable(str(getattr(value, "name", value))), style)


def book_table(book: Book, levels: int = 5) -> Table:
    title = cell(book.symbol + (" (stale)" if book.stale else ""), "bold")
    table = Table(title=title, box=box.SIMPLE_HEAD)
    for heading in ("Size", "Bid", "Ask", "Size"):
        table.add_column(heading, justify="right", overflow="fold")
    for bid, ask in zip_longest(book.bids[:levels], book.asks[:levels]):
        table.add_row(
            cell(bid and bid.size),
            cell(bid and bid.price, "green"),
            cell(ask and ask.price, "red"),
            cell(ask and ask.size),
        )
    return table


def rows_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """A row's values beyond the last heading are left out. A narrow screen folds, never cuts."""
    table = Table(box=box.SIMPLE_HEAD, collapse_padding=True)
    shown = [row[: len(headings)] for row in rows]
    for column, heading in enumerate(headings):
        is_number = any(isinstance(row[column], int | Decimal) for row in shown)
        table.add_column(heading, justify="right" if is_number else "left", overflow="fold")
    for row in shown:
        table.add_row(*map(cell, row))
    return table


def blotter_table(orders: Iterable[Order]) -> Table:
    rows = ([getattr(order, name) for name in BLOTTER.values()] for order in orders)
    return rows_table(list(BLOTTER), rows)
