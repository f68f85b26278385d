"""`fixclient generate`."""

from pathlib import Path
from typing import Annotated

import typer

from fixclient.cli.tables import counted
from fixclient.errors import printable


def generate(
    dictionary: Annotated[Path, typer.Argument(help="A data dictionary in QuickFIX's format.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PACKAGE", help="The folder to write.")
    ],
    transport: Annotated[
        Path | None, typer.Option(help="The session layer's dictionary, such as FIXT11.xml.")
    ] = None,
    message: Annotated[
        list[str] | None,
        typer.Option(
            "--message",
            "-m",
            help="Only this message, by name or MsgType. Repeat it, or list several with commas.",
        ),
    ] = None,
) -> None:
    """Write typed models from a broker's data dictionary."""
    from fixclient.generate.dictionary import read_dictionary
    from fixclient.generate.package import choose_messages, render_package, write_package

    parsed = read_dictionary(dictionary, transport)
    wanted = [name for names in message or () for name in names.replace(",", " ").split()]
    messages = choose_messages(parsed, wanted)
    write_package(render_package(parsed, messages), output)
    typer.echo(printable(f"Wrote {counted(len(messages), 'message')} to {output}"))
