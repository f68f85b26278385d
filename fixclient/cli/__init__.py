"""The `fixclient` command."""

import io
import sys

from fixclient.cli.app import app
from fixclient.cli.cures import cure
from fixclient.errors import FixError


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a venue's text may not fit its encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except FixError as error:
        print(f"Error: {FixError(error.cause, hint=cure(error))}", file=sys.stderr)
        raise SystemExit(1) from None
