import signal
import socket
import subprocess
import sys

import pytest

from fixclient.cli.venues import VenueName

FIXCLIENT = [sys.executable, "-m", "fixclient"]


def test_every_venues_demo_recovers_and_leaves_no_files(tmp_path):
    demos = {
        venue: subprocess.Popen(
            [*FIXCLIENT, "demo", "--venue", venue, "--pause", "0"],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        for venue in VenueName
    }
    for venue, demo in demos.items():
        output, errors = demo.communicate(timeout=60)
        assert (venue, demo.returncode, errors) == (venue, 0, "")
        assert output.index("Link lost") < output.index("Recovered")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.real_time
async def test_sim_prints_settings_that_connect(tmp_path):
    with subprocess.Popen([*FIXCLIENT, "sim", "trade24"], stdout=subprocess.PIPE, text=True) as sim:
        try:
            lines = []
            while not (line := sim.stdout.readline()).startswith("# Symbols") and line:
                lines.append(line)
            (tmp_path / "sim.toml").write_text("".join(lines))
            trade24 = VenueName.TRADE24.package
            async with trade24.Client(trade24.Config.from_toml(tmp_path / "sim.toml")) as client:
                assert "XTZ6" in client.market_state
        finally:
            sim.send_signal(signal.SIGINT)
    assert sim.returncode == 0


def test_an_error_is_one_line_with_no_traceback():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [*FIXCLIENT, "sim", "odx", "--port", str(taken.getsockname()[1])]
        run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 1
    assert run.stderr.startswith("Error: cannot listen on")
    assert run.stderr.count("\n") == 1
