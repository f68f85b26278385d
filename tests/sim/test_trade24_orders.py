import asyncio
import time

import pytest

from fixclient.sim import Trade24Simulator
from fixclient.wire.values import format_unix_time
from tests.sim.raw import pick, trade24_client

TERMS = "1=ACC1H|100=SFE|38=5|40=1|81=N|18=R|5030=N|58=note"
LEGS = "5038=2|55=XTZ6|44=95.5|5040=1|5041=B|55=XTH7|44=95.48|5040=2|5041=S"
CUSTOM = f"35=U|5001=19|11=1|{TERMS}|{LEGS}"


def order(cl_ord_id=1, **changes):
    text = f"11={cl_ord_id}|{TERMS}|55=XTZ6|54=1|44=95.400"
    fields = dict(piece.split("=") for piece in text.split("|"))
    fields |= {tag.lstrip("t"): value for tag, value in changes.items()}
    return "35=D|" + "|".join(f"{tag}={v}" for tag, v in fields.items() if v is not None)


@pytest.fixture
async def sim():
    async with Trade24Simulator() as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await trade24_client(sim)


async def test_an_order_is_accepted_updated_traded_and_cancelled(sim, client):
    assert await client.bodies(order()) == [
        "35=8|37=1001|11=1|17=0|20=0|39=0|38=5|14=0|60=NOW|1=ACC1H|100=SFE|40=1|81=N|18=R|5030=N"
        "|58=note|55=XTZ6|54=1|44=95.400"
    ]
    [updated] = await client.ask("35=G|11=2|37=1001|55=XTZ6|54=1|44=95.41")
    assert pick(updated, 11, 20, 39, 38, 44) == "11=2|20=2|39=5|38=5|44=95.410"
    sim.fill(1001, 2, "95.405")
    assert await client.bodies() == [
        "35=8|37=1001|11=1|17=1|20=0|39=1|1=ACC1H|100=SFE|55=XTZ6|54=1|44=95.405|32=2|38=5|14=2"
        "|60=NOW|5030=N"
    ]
    [cancelled] = await client.ask("35=F|11=3|37=1001|125=F")
    assert pick(cancelled, 11, 20, 39, 14) == "11=3|20=1|39=4|14=2"
    assert await client.bodies("35=F|11=4|37=1001|125=F") == [
        "35=9|37=1001|11=4|102=1|58=Order not found"
    ]
    assert sim.violations == []


@pytest.mark.parametrize(
    ("text", "answer", "is_violation"),
    [
        (order(t55="ZZZ9"), "35=8|103=1", False),
        (order(t100="NZFOE"), "35=8|103=1", False),
        (order(t38=100000), "35=8|103=5", True),
        (order(t1="ACC"), "35=8|103=6", True),
        (order(t40=11), "35=8|103=7", True),
        (order(t81="X"), "35=8|103=8", True),
        (order(t18="X"), "35=8|103=9", True),
        (order(t44=1), "35=8|103=10", False),
        (order(t54=5), "35=8|103=11", True),
        (order(t5030="S", t5029=51), "35=8|103=12", True),
        (order(t40=2), "35=8|103=15", True),
        (order(t44="95.401"), "35=8|103=15", False),
        (order(t58="1234567"), "35=3", True),
        (order(t58=None), "35=3", True),
        (order(t59=0), "35=3", True),
        (order(10_000_000), "35=3", True),
        (CUSTOM.replace("40=1|81", "40=8|81"), "35=U|103=7", True),
        (CUSTOM.replace("5040=2", "5040=0"), "35=U|103=16", True),
        (CUSTOM.replace("XTZ6", "YTZ6"), "35=U|103=17", True),
        (CUSTOM.replace("XTH7", "XTZ6H7"), "35=U|103=1", True),
        (CUSTOM.replace("5038=2", "5038=3"), "35=3", True),
        (CUSTOM.replace("|5041=S", ""), "35=3", True),
        ("35=F|11=1|125=6|55=XT", "35=9|102=15", True),
        ("35=F|11=1|125=3|54=2", "35=9|102=11", True),
    ],
)
async def test_refusals(sim, client, text, answer, is_violation):
    [frame] = await client.ask(text)
    assert pick(frame, 35, 103, 102) == answer
    assert bool(sim.violations) == is_violation
    assert sim.orders == []


@pytest.mark.parametrize(
    ("order_type", "price", "reports"),
    [
        (3, "95.505", ["39=0|44=95.505", "39=C|44=95.505"]),
        (3, "95.510", ["39=0|44=95.510", "39=1|44=95.505|32=3", "39=2|44=95.510|32=2"]),
        (4, "95.400", ["39=0|44=95.400"]),
        (10, "95.400", ["39=0|44=95.505", "39=1|44=95.505|32=3"]),
    ],
)
async def test_order_types(sim, client, order_type, price, reports):
    sim.seed_book("XTZ6", asks=[("95.505", 3), ("95.510", 3)])
    frames = await client.ask(order(t40=order_type, t44=price))
    assert [pick(frame, 39, 44, 32) for frame in frames] == reports


async def test_a_timed_order_expires(sim, client):
    await client.ask(order(t40=2, t126=format_unix_time(time.time() + 3, 0)))
    await asyncio.sleep(1)
    assert sim.orders[0].is_open
    assert [frame.get(39) for frame in await client.read(2.5) if frame.msg_type == "8"] == ["C"]


async def test_an_update_below_the_traded_volume_cancels(sim, client):
    await client.ask(order())
    sim.fill("1001", 3)
    frames = await client.ask("35=G|11=2|37=1001|55=XTZ6|54=1|38=2|44=95.4")
    assert pick(frames[-1], 11, 39, 14) == "11=2|39=4|14=3"
    assert sim.violations == ["Update 2 carried unchanged tags [44]."]


