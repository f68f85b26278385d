import asyncio
from decimal import Decimal

import pytest

from fixclient.sim import OdxSimulator
from tests.sim.raw import ODX_LOGON, Raw, body, odx_client, odx_order, pick

CANCEL = "35=F|11=C1|41=A1|55=7203|54=1|38=100|60=NOW"
REPLACE = "35=G|11=R1|41=A1|55=7203|54=1|38=200|40=2|44=2491|60=NOW"


async def test_logon_is_followed_by_the_trading_status(sim):
    client = await Raw.connect(sim)
    assert await client.bodies(ODX_LOGON) == ["35=A|98=0|108=30", "35=h|336=DAY|339=1|340=2"]
    sim.set_status("halted")
    assert await client.bodies() == ["35=h|336=DAY|339=1|340=1"]
    assert pick((await client.ask(odx_order()))[0], 37, 39, 103) == "37=NONE|39=8|103=2"


async def test_an_order_is_accepted_filled_replaced_and_cancelled(sim, client):
    assert await client.bodies(odx_order(extra="1=ACC")) == [
        "35=8|37=1001|11=A1|17=E1|20=0|150=0|39=0|55=7203|54=1|38=100|44=2490.0|1=ACC|40=2|47=P"
        "|59=0|544=1|151=100|14=0|6=0|60=NOW"
    ]
    sim.fill("1001", 30)
    assert await client.bodies() == [
        "35=8|37=1001|11=A1|17=E2|20=0|150=1|39=1|55=7203|54=1|38=100|44=2490.0|1=ACC|40=2|47=P"
        "|59=0|544=1|151=70|14=30|6=2490.0000|60=NOW|32=30|31=2490.0|851=1|880=T1"
    ]
    [replaced] = await client.ask(REPLACE)
    assert pick(replaced, 37, 11, 41, 150, 39, 44, 151) == (
        "37=1002|11=R1|41=A1|150=5|39=1|44=2491.0|151=170"
    )
    [cancelled] = await client.ask(CANCEL.replace("41=A1", "41=R1"))
    assert pick(cancelled, 11, 41, 150, 39, 151, 14) == "11=C1|41=R1|150=4|39=4|151=0|14=30"
    assert sim.positions == {"7203": 30}
    assert sim.violations == []


@pytest.mark.parametrize(
    ("extra", "reports", "position"),
    [
        ("", ["150=0", "150=1|32=100|31=2500.0", "150=1|32=100|31=2501.0"], 200),
        ("59=3", ["150=0", "150=1|32=100|31=2500.0", "150=1|32=100|31=2501.0", "150=4"], 200),
        ("59=3|110=201", ["150=0", "150=4"], 0),
        ("59=4", ["150=0", "150=4"], 0),
        ("18=6 x", ["150=0", "150=4"], 0),
    ],
)
async def test_validity(sim, client, extra, reports, position):
    sim.seed_book("7203", asks=[("2501", 100), (2500, "100"), ("2502", 100)])
    frames = await client.ask(odx_order(price="2501", quantity=300, extra=extra))
    assert [pick(frame, 150, 32, 31) for frame in frames] == reports
    assert sim.positions.get("7203", 0) == position


