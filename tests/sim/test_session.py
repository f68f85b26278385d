"""The shared session layer and its faults, seen through ODX."""

import asyncio

import pytest

from fixclient.wire.framing import Garbled
from tests.sim.raw import ODX_LOGON, Raw, odx_order, pick

RESENT = "43=Y|122=NOW"


async def test_reports_made_while_the_client_is_away_are_resent(sim, client):
    await client.ask(odx_order())
    await client.ask("35=1|112=x")
    sim.drop_link()
    sim.fill("1001")
    await asyncio.sleep(1)
    client = await Raw.connect(sim, 4)
    assert [frame.get(34) for frame in await client.ask(ODX_LOGON)] == ["6", "7"]
    assert [pick(frame, 35, 34, 43, 36, 39) for frame in await client.ask("35=2|7=4|16=6")] == [
        "35=4|34=4|43=Y|36=5",
        "35=8|34=5|43=Y|39=2",
        "35=4|34=6|43=Y|36=7",
    ]
    assert sim.violations == []


async def test_a_gap_is_asked_for_once_and_again_if_the_replay_fails(sim, client):
    sim.ignore_next(2, "D")
    client.send(odx_order())
    client.send("35=0")
    assert await client.bodies("35=0") == ["35=2|7=2|16=0"]
    for answers in (["2"], ["8"]):
        client.send(odx_order().replace("35=D", f"35=D|{RESENT}"), 2)
        assert [f.msg_type for f in await client.ask(f"35=4|{RESENT}|123=Y|36=5", 3)] == answers
    assert await client.bodies("35=1|112=x") == ["35=0|112=x"]
    assert (len(sim.orders), sim.violations) == (1, [])


async def test_a_resend_request_beyond_a_gap_is_served_first(client):
    frames = await client.ask("35=2|7=2|16=0", 9)
    assert [pick(frame, 35, 43, 7) for frame in frames] == ["35=h|43=Y", "35=2|7=2"]


async def test_a_low_number_ends_the_session_unless_it_is_a_duplicate(sim, client):
    assert await client.ask(f"35=4|{RESENT}|123=Y|36=2", 1) == []
    assert await client.bodies("35=0", 1) == [
        "35=5|58=MsgSeqNum(34) too low, expecting 2 but received 1"
    ]
    assert client.closed
    assert len(sim.violations) == 1


async def test_a_sequence_reset_only_goes_forward(client):
    assert await client.ask("35=4|36=10", 99) == []
    assert await client.bodies("35=1|112=x", 10) == ["35=0|112=x"]
    assert pick((await client.ask("35=4|36=5", 11))[0], 35, 371, 373) == "35=3|371=36|373=5"


@pytest.mark.parametrize(
    ("number", "extra", "answer"),
    [(1, "", "35=5|34=4"), (1, "|141=Y", "35=A|34=1|141=Y"), (3, "|141=Y", "35=5|34=4")],
)
async def test_numbers_continue_unless_reset(sim, client, number, extra, answer):
    assert await client.bodies("35=5") == ["35=5"]
    frames = await (await Raw.connect(sim, number)).ask(ODX_LOGON + extra)
    assert pick(frames[0], 35, 34, 141) == answer


async def test_other_connections_do_not_disturb_the_session(sim, client):
    for identity in ("49=CLIENT|56=ODX", "49=OTHER|56=ODX"):
        other = await Raw.connect(sim)
        other.identity = identity
        assert [frame.msg_type for frame in await other.ask(ODX_LOGON)] == ["5"]
        assert other.closed
    assert (await client.ask("35=1|112=x"))[0].get(34) == "3"


async def test_a_wrong_comp_id_ends_the_session(client):
    client.identity = "49=CLIENT|56=TSE"
    assert [pick(frame, 35, 373) for frame in await client.ask("35=0")] == ["35=3|373=9", "35=5"]


async def test_garbage_and_rejects_from_the_client_are_violations(sim, client):
    client.transport.write(b"8=FIX.4.2\x019=5\x0135=0\x0110=000\x01")
    await client.ask("35=3|45=2|58=why")
    assert sim.violations == [
        "The client sent garbled bytes: CheckSum(10) should be 161.",
        "The client rejected message 2: why.",
    ]


async def test_outgoing_faults(sim, client):
    sim.lose_next(1, "B")
    sim.garble_next(1, "B")
    sim.delay_next(2, 1, "C")
    for msg_type in "BBCB":
        sim.send(msg_type, {58: "x"})
    assert [type(item) for item in await client.read(1.9)] == [Garbled]
    assert [pick(frame, 35, 34) for frame in await client.read(0.2)] == ["35=C|34=5", "35=B|34=6"]


async def test_a_silent_venue_neither_speaks_nor_hangs_up(sim, client):
    sim.go_silent(True)
    client.send(odx_order())
    assert await client.read(200) == []
    sim.go_silent(False)
    assert await client.bodies("35=0") == ["35=2|7=2|16=0"]
    assert (sim.orders, sim.violations) == ([], [])


async def test_a_logout_on_command_waits_for_its_answer(sim, client):
    sim.logout("end of day")
    assert await client.bodies() == ["35=5|58=end of day"]
    assert (sim.logged_on, client.closed) == (False, False)
    assert await client.ask("35=5") == []
    assert client.closed
