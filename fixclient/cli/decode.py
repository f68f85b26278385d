"""`fixclient decode`: show a FIX log with names and meanings."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from fixclient.cli.explain import NamedField, VenueGuesser, name_fields
from fixclient.cli.glossary import dictionary_glossary, venue_glossary
from fixclient.cli.tables import counted
from fixclient.cli.venues import VenueName
from fixclient.errors import FixError, printable
from fixclient.logs import LogEntry, read_log

_NAME_WIDTH = 32


def decode(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Logs to read. With none, or '-', standard input.")
    ] = None,
    venue: Annotated[
        VenueName | None,
        typer.Option(help="Whose names to use. Guessed if left out.", case_sensitive=False),
    ] = None,
    dictionary: Annotated[
        Path | None, typer.Option(help="Take names from this QuickFIX data dictionary.")
    ] = None,
    transport: Annotated[
        Path | None, typer.Option(help="The session layer's dictionary, such as FIXT11.xml.")
    ] = None,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", "-t", help="Only these messages, by MsgType or name: -t D,8."),
    ] = None,
    excluded: Annotated[
        list[str] | None, typer.Option("--exclude", "-x", help="Not these: -x Heartbeat.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option("--where", "-w", metavar="TAG=VALUE", help="Only with this field: -w 55=BHP."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one message a line.")] = False,
) -> None:
    """Show the messages in FIX logs, with field names and meanings."""
    if venue and dictionary:
        raise typer.BadParameter("give --venue or --dictionary, not both")
    if transport and not dictionary:
        raise typer.BadParameter("--transport goes with --dictionary")
    wanted = _Filter(types or [], excluded or [], where or [])
    chosen = dictionary_glossary(dictionary, transport) if dictionary else None
    chosen = venue_glossary(venue) if venue else chosen
    guesser, logs, shown = VenueGuesser(), _Logs(files or [Path("-")]), 0
    for source, entry in logs:
        first_values = dict(reversed(entry.fields))
        glossary = chosen or guesser.glossary(first_values)
        layout = glossary.layout(first_values)
        if not wanted.takes_type(entry.msg_type, layout.name):
            continue
        fields = name_fields(entry, layout, glossary)
        if wanted.takes_fields(fields):
            shown += 1
            render = _as_json if as_json else _as_text
            typer.echo(render(source, entry, layout.name, glossary.title, fields))
    hidden = f", {shown} shown" if shown < logs.read else ""
    typer.echo(f"{counted(logs.read, 'message')}, {logs.faulty} faulty{hidden}", err=True)
    if logs.failed:
        raise typer.Exit(1)


class _Logs:
    """The entries of each file in turn. A file that fails does not stop the others."""

    def __init__(self, paths: list[Path]) -> None:
        self.read = self.faulty = 0
        self.failed = False
        self._paths = paths

    def __iter__(self) -> Iterator[tuple[str | None, LogEntry]]:
        for path in self._paths:
            name, before = None if str(path) == "-" else str(path), self.read
            try:
                for entry in read_log(name or sys.stdin.buffer):
                    self.read += 1
                    self.faulty += entry.fault is not None
                    yield name, entry
                if self.read == before:
                    hint = "A message starts with 8=FIX; of archives, only gzip is read."
                    raise FixError(f"{name or 'the input'} holds no FIX message", hint=hint)
            except FixError as error:
                self.failed = True
                typer.echo(f"Error: {error}", err=True)


class _Filter:
    def __init__(self, types: list[str], excluded: list[str], where: list[str]) -> None:
        self._types, self._excluded = _words(types), _words(excluded)
        self._values: dict[str, set[str]] = {}
        for condition in where:
            field, equals, value = condition.partition("=")
            if not (field.strip() and equals):
                raise typer.BadParameter(f"write --where as TAG=VALUE, not {condition!r}")
            self._values.setdefault(field.strip().lower(), set()).add(value.strip())

    def takes_type(self, msg_type: str | None, name: str | None) -> bool:
        def is_among(words: list[str]) -> bool:
            return any(word == msg_type or word.lower() == (name or "").lower() for word in words)

        return (not self._types or is_among(self._types)) and not is_among(self._excluded)

    def takes_fields(self, fields: list[NamedField]) -> bool:
        return all(_has(fields, key, values) for key, values in self._values.items())


def _words(options: list[str]) -> list[str]:
    return [word for option in options for word in option.replace(",", " ").split()]


def _has(fields: list[NamedField], key: str, values: set[str]) -> bool:
    for field in fields:
        if key in (str(field.tag), (field.name or "").lower()) and (
            field.value in values or (field.meaning or "?").upper() in map(str.upper, values)
        ):
            return True
        if any(_has(entry, key, values) for entry in field.entries or ()):
            return True
    return False


def _as_text(
    source: str | None, entry: LogEntry, name: str | None, names_from: str, fields: list[NamedField]
) -> str:
    place = f"{source}:{entry.line}" if source else f"line {entry.line}"
    details = "  ".join(filter(None, [place, f"[{names_from}]", entry.prefix]))
    title = typer.style(printable(name or "Unknown message"), bold=True)
    lines = [f"{title}  {typer.style(printable(details), dim=True)}"]
    if entry.fault:
        lines.append(typer.style(f"  FAULT: {entry.fault}", fg="red", bold=True))
    return "\n".join([*lines, *_field_lines(fields, "", ""), ""])


def _field_lines(fields: list[NamedField], first_indent: str, indent: str) -> Iterator[str]:
    for position, field in enumerate(fields):
        label = (indent if position else first_indent) + printable(field.name or "?")
        line = f"{field.tag:>7}  {label:<{_NAME_WIDTH}} {printable(field.value)}"
        yield f"{line}  {typer.style(printable(field.meaning), 'cyan')}" if field.meaning else line
        for entry in field.entries or ():
            yield from _field_lines(entry, indent + "  - ", indent + "    ")


def _as_json(
    source: str | None, entry: LogEntry, name: str | None, names_from: str, fields: list[NamedField]
) -> str:
    return json.dumps(
        {
            "file": source,
            "line": entry.line,
            "prefix": entry.prefix,
            "names_from": names_from,
            "msg_type": entry.msg_type,
            "name": name,
            "fault": entry.fault,
            "fields": _plain(fields),
        }
    )


def _plain(fields: list[NamedField]) -> list[dict[str, Any]]:
    plain = []
    for field in fields:
        item: dict[str, Any] = {"tag": field.tag, "name": field.name, "value": field.value}
        if field.meaning:
            item["meaning"] = field.meaning
        if field.entries is not None:
            item["entries"] = [_plain(entry) for entry in field.entries]
        plain.append(item)
    return plain