@pytest.mark.parametrize(
    ("text", "answer", "is_violation"),
    [
        (odx_order(price="2490.05"), "35=3|371=44|373=6", True),
        (odx_order("X" * 33), "35=3|371=11|373=5", True),
        (odx_order(extra="58=hi"), "35=3|371=58|373=2", True),
        (odx_order(extra="1="), "35=3|371=1|373=4", True),
        (odx_order(extra="18=6x"), "35=3|371=18|373=6", True),
        (odx_order(extra="54=1"), "35=3|371=54", True),
        (odx_order(extra="57=DAY"), "35=3|371=57", True),
        (odx_order().replace("60=NOW|", ""), "35=3|371=60|373=1", True),
        ("35=&", "35=3|371=35|373=11", True),
        ("35=H|11=A1", "35=j|379=A1|380=3", True),
        (odx_order(extra="544=2"), "35=j|379=A1|380=5", True),
        (odx_order().replace("44=2490.0|", ""), "35=j|379=A1|380=5", True),
        (odx_order(extra="8214=1"), "35=8|103=11", True),
        (odx_order(extra="110=1"), "35=8|103=11", True),
        (odx_order(quantity=0), "35=8|103=13", False),
        (odx_order(price="100"), "35=8|103=16", False),
        (odx_order().replace("7203", "1"), "35=8|103=1", False),
    ],
)
async def test_refusals(sim, client, text, answer, is_violation):
    [frame] = await client.ask(text)
    assert pick(frame, 35, 371, 373, 379, 380, 103) == answer
    assert bool(sim.violations) == is_violation
    assert sim.orders == []


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (CANCEL.replace("41=A1", "41=Z"), "37=NONE|39=8|434=1|102=1"),
        (CANCEL.replace("11=C1", "11=A1"), "37=1001|39=0|434=1|102=6"),
        (CANCEL.replace("54=1", "54=2"), "37=1001|39=0|434=1|102=99"),
        (REPLACE.replace("2491", "9000"), "37=1001|39=0|434=2|102=8"),
        (REPLACE + "|47=A", "37=1001|39=0|434=2|102=99"),
    ],
)
async def test_cancel_rejects_leave_the_order_alone(sim, client, text, answer):
    await client.ask(odx_order())
    assert pick((await client.ask(text))[0], 37, 39, 434, 102) == answer
    assert [(o.cl_ord_id, o.quantity, o.is_open) for o in sim.orders] == [("A1", 100, True)]


async def test_a_fill_can_beat_a_cancel(sim, client):
    await client.ask(odx_order())
    sim.fill_during_next_request(100)
    assert [pick(frame, 35, 39, 32, 102) for frame in await client.ask(CANCEL)] == [
        "35=8|39=6|32=100",
        "35=9|39=2|102=0",
    ]


async def test_duplicates_describe_the_live_order(sim, client):
    await client.ask(odx_order())
    [status] = await client.ask(odx_order().replace("35=D", "35=D|97=Y"))
    assert pick(status, 20, 150, 39, 37, 60) == "20=3|150=I|39=0|37=1001"
    assert sim.violations == []
    [reject] = await client.ask(odx_order(quantity=700))
    assert pick(reject, 150, 39, 103, 37, 38, 151) == "150=8|39=0|103=6|37=1001|38=100|151=100"
    assert sim.violations == ["ClOrdID(11) A1 was used twice."]
    assert len(sim.orders) == 1


async def test_commands_decide_the_next_orders(sim, client):
    sim.reject_next_order("no credit")
    sim.fill_next_order()
    assert pick((await client.ask(odx_order()))[0], 39, 58) == "39=8|58=no credit"
    assert [frame.get(39) for frame in await client.ask(odx_order("A2"))] == ["0", "2"]
    await client.ask(odx_order("A3"))
    sim.cancel(sim.orders[-1].order_id)
    assert pick((await client.read())[0], 11, 39, 378) == "11=A3|39=4|378=99"
    assert [(fill.quantity, fill.price) for fill in sim.fills] == [(100, Decimal("2490.0"))]


async def test_the_notional_check_can_be_waived():
    async with OdxSimulator(max_notional=1000) as sim:
        client = await odx_client(sim)
        assert (await client.ask(odx_order()))[0].get(103) == "3"
        assert (await client.ask(odx_order("A2", extra="18=x")))[0].get(39) == "0"


async def test_cancel_on_disconnect_is_reported_after_the_next_logon():
    async with OdxSimulator(cancel_on_disconnect=True) as sim:
        await (await odx_client(sim)).ask(odx_order())
        sim.drop_link()
        assert not sim.orders[0].is_open
        await asyncio.sleep(1)
        frames = await (await Raw.connect(sim, 3)).ask(ODX_LOGON)
        assert pick(frames[-1], 34, 11, 39, 378) == "34=6|11=A1|39=4|378=12"
        assert sim.violations == []


async def test_the_rate_limit_counts_every_message(sim, client):
    for pause, expected in (
        (1, []),
        (1, []),
        (0.9, ["More than 200 messages came in one second."]),
    ):
        await asyncio.sleep(pause)
        for _ in range(200):
            client.send("35=0")
        await client.read()
        assert sim.violations == expected


async def test_connection_attempts_must_be_a_second_apart(sim):
    sim.refuse_connections(True)
    first = await Raw.connect(sim)
    await asyncio.sleep(0.5)
    assert first.closed
    sim.refuse_connections(False)
    assert body((await (await Raw.connect(sim)).ask(ODX_LOGON))[0]) == ODX_LOGON
    assert "at least 1 s is required" in sim.violations[0]
