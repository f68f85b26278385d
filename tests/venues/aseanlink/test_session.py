import asyncio

import pytest

from fixclient import (
    Anomaly,
    ConfigError,
    ConnectionFailed,
    LinkUp,
    LogonRejected,
    OrderRejected,
    OutcomeUnknown,
    Schedule,
)
from fixclient.sim import AseanLinkSimulator
from fixclient.venues import aseanlink
from tests.support.frames import text
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, reconnected, settle, until

SETTINGS = {
    "host": "127.0.0.1",
    "port": 9000,
    "exchange": "XSES",
    "sender_comp_id": "SNGD",
    "sender_sub_id": "SNGD1012",
    "username": "trader",
    "password": "secret",
    "encryption_key": "link-example-key",
}
# printf PASSWORD | openssl enc -bf-ecb -provider legacy -K (link-example-key, in hexadecimal)
OPENSSL = {
    "secret": "6EAD19DA9AF78D23",
    "password": "A2C1ACECA253A4F7B04C0E32ECD7929A",  # a whole block, so one more of padding
    "123456789012345": "D3E3A6C29E06CA9077E4715A4141BE36",
}


def logons(sim, tag):
    return [frame.get(tag) for frame in received(sim, "A")]


@pytest.mark.parametrize("password", OPENSSL)
async def test_the_logon_carries_what_openssl_computes(password):
    async with running(AseanLinkSimulator(password=password)) as sim, make_client(aseanlink, sim):
        assert text(sim.received[0].raw, without=(9, 10, 52)) == (
            "8=FIXT.1.1|35=A|49=SNGD|56=ASEAN-XSES|34=1|98=0|108=30|553=trader"
            f"|554={OPENSSL[password]}|1137=9"
        )


async def test_session_messages_go_both_ways_without_sub_ids(sim, client):
    await client.ping()
    sim.send("1", {112: "PROBE"})
    sim.lose_next(1, "8")
    await asyncio.gather(client.buy("S68", 100, 9), client.buy("S68", 100, 9))
    sim.send("2", {7: 1, 16: 1})
    await settle()
    await client.close()
    session = [frame for frame in sim.received if frame.msg_type != "D"]
    assert [frame.msg_type for frame in session] == ["A", "1", "0", "2", "4", "5"]
    assert {(frame.get(50), frame.get(57)) for frame in session} == {(None, None)}
    assert len(session[1].get(112)) <= 8


async def test_a_session_reject_fails_the_order(sim):
    messages = (client := make_client(aseanlink, sim, sender_sub_id="SNGD9")).messages()
    async with client:
        with pytest.raises(OrderRejected, match="SenderSubID"):
            await client.buy("S68", 100, 9)
    (reject,) = await drain(messages)
    assert (type(reject), reject.ref_appl_ver_id, reject.problems) == (aseanlink.Reject, "9", ())
    sim.violations.clear()  # on purpose


@pytest.mark.parametrize("wrong", [{"password": "hunter2"}, {"encryption_key": "hunter2"}])
async def test_wrong_credentials_are_tried_once_and_never_shown(sim, wrong):
    client = make_client(aseanlink, sim, **wrong)
    with pytest.raises(LogonRejected, match="Check `password` and `encryption_key`") as caught:
        await client.connect()
    assert len(received(sim, "A")) == 1
    assert "hunter2" not in f"{caught.value} {client.config!r} {client.config.model_dump_json()}"


async def test_the_journal_holds_no_password(sim, tmp_path):
    async with make_client(aseanlink, sim, new_password="password", store=tmp_path / "j.db"):
        pass
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("j.db*"))
    assert b"553=trader" in stored
    assert not any(word.encode() in stored for word in [*OPENSSL.values(), "secret"])


async def test_an_expired_password_is_reported_and_can_be_changed():
    async with running(AseanLinkSimulator(days_to_expiry=-2)) as sim:
        events = (client := make_client(aseanlink, sim)).events()
        async with client:
            assert client.days_to_password_expiry == -2
            assert await anext(events) == Anomaly(
                "the password has expired: call change_password()"
            )
            await client.change_password("password")
            assert client.days_to_password_expiry == 90
            assert (await client.buy("S68", 100, 9)).status == "OPEN"
            sim.drop_link()
            await reconnected(client)
    assert logons(sim, 554) == [OPENSSL["secret"], OPENSSL["secret"], OPENSSL["password"]]
    assert logons(sim, 925) == [None, OPENSSL["password"], None]


async def test_new_password_in_the_settings_is_sent_once(sim):
    async with make_client(aseanlink, sim, new_password="password") as client:
        sim.drop_link()
        await reconnected(client)
    assert logons(sim, 925) == [OPENSSL["password"], None]
    with pytest.raises(LogonRejected, match="If an earlier Logon made the change"):
        await make_client(aseanlink, sim, password="secret", new_password="password").connect()


async def test_a_refused_change_leaves_the_old_password_working(sim, client):
    with pytest.raises(LogonRejected, match="old password still stands"):
        await client.change_password("secret")
    assert (await client.buy("S68", 100, 9)).status == "OPEN"
    assert logons(sim, 925) == [None, OPENSSL["secret"], None]


async def test_a_change_whose_answer_was_lost_is_found_to_have_worked(sim, client):
    sim.lose_next(1, "A")
    await client.change_password("password")
    assert logons(sim, 554)[1:] == [OPENSSL["secret"], OPENSSL["secret"], OPENSSL["password"]]
    assert client.ready


