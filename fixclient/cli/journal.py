"""`fixclient journal`: look into a journal, and set its sequence numbers."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated

import typer

from fixclient.cli.exports import Row, write_csv, write_json_lines
from fixclient.cli.glossary import venue_glossary
from fixclient.cli.journal_move import move
from fixclient.cli.journal_source import JournalSource
from fixclient.cli.settings import VenueOption
from fixclient.cli.tables import BLOTTER, create_console, rows_table, say
from fixclient.cli.venues import VenueName
from fixclient.client.runner import run
from fixclient.client.stores import state_directory
from fixclient.errors import JournalError, printable
from fixclient.journal.reader import JournalReader, StoredSession
from fixclient.logs import LogEntry
from fixclient.session.batch import Record
from fixclient.trading.fills import OrderFills, average_price
from fixclient.trading.state import LIVE, Fill, OrderState
from fixclient.trading.stored import load_fill, load_order, load_positions
from fixclient.wire.fields import SOH, mask_secrets, to_text

journal = typer.Typer(no_args_is_help=True, help="Look into a journal, even while its client runs.")

_TABLE_ROWS = 200
_HIGHEST_NUMBER = 10**18 - 1
_ORDER_COLUMNS = (*BLOTTER.values(), "order_id", "account", "updated", "reason")
_ORDER_HEADINGS = tuple(BLOTTER)
_FILL_COLUMNS = tuple(field.name for field in fields(Fill))
_FILL_HEADINGS = ("Cursor", "Kind", "Symbol", "Side", "Qty", "Price", "Time (UTC)")
_MESSAGE_COLUMNS = ("time", "direction", "epoch", "number", "msg_type", "message")
# What a line of an order's history shows of each message.
_TELLING_TAGS = (150, 39, 38, 44, 32, 31, 14, 58)


class RowFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSONL = "jsonl"


class MessageFormat(StrEnum):
    FIX = "fix"
    CSV = "csv"
    JSONL = "jsonl"


Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A journal file, a postgresql:// URL, or a CONFIG.")
]
SessionOption = Annotated[
    str | None, typer.Option(help="Part of the session's name, if the journal has several.")
]
RowFormatOption = Annotated[RowFormat, typer.Option("--format", "-f", case_sensitive=False)]


@journal.command()
def sessions(
    source: Annotated[
        str | None,
        typer.Argument(help="A journal or a CONFIG. With none, all in the state directory."),
    ] = None,
    venue: VenueOption = None,
) -> None:
    """List sessions, with their sequence numbers."""
    paths = [source] if source else sorted(state_directory().glob("*.db"))
    if not paths:
        hint = "Give a journal's path, or a CONFIG."
        raise JournalError(f"there is no journal in {state_directory()}", hint=hint)
    console = create_console()
    for path in paths:
        chosen = JournalSource(str(path), venue)
        with chosen.reader() as reader:
            rows = [
                (each.name, *each.numbers[:3], _moment(each.last_active))
                for each in reader.sessions()
            ]
        console.print(printable(chosen.name), style="bold", soft_wrap=True)
        headings = ("Session", "Next in", "Next out", "Epoch", "Last active (UTC)")
        console.print(rows_table(headings, rows))


@journal.command()
def numbers(
    source: Source,
    next_in: Annotated[
        int | None,
        typer.Option(min=1, max=_HIGHEST_NUMBER, metavar="N", help="Expect this from the venue."),
    ] = None,
    next_out: Annotated[
        int | None, typer.Option(min=1, max=_HIGHEST_NUMBER, metavar="N", help="Send this next.")
    ] = None,
    session: SessionOption = None,
    venue: VenueOption = None,
) -> None:
    """Show the next sequence numbers, or set them while no client runs."""
    chosen, console = JournalSource(source, venue, session), create_console()
    if next_in or next_out:
        run(chosen.set_numbers(next_in, next_out))
    with chosen.open() as (_, stored):
        say(console, "Session", stored.name)
        say(console, "Next in", str(stored.numbers.next_in))
        say(console, "Next out", str(stored.numbers.next_out))
    if chosen.renumbers_at_logon:
        say(console, "Note", "this session starts its numbers again at each logon", "bold yellow")


@journal.command()
def orders(
    source: Source,
    only_open: Annotated[bool, typer.Option("--open", help="Only those that can trade.")] = False,
    form: RowFormatOption = RowFormat.TABLE,
    session: SessionOption = None,
    venue: VenueOption = None,
) -> None:
    """Print the blotter, and the positions."""
    with JournalSource(source, venue, session).open() as (reader, stored):
        states = map(load_order, reader.orders(stored.id))
        rows = (
            _order_row(reader, stored, state)
            for state in states
            if state.status in LIVE or not only_open
        )
        _write(form, _ORDER_COLUMNS, _ORDER_HEADINGS, rows)
        if form is RowFormat.TABLE and (held := load_positions(reader.positions(stored.id))):
            create_console().print(rows_table(("Symbol", "Position"), held.items()))


@journal.command()
def order(
    source: Source,
    name: Annotated[str, typer.Argument(metavar="ID", help="Its ClOrdID or OrderID.")],
    session: SessionOption = None,
    venue: VenueOption = None,
) -> None:
    """Print one order's history: its messages and fills."""
    console, name = create_console(), name.strip()
    with JournalSource(source, venue, session).open() as (reader, stored):
        found = [
            state
            for state in map(load_order, reader.orders(stored.id))
            if name in (state.cl_ord_id, state.order_id, *state.cl_ord_ids)
        ]
        if not found:
            hint = "Give a ClOrdID or an OrderID, as `fixclient journal orders` lists them."
            raise JournalError(f"session {stored.name} has no order {name}", hint=hint)
        for state in found:
            console.print(rows_table(_ORDER_HEADINGS, [_order_row(reader, stored, state)]))
            history = _history(reader.messages(stored.id, state.key), VenueName(stored.venue))
            console.print(rows_table(("Time (UTC)", "Way", "Message"), history))
            if rows := list(_fill_rows(reader.fills(stored.id, state.key))):
                console.print(rows_table(_FILL_HEADINGS, rows))