@pytest.mark.parametrize(
    ("selection", "cancelled"),
    [
        ("1", [1, 2, 3, 4]),
        ("2", [2]),
        ("3|54=1", [1, 3, 4]),
        ("4|54=2", [2]),
        ("5|55=XT", [1, 2, 3]),
        ("6|55=XTZ6|54=1", [1]),
        ("7|55=YT|54=2", []),
        ("8|1=B2C", [4]),
    ],
)
async def test_mass_cancels(sim, client, selection, cancelled):
    client.send(order(1))
    client.send(order(2, t54=2, t44=96, t81="T"))
    client.send(order(3, t55="XTH7"))
    await client.ask(order(4, t55="YTZ6", t1="B2C"))
    frames = await client.ask(f"35=F|11=9|125={selection}")
    assert [pick(f, 37, 11, 39) for f in frames] == [f"37={1000 + n}|11=9|39=4" for n in cancelled]


async def test_a_spread_trades_and_is_busted_by_leg(sim, client):
    frames = await client.ask(order(t55="YTZ6XTZ63110", t54=2, t44="0.595", t38=2))
    assert [pick(frame, 39, 55, 54, 44, 32, 14) for frame in frames] == [
        "39=0|55=YTZ6XTZ63110|54=2|44=0.595|14=0",
        "39=2|55=YTZ6|54=2|44=96.095|32=62|14=2",
        "39=2|55=XTZ6|54=1|44=95.500|32=20|14=2",
    ]
    assert sim.positions == {"YTZ6": -62, "XTZ6": 20}
    sim.bust(frames[1].get(17))
    assert [pick(frame, 20, 39, 14) for frame in await client.read()] == ["20=1|39=X|14=0"] * 2
    assert (sim.positions, sim.fills) == ({"YTZ6": 0, "XTZ6": 0}, [])


async def test_a_custom_order_is_shown_and_meets_its_reverse(sim, client):
    client.send("35=U|5001=10|5036=1|5033=3|5035=Y")
    assert await client.bodies(CUSTOM) == [
        "35=U|5001=20|37=1001|11=1|20=0|39=0|38=5|14=0|60=NOW|1=ACC1H|100=SFE|40=1|81=N|18=R"
        "|5030=N|58=note|5038=2|55=XTZ6|44=95.500|5040=1|5041=B|55=XTH7|44=95.480|5040=2|5041=S",
        "35=U|5001=18|5037=5|5038=2|55=XTZ6|5039=95.500|5040=1|5041=B"
        "|55=XTH7|5039=95.480|5040=2|5041=S",
    ]
    sim.add_custom_order([("XTZ6", "S", 1, "95.500"), ("XTH7", "B", 2, "95.480")], 2)
    assert [pick(frame, 35, 32, 5037) for frame in await client.read()] == [
        "35=8|32=2",
        "35=8|32=4",
        "35=U|5037=3",
    ]
    assert sim.positions == {"XTZ6": 2, "XTH7": -4}


async def test_a_shared_order_has_no_cl_ord_id(sim, client):
    shared = sim.add_shared_order("XTZ6", "1", 4, "95.4", group=7)
    sim.fill(shared.order_id, 1)
    assert [pick(frame, 11, 39, 5029, 5059) for frame in await client.read()] == [
        "11=0|39=0|5029=7",
        "11=0|39=1|5029=7|5059=ABC002",
    ]
    assert await client.ask("35=F|11=1|125=1") == []
    assert pick((await client.ask("35=F|11=2|125=F|37=1001"))[0], 11, 39) == "11=2|39=4"


async def test_trade_updates(sim, client):
    sim.fill_next_order()
    await client.ask(order())
    [modified] = await client.ask("35=U|5001=21|5036=8|17=1|54=1|55=XTZ6|1=NEW2C|58=moved")
    assert pick(modified, 17, 20, 39, 1, 58) == "17=1|20=2|39=M|1=NEW2C|58=moved"
    assert await client.bodies("35=U|5001=21|5036=9|17=1|54=2|55=XTZ6|58=x") == [
        "35=U|5001=9|5053=21|5036=9|58=Trade not found"
    ]


async def test_the_download_shows_what_happened_while_the_client_was_away(sim, client):
    client.send(order(1))
    await client.ask(order(2, t18="P"))
    sim.drop_link()
    assert all(each.is_open for each in sim.orders)
    sim.lose_host_link()
    sim.fill("1001", 2)
    client = await trade24_client(sim)
    assert [pick(f, 37, 20, 39, 14, 32, 5001) for f in await client.ask("35=U|5001=7")] == [
        "37=1001|20=D|39=0|14=2",
        "37=1001|20=D|39=1|14=2|32=2",
        "5001=8",
    ]
    await client.ask(order(1))
    assert sim.violations == ["ClOrdID(11) 1 was used twice."]


async def test_orders_wait_in_pre_open_and_are_refused_when_closed(sim, client):
    sim.set_status("XTZ6", "P")
    assert [frame.get(39) for frame in await client.ask(order(t44="95.505"))] == ["0"]
    sim.set_status("XTZ6", "O")
    assert [frame.get(39) for frame in await client.read()] == ["2"]
    sim.set_status("XTH7", "C")
    assert (await client.ask(order(2, t55="XTZ6H7", t44="-0.01")))[0].get(103) == "2"


async def test_integer_prices():
    async with Trade24Simulator(integer_prices=True) as sim:
        client = await trade24_client(sim)
        assert [frame.get(44) for frame in await client.ask(order(t44=95510))] == ["95510", "95505"]
        assert str(sim.fills[0].price) == "95.505"