async def test_a_change_that_cannot_reach_the_venue_goes_on_being_tried(sim, client):
    sim.refuse_connections()
    with pytest.raises(OutcomeUnknown, match="goes on trying"):
        await client.change_password("password")
    sim.refuse_connections(False)
    await until(lambda: client.ready)
    assert sim.settings["password"] == "password"


@pytest.mark.parametrize("password", ["", "x" * 16, "é" * 8, "a\x01b", None])
async def test_a_bad_new_password_does_not_disturb_the_session(sim, client, password):
    with pytest.raises(ConfigError, match="a password"):
        await client.change_password(password)
    assert client.ready


@pytest.mark.parametrize("schedule", [None, "venue", Schedule("00:00", "00:00", "Etc/GMT-4")])
async def test_numbers_start_again_each_local_day(sim, set_clock, tmp_path, schedule):
    settings = {"daily_reset": True, "schedule": schedule, "store": tmp_path / "j.db"}
    set_clock("2026-03-02T06:30+08:00")
    async with make_client(aseanlink, sim, **settings) as client:
        await client.buy("S68", 100, 9, time_in_force="1")
    set_clock("2026-03-02T19:00+08:00")  # a new date in UTC, but not in Singapore
    async with make_client(aseanlink, sim, **settings):
        pass
    sim.daily_reset()
    set_clock("2026-03-03T06:00+08:00")
    async with make_client(aseanlink, sim, **settings) as client:
        sim.drop_link()
        await reconnected(client)
        await client.orders.open[0].cancel()
    assert logons(sim, 34) == ["1", "4", "1", "2"]
    assert logons(sim, 141) == [None] * 4


async def test_a_client_left_running_resets_overnight(sim, set_clock):
    set_clock("2026-03-06T20:00+08:00")
    async with make_client(aseanlink, sim, daily_reset=True) as client:
        sim.daily_reset()
        await sim.close()
        await settle(5)
        set_clock("2026-03-09T06:00+08:00")
        await sim.start()
        await until(lambda: client.ready)
        assert (await client.buy("S68", 100, 9)).status == "OPEN"
    assert logons(sim, 34) == ["1", "1"]


@pytest.mark.parametrize(("exchange", "opens"), [("XSES", "22:00"), ("XBKK", "23:00")])
async def test_the_venues_schedule_is_shut_at_the_weekend(sim, set_clock, opens):
    set_clock("2026-03-07T12:00+08:00")
    with pytest.raises(ConnectionFailed, match=f"opens at Sun 08 Mar {opens} UTC"):
        await make_client(aseanlink, sim, schedule="venue").connect()


async def test_gateways_are_tried_in_turn(sim):
    async with AseanLinkSimulator() as primary, AseanLinkSimulator() as backup:
        primary.refuse_connections()
        backup.refuse_connections()
        backups = [f"127.0.0.1:{backup.port}", f"127.0.0.1:{sim.port}"]
        events = (client := make_client(aseanlink, primary, backups=backups)).events()
        async with client:
            assert (await drain(events))[-1] == LinkUp("127.0.0.1", sim.port)


@pytest.mark.parametrize(
    ("settings", "target"),
    [
        ({}, "ASEAN-XSES"),
        ({"exchange": " bursa malaysia", "sender_comp_id": "SNGDTEST"}, "ASEAN-XKLSTEST"),
        ({"exchange": "set", "sender_comp_id": "TEST"}, "ASEAN-XBKK"),
        ({"exchange": aseanlink.Exchange.PSE, "target_comp_id": "ASEAN-XPHSNR"}, "ASEAN-XPHSNR"),
    ],
)
def test_the_target_follows_from_the_exchange_and_the_firm(settings, target):
    config = aseanlink.Config(**SETTINGS | settings)
    assert (config.target_comp_id, config.schedule, config.daily_reset) == (target, None, True)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"exchange": "XASX", "schedule": "venue"}, "^`exchange`: .*'XKLS', 'XPHS'[^;]*$"),
        ({"target_comp_id": "ASEAN-XKLS"}, "`target_comp_id` is for XKLS"),
        ({"password": "x" * 16}, "`password`: a password is at most 15 bytes"),
        ({"encryption_key": "abc"}, "4 to 56 bytes"),
        ({"sender_sub_id": None}, "`sender_sub_id` is required"),
        ({"order_capacity": "A"}, r"SGX does not take OrderCapacity\(528\)"),
        ({"exchange": "XBKK", "order_capacity": "E"}, r"only BROKER_CLIENT \(A\)"),
        ({"exchange": "XBKK", "clearing_account": "1"}, "SET does not take a `clearing_account`"),
        ({"reset_on_logon": True}, "no setting `reset_on_logon`"),
    ],
)
def test_bad_settings_are_named(settings, fault):
    with pytest.raises(ConfigError, match=fault):
        aseanlink.Config(**SETTINGS | settings)


def test_settings_come_from_a_file_and_secrets_from_the_environment(tmp_path, monkeypatch):
    (path := tmp_path / "set.toml").write_text(
        'host = "127.0.0.1"\nport = 9000\nexchange = "SET"\nsender_comp_id = "SNGD"\n'
        'sender_sub_id = "SNGD1012"\nusername = "trader"\nschedule = "venue"\ntrustee_id = 2\n'
    )
    monkeypatch.setenv("FIXCLIENT_PASSWORD", "secret")
    monkeypatch.setenv("FIXCLIENT_ENCRYPTION_KEY", "link-example-key")
    config = aseanlink.Config.from_toml(path)
    assert config.trustee_id is aseanlink.TrusteeId.NVDR
    assert config.schedule.time_zone == "Asia/Bangkok"
    assert config.encryption_key.get_secret_value() == "link-example-key"
