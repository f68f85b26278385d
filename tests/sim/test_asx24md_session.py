"""ASX 24 market data: logon, sequence numbers, and what the server refuses."""

import pytest

from fixclient.sim.asx24md import Asx24mdSimulator
from tests.sim.raw import pick
from tests.sim.test_asx24md_support import LOGON, RawAsx, bodies, log_on, request


@pytest.fixture
async def sim():
    async with Asx24mdSimulator(seed=1) as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await log_on(sim)


async def attempt(sim, logon=LOGON, number=1):
    client = await RawAsx.connect(sim, number)
    (answer,) = await client.ask(logon)
    assert client.closed == (answer.msg_type == "5")
    sim.drop_link()
    return pick(answer, 35, 1409)


async def test_a_session_from_logon_to_logout(sim):
    client = await RawAsx.connect(sim)
    (reply,) = await client.ask(LOGON)
    assert bodies([reply]) == ["35=A|98=0|108=30|141=Y|1409=0|1137=9"]
    assert (reply.get(34), len(reply.get(9))) == ("1", 7)
    (logout,) = await client.ask("35=5")
    assert pick(logout, 35, 34, 369, 1409) == "35=5|34=2|369=2|1409=4"
    assert (client.closed, sim.violations) == (True, [])
    assert sim.settings == {
        "host": "127.0.0.1", "port": sim.port, "sender_comp_id": "ABCM1", "target_comp_id": "ASX",
        "username": "ABCM1", "password": "Secret-2468", "profile": "full",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("logon", "number", "status"),
    [
        (LOGON, 2, 102),
        (LOGON.replace("|141=Y", ""), 1, 102),
        (LOGON.replace("108=30", "108=0"), 1, 104),
        (LOGON.replace("108=30", "108=4"), 1, 107),
        (LOGON.replace("108=30", "108=61"), 1, 107),
        (LOGON.replace("|1137=9", ""), 1, 106),
        (LOGON + "|383=4096", 1, 106),
        (LOGON + "|789=2", 1, 10),
    ],
)
async def test_a_logon_that_breaks_a_rule(sim, logon, number, status):
    assert await attempt(sim, logon, number) == f"35=5|1409={status}"
    assert len(sim.violations) == 1


async def test_a_wrong_comp_id_gets_no_logout(sim):
    client = await RawAsx.connect(sim)
    client.identity = "49=OTHER|56=ASX"
    assert (await client.ask(LOGON), client.closed) == ([], True)


async def test_six_failures_lock_the_account(sim):
    wrong = LOGON.replace("Secret", "Wrong")
    assert [await attempt(sim, wrong) for _ in range(4)] == ["35=5|1409=5"] * 4
    assert sim.violations == []
    await attempt(sim, wrong)
    assert sim.violations == ["The client tried a refused Logon again more than 3 times."]
    assert (await attempt(sim), sim.failed_logons) == ("35=A|1409=0", 0)
    assert [await attempt(sim, wrong) for _ in range(6)] == ["35=5|1409=5"] * 6
    assert await attempt(sim) == "35=5|1409=6"
    sim.lock_account(False)
    assert await attempt(sim) == "35=A|1409=0"


@pytest.mark.parametrize(
    ("new", "is_taken"),
    [("Abcdefg1", True), ("abcdef1密", True), ("Abcde-1", False), ("abcdefg1", False),
     ("Secret-2468", False)],
)  # fmt: skip
async def test_an_expired_password_needs_a_new_one_within_the_policy(sim, new, is_taken):
    sim.expire_password()
    assert await attempt(sim) == "35=5|1409=8"
    answer = await attempt(sim, f"{LOGON}|925={new}")
    assert answer == ("35=A|1409=1" if is_taken else "35=5|1409=3")
    assert await attempt(sim) == ("35=5|1409=5" if is_taken else "35=5|1409=8")
    assert sim.settings["password"] == (new if is_taken else "Secret-2468")


async def test_a_standby_and_a_commanded_refusal(sim):
    sim.set_standby()
    assert await attempt(sim) == "35=5|1409=7"
    sim.set_standby(False)
    sim.refuse_next_logon(105)
    assert [await attempt(sim), await attempt(sim)] == ["35=5|1409=105", "35=A|1409=0"]


@pytest.mark.parametrize(
    ("message", "answer"),
    [
        ("35=0|97=N", "35=3|371=97|373=0"),
        (request() + "|1128=9", "35=3|371=1128|373=0"),
        (request().replace("267=2", "267=3"), "35=3|371=267|373=5"),
        (request() + "|7565=1|7555=256", "35=3|371=7554|373=1"),
        ("35=1|112=" + "x" * 65, "35=3|371=112|373=5"),
        ("35=BT|1393=a|263=1|1301=XSFE", "35=3|371=263|373=5"),
        ("35=??", "35=3|371=35|373=11"),
        ("35=D|11=1", "35=j|380=3"),
        ("35=x|320=a|559=4", "35=j|379=a|380=5"),
        (request().partition("|1310")[0], "35=j|379=r|380=5"),
        ("35=2|7=2|16=0", "35=5|1409=101"),
    ],
)
async def test_what_the_specification_lacks_is_rejected(sim, client, message, answer):
    assert [pick(x, 35, 371, 373, 379, 380, 1409) for x in await client.ask(message)] == [answer]
    assert len(sim.violations) == 1


async def test_timestamps_are_seconds_or_milliseconds(client):
    client.time_decimals = 0
    assert await client.ask("35=0") == []
    client.time_decimals = 6
    assert [pick(x, 35, 371, 373) for x in await client.ask("35=0")] == ["35=3|371=52|373=6"]


async def test_a_resend_request_gets_only_a_gap_fill(sim, client):
    sim.lose_next(2)
    for _ in range(3):
        sim.send_news("text")
    assert [frame.get(34) for frame in await client.read()] == ["4"]
    frames = await client.ask("35=2|7=2|16=0")
    assert [pick(x, 35, 34, 43, 123, 36) for x in frames] == ["35=4|34=2|43=Y|123=Y|36=5"]


async def test_requests_are_rejected_until_a_gap_is_filled(sim, client):
    frames = await client.ask(request(), 3)
    assert [pick(x, 35, 7, 379, 380) for x in frames] == ["35=2|7=2", "35=j|379=r|380=0"]
    client.send("35=4|43=Y|122=NOW|123=Y|36=3", 2)
    await client.ask(request().replace("35=V", "35=V|43=Y|122=NOW"), 3)
    assert (sim.subscriptions, sim.violations) == ({"V": ["r"]}, [])
    assert [pick(x, 35, 1409) for x in await client.ask("35=0", 2)] == ["35=5|1409=9"]


@pytest.mark.parametrize(("status", "body"), [(108, "35=5|1409=108|58=Bye"), (None, "35=5|58=Bye")])
async def test_the_server_logs_out(sim, client, status, body):
    sim.logout("Bye", status)
    assert bodies(await client.read()) == [body]
    assert (await client.ask("35=5"), client.closed) == ([], True)


async def test_a_cut_in_mid_update_cancels_every_subscription(sim, client):
    for message in (request(), request("s"), "35=g|335=a|1301=XSFE|263=1"):
        await client.ask(message)
    sim.drop_link_after("X")
    sim.add_order("APH7", "buy", 1, 5399)
    assert len(await client.read()) == 1
    client = await log_on(sim)
    sim.step(20)
    assert (await client.read(), sim.subscriptions) == ([], {})
    assert (await client.ask(request()))[0].msg_type == "X"