@journal.command()
def fills(
    source: Source,
    form: RowFormatOption = RowFormat.TABLE,
    session: SessionOption = None,
    venue: VenueOption = None,
) -> None:
    """Print or export the fills."""
    with JournalSource(source, venue, session).open() as (reader, stored):
        _write(form, _FILL_COLUMNS, _FILL_HEADINGS, _fill_rows(reader.fills(stored.id)))


@journal.command()
def messages(
    source: Source,
    form: Annotated[
        MessageFormat, typer.Option("--format", "-f", case_sensitive=False)
    ] = MessageFormat.FIX,
    session: SessionOption = None,
    venue: VenueOption = None,
) -> None:
    """Export the messages of both directions. `fixclient decode` reads the FIX form."""
    with JournalSource(source, venue, session).open() as (reader, stored):
        records = reader.messages(stored.id)
        if form is not MessageFormat.FIX:
            write = write_csv if form is MessageFormat.CSV else write_json_lines
            write(_MESSAGE_COLUMNS, map(_message_row, records))
        elif sys.stdout.isatty():
            sys.stdout.writelines(f"{printable(_piped(record))}\n" for record in records)
        else:
            sys.stdout.buffer.writelines(mask_secrets(record.frame) + b"\n" for record in records)


journal.command()(move)


def _write(
    form: RowFormat, columns: Sequence[str], headings: Sequence[str], rows: Iterable[Row]
) -> None:
    if form is not RowFormat.TABLE:
        (write_csv if form is RowFormat.CSV else write_json_lines)(columns, rows)
        return
    latest, console = deque(enumerate(rows, 1), _TABLE_ROWS), create_console()
    console.print(rows_table(headings, (row for _, row in latest)))
    if latest and latest[-1][0] > len(latest):
        console.print(f"These are the last {len(latest)} of {latest[-1][0]}: --format csv has all.")


def _moment(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if seconds else None


def _order_row(reader: JournalReader, session: StoredSession, state: OrderState) -> Row:
    history = reader.fills(session.id, state.key) if state.filled_quantity else ()
    standing = OrderFills(map(load_fill, history)).standing.values()
    worked_out = {
        "average_price": average_price(state.symbol, list(standing)),
        "updated": _moment(state.updated),
    }
    values = state._asdict() | worked_out
    return [values[column] for column in _ORDER_COLUMNS]


def _fill_rows(stored: Iterable[str]) -> Iterator[Row]:
    return ([getattr(fill, name) for name in _FILL_COLUMNS] for fill in map(load_fill, stored))


def _piped(record: Record) -> str:
    return to_text(mask_secrets(record.frame)).replace(SOH, "|")


def _message_row(record: Record) -> Row:
    way, msg_type = "out" if record.outbound else "in", LogEntry(record.frame).msg_type
    return _moment(record.time), way, record.epoch, record.number, msg_type, _piped(record)


def _history(records: Iterable[Record], venue: VenueName) -> Iterator[Row]:
    glossary = venue_glossary(venue)
    for record in records:
        values = dict(reversed(LogEntry(record.frame).fields))
        layout = glossary.layout(values)
        told = [
            f"{term.name}={term.meaning(values[tag]) or values[tag]}"
            for tag in _TELLING_TAGS
            if tag in values and (term := layout.terms.get(tag))
        ]
        way = "out" if record.outbound else "in"
        yield _moment(record.time), way, " ".join([layout.name or values.get(35, "?"), *told])
