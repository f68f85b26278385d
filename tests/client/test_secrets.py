"""Secrets stay out of logs, reprs, errors and the journal."""

import pytest
import structlog

from fixclient import ConfigError, FixError, LogonRejected, Tls
from fixclient.client.engine import Engine
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24
from tests.support.venues import make_client

SECRET = "hunter2x"


@pytest.fixture
async def sim():
    async with Trade24Simulator(password=SECRET) as sim:
        yield sim


@pytest.fixture
def logs():
    with structlog.testing.capture_logs() as logs:
        yield logs


async def test_a_session_leaves_no_trace_of_the_password(sim, logs, tmp_path):
    async with make_client(trade24, sim, log_messages=True, store=tmp_path / "j") as client:
        await client.buy("XTZ6", 1, "95.4")
        shown = [client, client.config, client.config.model_dump(), client._venue, sim.received[0]]
        stored = b"".join(file.read_bytes() for file in tmp_path.glob("j*"))
    assert SECRET.encode() in sim.received[0].raw
    assert "|96=****" in repr(logs)
    assert b"\x0196=****" in stored
    assert SECRET not in repr([logs, shown, stored])


async def test_a_refused_password_is_tried_once_and_not_shown(sim, logs):
    with pytest.raises(LogonRejected) as caught:
        await make_client(trade24, sim, password="wrong" + SECRET, log_messages=True).connect()
    assert len(sim.received) == 1
    assert SECRET not in repr([logs, caught.value, str(caught.value)])


async def test_an_internal_error_is_logged_without_its_frames_locals(sim, logs, monkeypatch):
    monkeypatch.setattr(Engine, "_write", lambda self, data: 1 / 0)
    with pytest.raises(FixError, match="internal error"):
        await make_client(trade24, sim).connect()
    (entry,) = [entry for entry in logs if entry["event"] == "internal_error"]
    assert "ZeroDivisionError" in entry["traceback"]
    assert "exc_info" not in entry
    assert SECRET not in repr(logs)


@pytest.mark.parametrize(
    "wrong", [{"password": f"{SECRET}\x01"}, {"pasword": SECRET}, {"store": f"x://u:{SECRET}@h/d"}]
)
async def test_a_bad_setting_does_not_show_its_secret(sim, wrong):
    with pytest.raises(ConfigError) as caught:
        make_client(trade24, sim, **wrong)
    assert SECRET not in f"{caught.value} {caught.value!r}"


def test_a_key_password_is_not_shown():
    assert SECRET not in repr(Tls(key_password=SECRET))
