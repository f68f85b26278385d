import asyncio
import json

import pytest
import structlog
from typer.testing import CliRunner

from fixclient.cli.app import app


@pytest.fixture
def command():
    """Runs `fixclient` in this process. A FixError is left in the result's `exception`."""
    yield lambda *words, stdin=None: CliRunner().invoke(app, list(map(str, words)), input=stdin)
    structlog.reset_defaults()


@pytest.fixture
def beside(command):
    """Runs a command that needs an event loop of its own."""
    return lambda *words: asyncio.to_thread(command, *words)


@pytest.fixture
def write_config(tmp_path):
    def write(venue, sim, **changes):
        settings = {"venue": venue, **sim.settings, "store": "journal.db", **changes}
        path = tmp_path / "settings.toml"
        path.write_text("".join(f"{key} = {json.dumps(v)}\n" for key, v in settings.items()))
        return path

    return write
