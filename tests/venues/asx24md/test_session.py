import pytest

from fixclient import ConfigError, LogonRejected
from fixclient.sim import Asx24mdSimulator
from fixclient.venues import asx24md
from tests.support.frames import text
from tests.support.venues import make_client, received, running
from tests.support.waiting import reconnected, settle


async def test_every_logon_starts_afresh(sim, client):
    sim.drop_link()
    await reconnected(client)
    expected = "35=A|49=ABCM1|56=ASX|34=1|98=0|108=30|789=1|553=ABCM1|554=Secret-2468|1137=9|141=Y"
    assert [text(x.raw, without=(8, 9, 10, 52)) for x in received(sim, "A")] == [expected] * 2


async def test_the_standby_takes_over(sim):
    async with (
        running(Asx24mdSimulator()) as standby,
        make_client(asx24md, sim, backups=[(standby.host, standby.port)]) as client,
        client.follow("APH7") as books,
    ):
        standby.seed_book("APH7", bids=[(5000, 1)])
        sim.set_standby()
        sim.drop_link()
        await reconnected(client)
        assert standby.logged_on
        assert (await anext(books)).best_bid.price == 5000


@pytest.mark.parametrize(
    ("status", "hint", "attempts"),
    [
        (5, "six failures", 1),
        (6, "unlock", 1),
        (8, "new_password", 1),
        (7, "schedule", 4),
        (105, "failover", 4),
        (107, "Refused on command", 4),
    ],
)
async def test_a_refusal_says_what_to_do_and_is_retried_within_the_limit(
    sim, client, status, hint, attempts
):
    for _ in range(9):
        sim.refuse_next_logon(status)
    sim.drop_link()
    with pytest.raises(LogonRejected, match=hint):
        await reconnected(client)
    await settle(100)
    assert len(received(sim, "A")) == 1 + attempts


async def test_an_expired_password_is_changed_once(sim):
    sim.expire_password()
    async with make_client(asx24md, sim, new_password="Another-1357") as client:
        sim.drop_link()
        await reconnected(client)
    passwords = [(logon.get(554), logon.get(925)) for logon in received(sim, "A")]
    assert passwords == [("Secret-2468", "Another-1357"), ("Another-1357", None)]


async def test_a_change_in_mid_session_and_one_that_is_refused(sim, client):
    async with client.follow("APH7") as books:
        await client.change_password("Another-1357")
        with pytest.raises(LogonRejected, match="last twelve"):
            await client.change_password("Secret-2468")
        assert (sim.settings["password"], sim.failed_logons) == ("Another-1357", 0)
        assert not books.get("APH7").stale


@pytest.mark.parametrize(
    "weak", ["Sh0rt!", "lowercase123", "Secret-2468", "Aa1" * 43, "Aa1\x01aaaaaa"]
)
async def test_a_weak_password_is_refused_unsent_and_unshown(sim, client, weak):
    with pytest.raises(ConfigError, match="new_password") as in_settings:
        make_client(asx24md, sim, new_password=weak)
    with pytest.raises(ConfigError, match="new password") as in_call:
        await client.change_password(weak)
    assert weak not in f"{in_settings.value} {in_call.value}"


def test_settings():
    required = {"host": "h", "port": 1, "sender_comp_id": "A", "username": "u", "password": "p"}
    assert asx24md.Config(**required, profile="Light", new_password="密码abc123").profile == "light"
    for name, value in (("heartbeat_interval", 4), ("profile", "gold"), ("password", "p" * 129)):
        with pytest.raises(ConfigError, match=name):
            asx24md.Config(**required | {name: value})
