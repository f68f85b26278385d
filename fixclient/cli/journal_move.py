"""`fixclient journal move`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from fixclient.client.stores import names_postgres
from fixclient.errors import ConfigError, printable


def move(
    # As text, since a Path would fold the // of a URL given in its place.
    file: Annotated[str, typer.Argument(help="The SQLite journal. Close its clients first.")],
    url: Annotated[
        str, typer.Argument(envvar="FIXCLIENT_STORE", help="postgresql://user@host/database")
    ],
) -> None:
    """Move a journal's sessions from SQLite to PostgreSQL."""
    if names_postgres(file) or not names_postgres(url):
        raise ConfigError("give the SQLite file first, and then a postgresql:// URL")
    from fixclient.journal.postgres.move import move_journal

    for moved in asyncio.run(move_journal(Path(file), url)):
        counts = f"messages {moved.messages:,}, orders {moved.orders:,}, fills {moved.fills:,}"
        typer.echo(printable(f"Moved {moved.session}: {counts}"))
    typer.echo("Set `store` to the URL. The file can still be read, but not traded on.")
