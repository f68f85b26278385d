"""The commands, gathered."""

import logging
import sys
from importlib.metadata import version
from typing import Annotated

import structlog
import typer

from fixclient.cli.check import check
from fixclient.cli.decode import decode
from fixclient.cli.demo import demo
from fixclient.cli.generate import generate
from fixclient.cli.journal import journal
from fixclient.cli.sim import sim
from fixclient.cli.watch import watch

# Tracebacks with local variables could show a password.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (demo, sim, check, watch, decode, generate):
    app.command()(command)
app.add_typer(journal, name="journal")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fixclient {version('fixclient')}")
        raise typer.Exit


@app.callback()
def _options(
    verbose: Annotated[bool, typer.Option("--verbose", help="Log the session's events.")] = False,
    _: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Tools for FIX sessions."""
    level = logging.DEBUG if verbose else logging.CRITICAL
    structlog.configure(
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.PrintLoggerFactory(sys.stderr),
    )
