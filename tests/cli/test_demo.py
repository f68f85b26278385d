import io
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from rich.console import Console

from fixclient.cli.demo import Demo
from fixclient.cli.venues import VenueName

FIXCLIENT = [sys.executable, "-m", "fixclient"]


async def demo_of(venue):
    console = Console(file=io.StringIO(), width=100)
    await Demo(venue, 1, console).run()
    return console.file.getvalue()


@pytest.mark.parametrize("venue", VenueName)
async def test_every_venues_demo_recovers(venue):
    output = await demo_of(venue)
    assert output.index("Link lost") < output.index("Recovered")


async def test_the_market_data_demo_rebuilds_its_book_and_replays_the_trade():
    before, after = (await demo_of(VenueName.ASX24MD)).split("Recovered")
    assert "XTZ6 (stale)" in before
    assert "stale" not in after
    assert "the missed trade: 1 at 95.505" in after


def test_the_demo_leaves_no_files(tmp_path):
    command = [*FIXCLIENT, "demo", "--pause", "0"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.endswith("Position   10 XTZ6\n")
    assert list(tmp_path.iterdir()) == []


def test_no_venue_is_imported_until_it_is_chosen():
    script = "import sys, fixclient.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [
        name for name in modules if name.startswith(("fixclient.venues", "fixclient.sim"))
    ] == []


@pytest.mark.real_time
async def test_sim_prints_settings_that_connect_more_than_once(tmp_path):
    with subprocess.Popen(
        [*FIXCLIENT, "sim", "standard"], stdout=subprocess.PIPE, text=True
    ) as sim:
        try:
            lines = []
            while not (line := sim.stdout.readline()).startswith("# Symbols") and line:
                lines.append(line)
            (tmp_path / "sim.toml").write_text("".join(lines))
            standard = VenueName.STANDARD.package
            config = standard.Config.from_toml(tmp_path / "sim.toml")
            for _ in range(2):
                async with standard.Client(config) as client:
                    assert await client.ping() > 0
        finally:
            sim.send_signal(signal.SIGTERM)
    assert (sim.returncode, Path(config.store).parent.exists()) == (0, False)


def test_an_error_is_one_line_with_no_traceback():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [*FIXCLIENT, "sim", "odx", "--port", str(taken.getsockname()[1])]
        run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 1
    assert run.stderr.startswith("Error: cannot listen on")
    assert run.stderr.count("\n") == 1
