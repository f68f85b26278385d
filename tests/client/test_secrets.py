"""Secrets stay out of logs, reprs, errors and the journal."""

from typing import Annotated

import pytest
import structlog
from pydantic import SecretBytes, SecretStr

from fixclient import ConfigError, FixError, LogonRejected, Message, Tag, Tls
from fixclient.client.engine import Engine
from fixclient.sim import StandardSimulator, Trade24Simulator
from fixclient.venues import standard, trade24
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


class Signed(Message):
    password: Annotated[SecretStr | None, Tag(554)] = None
    raw_data: Annotated[SecretBytes | None, Tag(96)] = None


class SignedOrder(Signed, standard.NewOrderSingle):
    pass


class SignedReplace(Signed, standard.OrderCancelReplaceRequest):
    pass


class SignedCancel(standard.OrderCancelRequest):
    password: Annotated[SecretStr, Tag(554)] = SecretStr("cancel-" + SECRET)
    raw_data: Annotated[SecretBytes | None, Tag(96)] = None


async def test_a_secret_on_an_order_is_sent_once_and_never_kept(tmp_path):
    async with StandardSimulator() as broker:
        config = standard.Config(**broker.settings | {"store": tmp_path / "j"})
        models = [SignedOrder, SignedReplace, SignedCancel]
        async with standard.Client(config, models=models) as client:
            secrets = {"password": SECRET, "raw_data": b"\x01" + SECRET.encode()}
            order = await client.buy("ACME", 100, "90", cl_ord_id="A", **secrets)
            assert await client.buy("ACME", 100, "90", cl_ord_id="A", **secrets) is order
            await order.replace(price="91", password="new-" + SECRET)
            await order.replace(price="92")
            stored = b"".join(file.read_bytes() for file in tmp_path.glob("j*"))
            assert SECRET not in repr([order._state, stored])
        async with standard.Client(config, models=models) as client:
            await client.orders.get("A").cancel()
    assert [
        (frame.msg_type, frame.get(554), frame.get(95), frame.get(96))
        for frame in broker.received
        if frame.msg_type in "DGF"
    ] == [
        ("D", SECRET, "9", "\x01" + SECRET),
        ("G", "new-" + SECRET, None, None),
        ("G", None, None, None),
        ("F", "cancel-" + SECRET, None, None),
    ]
    assert SECRET.encode() not in b"".join(file.read_bytes() for file in tmp_path.glob("j*"))
