"""Turn whatever the client hands out into rows, and those into columns."""

from collections.abc import AsyncIterable, Iterable, Iterator, Mapping
from decimal import Decimal
from inspect import isawaitable
from typing import Any, NamedTuple

from fixclient.client.order import Order
from fixclient.client.orders import Orders, Positions
from fixclient.marketdata.book import Book
from fixclient.messages.base import UnknownMessage
from fixclient.messages.raw import RawMessage
from fixclient.notebook.kinds import Kind, columns_of, field_of, is_record, plain
from fixclient.wire.fields import SECRET_TAGS, Frame


class Column(NamedTuple):
    name: str
    kind: Kind
    values: list[Any]


class _Position(NamedTuple):
    symbol: str
    quantity: Decimal


class _BookLevel(NamedTuple):
    symbol: str
    side: str
    level: int
    price: Decimal
    size: Decimal
    order_count: int | None
    implied: bool
    implied_size: Decimal | None
    stale: bool


class _Field(NamedTuple):
    tag: int
    text: str


class _RawMessage(NamedTuple):
    msg_type: str
    fields: list[_Field]


def tabulate(data: object, *, floats: bool, of: type | None) -> list[Column]:
    if of is not None and not is_record(of):
        raise TypeError(f"`of` takes a class of record, such as fixclient.Fill, not {of!r}")
    of = Order if isinstance(data, Orders) else _Position if isinstance(data, Positions) else of
    records = _records(data)
    rows = list(_rows(records))
    found = [type(record) for record in records] or ([of] if of else [])
    classes = list(dict.fromkeys(map(_row_class, found)))
    columns = [
        Column(name, kind, [plain(field_of(row, name), kind, floats=floats) for row in rows])
        for name, kind in columns_of(classes).items()
    ]
    if len(classes) > 1:
        names = [type(row).__name__.lstrip("_") for row in rows]
        columns.insert(0, Column("record_type", str, names))
    return columns


def _records(data: object) -> list[object]:
    if is_record(type(data)):
        return [data]
    if isinstance(data, Mapping):
        return [_Position(k, v) if isinstance(v, Decimal) else v for k, v in data.items()]
    if isinstance(data, Iterable) and not isawaitable(data) and not isinstance(data, str | bytes):
        return list(data)
    raise _unusable(data)


def _row_class(record: type) -> type:
    if issubclass(record, RawMessage | UnknownMessage):
        return _RawMessage
    return _BookLevel if issubclass(record, Book) else record


def _rows(records: list[object]) -> Iterator[object]:
    for record in records:
        if isinstance(record, Book):
            yield from _levels(record)
        elif isinstance(record, RawMessage | UnknownMessage):
            yield _by_tag(record)
        elif is_record(type(record)):
            yield record
        else:
            raise _unusable(record)


def _levels(book: Book) -> Iterator[_BookLevel]:
    for side, levels in (("BID", book.bids), ("ASK", book.asks)):
        for number, level in enumerate(levels, 1):
            details = (level.order_count, level.implied, level.implied_size)
            yield _BookLevel(
                book.symbol, side, number, level.price, level.size, *details, book.stale
            )


def _by_tag(message: RawMessage | UnknownMessage) -> _RawMessage:
    if not isinstance(message, RawMessage):
        message = RawMessage._from_frame(Frame(getattr(message, "_raw", b"")))
    fields = [_Field(tag, text) for tag, text in message.fields if tag not in SECRET_TAGS]
    return _RawMessage(message.msg_type, fields)


def _unusable(data: object) -> TypeError:
    if isawaitable(data):
        hint = "Put `await` before the call."
    elif hasattr(data, "current"):
        hint = "Pass its `current()`."
    elif isinstance(data, AsyncIterable):
        hint = "A stream has no end: collect some of its items in a list first."
    else:
        hint = "Pass orders, fills, positions, books, messages or a download's records."
    return TypeError(f"cannot make a data frame of {type(data).__name__}. {hint}")
