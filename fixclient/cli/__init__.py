"""The `fixclient` command."""

import sys

from fixclient.cli.app import app
from fixclient.errors import FixError


def main() -> None:
    try:
        app()
    except FixError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(1) from None
