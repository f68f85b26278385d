import pytest

from fixclient import ConfigError, LogonRejected
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from fixclient.venues.standard.config import rules_for
from tests.support.frames import text
from tests.support.venues import make_client, received, running
from tests.support.waiting import reconnected, until

IDENTITY = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "US", "target_comp_id": "THEM"}


class Signed(standard.Config):
    def sign_logon(self, logon):
        return {96: f"{logon.msg_seq_num}@{logon.sending_time}", 554: "once", 116: "DESK"}


def test_the_logon_and_the_header():
    config = Signed(
        **IDENTITY,
        begin_string="FIXT.1.1",
        default_appl_ver_id="FIX.5.0SP1",
        username="me",
        password="hunter2",
        sender_sub_id="S",
        target_location_id="NY",
        header_fields={115: "FUND"},
        logon_fields=[(384, 2), (372, "D"), (372, "F"), (8013, True)],
    )
    rules = rules_for(config)
    assert text(rules.header) == "50=S|143=NY|115=FUND"
    assert text(rules.logon_body(7, "T")) == (
        "116=DESK|98=0|108=30|553=me|1137=8|384=2|372=D|372=F|8013=Y|95=3|96=7@T|554=once"
    )


def test_logon_fields_are_secret_and_can_come_from_toml(tmp_path):
    lines = [f"{name} = {value!r}" for name, value in IDENTITY.items()]
    (tmp_path / "fix.toml").write_text("\n".join([*lines, "[logon_fields]", "96 = 'hunter2'"]))
    config = standard.Config.from_toml(tmp_path / "fix.toml")
    assert text(rules_for(config).logon_body(1, "T")) == "98=0|108=30|95=7|96=hunter2"
    assert "hunter2" not in repr(config) + config.model_dump_json()


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"header_fields": {34: 1}}, "tag 34 is the session's"),
        ({"header_fields": {115: "A\x0158=B"}}, "tag 115 must not contain the SOH"),
        ({"header_fields": {50: "A"}, "sender_sub_id": "B"}, "set by `sender_sub_id`"),
        ({"logon_fields": {141: "Y"}}, "set by `reset_on_logon`"),
        ({"logon_fields": 5}, "as a dict"),
        ({"begin_string": "FIX.5.0"}, "FIXT.1.1"),
    ],
)
def test_bad_settings(settings, fault):
    with pytest.raises(ConfigError, match=fault):
        standard.Config(**IDENTITY, **settings)


async def test_each_logon_is_signed_afresh():
    def check(logon):
        return logon.get(96) == f"{logon.get(34)}@{logon.get(52)}"

    async with running(StandardSimulator(check_logon=check)) as sim:
        with pytest.raises(LogonRejected):
            await make_client(standard, sim).connect()
        config = Signed(**sim.settings, store=":memory:", reset_on_logon=True)
        async with standard.Client(config) as client:
            sim.drop_link()
            await reconnected(client)
    assert [logon.get(141) for logon in received(sim, "A")] == [None, "Y", "Y"]


async def test_next_expected_recovers_with_no_resend_request(sim):
    async with make_client(standard, sim, next_expected_msg_seq_num=True) as client:
        order = await client.buy("ACME", 10, 90)
        sim.drop_link()
        sim.fill(order.order_id)
        await until(lambda: order.status == "FILLED")
    assert [logon.get(789) for logon in received(sim, "A")] == ["1", "3"]
    assert received(sim, "2") == []


async def test_sessions_that_differ_by_sub_id_have_their_own_journals():
    clients = [
        standard.Client(standard.Config(**IDENTITY, target_sub_id=name))
        for name in ("TRADE", "QUOTE")
    ]
    await clients[0].set_sequence_numbers(next_out=9)
    assert [(await client.sequence_numbers()).next_out for client in clients] == [9, 1]
