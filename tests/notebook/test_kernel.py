"""The client in a real kernel, with Trade24's simulator in a process of its own."""

import subprocess
import sys
import tomllib

import pytest

pytestmark = pytest.mark.notebook
pytest.importorskip("nbclient", reason="needs the `notebooks` extra")

from tests.notebook.kernel import errors_in, shown  # noqa: E402

# Trade24 sends a TestRequest after 10 s of silence, and hangs up after 10 s more.
PAST_THE_SILENCE_LIMIT = 23
IMPORTS = """
import asyncio, time
import fixclient
from fixclient.notebook import ProgressDisplay, close_clients
from fixclient.venues import trade24
"""
CONNECT = "client = trade24.Client(config)\nawait client.connect()"
TRADE = "order = await client.buy('XTZ6', 1, '95.505')\nstr((await order.wait()).status)"
LINK_EVENTS = """
await client.close()
[type(event).__name__ async for event in events if type(event).__name__.startswith("Link")]
"""


@pytest.fixture
def settings():
    command = [sys.executable, "-m", "fixclient", "sim", "trade24", "--no-background"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            lines = []
            for line in process.stdout:
                if line.startswith("# Symbols"):
                    break
                lines.append(line)
            settings = tomllib.loads("".join(lines))
            del settings["venue"]
            assert settings["host"] == "127.0.0.1"
            yield settings
        finally:
            process.kill()


def configure(kernel, settings, **changes):
    kernel.run(f"{IMPORTS}\nconfig = trade24.Config(**{settings | changes!r})")


def test_top_level_await_needs_no_patched_loop(kernel, settings):
    loop = "loop = asyncio.get_running_loop()\n"
    marks = "[id(loop), id(type(loop).run_until_complete), id(asyncio.run), id(asyncio.Task)]"
    before = kernel.value(f"import asyncio\nawait asyncio.sleep(0)\n{loop}{marks}")
    configure(kernel, settings)
    kernel.run(CONNECT)
    assert kernel.value(TRADE) == "FILLED"
    assert kernel.value(f"await client.connect()\n{loop}{marks}") == before
    assert kernel.value(TRADE) == "FILLED"


@pytest.mark.parametrize("threaded", [False, True], ids=["plain", "threaded"])
@pytest.mark.parametrize("store", [None, "journal.db", ":memory:"])
def test_running_the_cell_again_says_what_to_close(kernel, settings, store, threaded):
    configure(kernel, settings, store=store, **({"threaded": True} if threaded else {}))
    kernel.run(CONNECT)
    assert kernel.value(TRADE) == "FILLED"

    [error] = errors_in(kernel.attempt(CONNECT))
    kernel.run("await close_clients()")
    kernel.run(CONNECT)
    assert kernel.value(TRADE) == "FILLED"
    assert kernel.value("int(client.positions['XTZ6'])") == 2
    # `client` names the second client by then, so `client.close()` would be no cure.
    assert "close_clients()" in error


def test_a_blocking_cell_keeps_a_threaded_session(kernel, settings):
    configure(kernel, settings, threaded=True)
    kernel.run(f"{CONNECT}\nevents = client.events()")
    kernel.run(f"time.sleep({PAST_THE_SILENCE_LIMIT})")
    assert kernel.value(TRADE) == "FILLED"
    assert kernel.value(LINK_EVENTS) == ["LinkDown"]  # from closing


def test_a_blocking_cell_loses_a_plain_session_which_recovers(kernel, settings):
    configure(kernel, settings)
    kernel.run(f"{CONNECT}\nevents = client.events()\nlinks = client.events()")
    assert kernel.value(TRADE) == "FILLED"
    kernel.run(f"time.sleep({PAST_THE_SILENCE_LIMIT})")
    kernel.run("while not isinstance(await anext(links), fixclient.LinkUp): pass")
    assert kernel.value(TRADE) == "FILLED"
    assert kernel.value("int(client.positions['XTZ6'])") == 2
    assert kernel.value(LINK_EVENTS) == ["LinkDown", "LinkUp", "LinkDown"]


def test_progress_is_one_table_in_the_cell_that_downloads(kernel, settings):
    configure(kernel, settings)
    connect = CONNECT.replace("(config)", "(config, progress=ProgressDisplay())")
    [table] = shown(kernel.run(connect), "text/html")
    assert "<td>market state</td><td>22</td>" in table
    later = kernel.run("records = await client.download_contracts()")
    assert shown(later, "text/plain") == ["contracts: 7"]
    assert kernel.value("import sys\n[n for n in ('pandas', 'polars') if n in sys.modules]") == []
