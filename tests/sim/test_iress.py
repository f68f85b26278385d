from contextlib import AsyncExitStack
from datetime import UTC, datetime

import pytest

from fixclient.sim import IressSimulator
from fixclient.sim.core.tables import Message
from tests.sim.raw import body, pick, picks, raw_client

ORDER = "35=D|11=A1|21=1|55=BHP|54=1|60=NOW|38=100|40=2|44=44"
CLIENT_ORDER = ORDER.replace("21=1", "21=3")
REPLACE = ORDER.replace("35=D|11=A1", "35=G|11=R1|41=A1")
CANCEL = "35=F|11=C1|41=A1|55=BHP|54=1|60=NOW"
QUOTE = "35=V|262=Q|263=1|264=1|265=0|267=0|146=1|55=BHP"
DEPTH = "35=V|262=D|263=1|264=0|267=2|269=0|269=1|146=1|55=BHP|207=ASX"
IOI = "35=6|23=I1|28=N|55=BHP|54=1|27=L|199=1|104=Q|215=2|216=1|217=X|216=3|217=Y"
ALLOCATION = (
    "35=J|70=L1|71=0|73=1|11=A1|54=1|55=BHP|53=100|6=44|75=20261224|78=2"
    "|79=ONE|80=60|76=BRK|136=2|137=1|139=9|137=2|139=5|79=TWO|80=40"
)


def today():
    return f"{datetime.now(UTC):%Y%m%d}"


@pytest.fixture
async def sim():
    async with IressSimulator(mode="combined") as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await raw_client(sim)


@pytest.fixture
async def filled(sim, client):
    sim.fill_next_order()
    await client.ask(ORDER)


@pytest.fixture
async def venue():
    async def start(**options):
        sim = await stack.enter_async_context(IressSimulator(**options))
        return sim, await raw_client(sim)

    async with AsyncExitStack() as stack:
        yield start


@pytest.mark.parametrize(
    ("extra", "answer"),
    [("95=4|96=open", "35=A|96=open"), ("95=4|96=shut", "35=5"), ("96=open", "35=5"), ("", "35=5")],
)
async def test_raw_data_authentication(extra, answer):
    async with IressSimulator(raw_data="open") as sim:
        client = await raw_client(sim, None)
        assert picks(await client.ask(f"35=A|98=0|108=30|{extra}"), 35, 96) == [answer]
        assert sim.settings["raw_data"] == "open"


async def test_reports_go_back_the_way_the_order_came(sim, client):
    await client.ask(ORDER.replace("35=D", "35=D|50=DESK|115=FUND|128=BRK|129=SUB|142=SYD"))
    await client.ask("35=H|11=other")
    sim.fill(1001, 40)
    [fill] = await client.read()
    assert body(fill) == (
        f"35=8|115=BRK|128=FUND|116=SUB|143=SYD|37=1001|11=A1|17={today()}000002|20=0|150=1|39=1"
        "|55=BHP|54=1|38=100|44=44|21=1|40=2|59=0|151=60|14=40|6=44|60=NOW|32=40|31=44|167=CS"
        "|207=ASX|15=AUD|198=1"
    )
    assert fill.get(57) == "DESK"


@pytest.mark.parametrize(
    ("begin_string", "expected"),
    [
        ("FIX.4.0", ["39=6|32=0", "39=5|32=0"]),
        ("FIX.4.1", ["41=A1|150=6|39=6|151=60|32=0", "41=A1|150=5|39=1|151=60|32=0"]),
        ("FIX.4.2", ["41=A1|150=E|39=E|151=60", "41=A1|150=5|39=1|151=60"]),
    ],
)
async def test_a_replace_in_each_version(venue, begin_string, expected):
    sim, client = await venue(begin_string=begin_string, pending_reports=True)
    assert picks(await client.ask(ORDER), 39) == ["39=A", "39=0"]
    sim.fill(1001, 40)
    await client.read()
    frames = await client.ask(REPLACE)
    assert picks(frames, 41, 150, 39, 151, 32) == expected
    assert ("." in frames[0].get(52)) == (begin_string == "FIX.4.2")
    assert [len(await client.ask(f"35=2|7=5|16={end}")) for end in (0, 999999)] == [2, 2]
    assert sim.violations == []


@pytest.mark.parametrize(
    ("old", "new", "answer", "is_violation"),
    [
        ("40=2|44=44", "40=P|18=R", "35=8|39=0", False),
        ("40=2|44=44", "40=P", "35=8|39=8", True),
        ("40=2", "40=7", "35=8|39=8", True),
        ("|44=44", "", "35=8|39=8", True),
        ("21=1", "21=3", "35=8|39=8", True),
        ("55=BHP", "55=XT|167=FUT|200=202612|100=SFE", "35=8|39=0", False),
        ("BHP|54=1", "BHPX17|54=2|167=OPT|200=202612|205=17|201=1|202=45.0", "35=8|39=0", False),
        ("55=BHP", "55=BHPX17|201=0", "35=8|39=8", False),
        ("55=BHP", "55=BHP|207=NYSE", "35=8|39=8", False),
        ("54=1", "54=6", "35=3|373=5", True),
        ("|60=NOW", "", "35=3|373=1", True),
        ("35=D", "35=E", "35=3|373=11", True),
    ],
)
async def test_market_order_rules(venue, old, new, answer, is_violation):
    sim, client = await venue()
    assert picks(await client.ask(ORDER.replace(old, new)), 35, 39, 371, 373, 103) == [answer]
    assert bool(sim.violations) == is_violation


@pytest.mark.parametrize(("default", "answer"), [(None, "39=8"), ("HOUSE", "39=0|1=HOUSE")])
async def test_an_unknown_account(venue, default, answer):
    _, client = await venue(accounts=["ACC"], default_account=default)
    assert picks(await client.ask(ORDER + "|1=OTHER"), 39, 1) == [answer]


@pytest.mark.parametrize(("traded", "status"), [(0, 4), (40, 2)])
async def test_a_client_order_is_amended_down_in_place_of_a_cancel(sim, client, traded, status):
    await client.ask(CLIENT_ORDER)
    if traded:
        sim.fill(1001, traded)
    assert pick((await client.ask(CANCEL))[-1], 35, 434, 102) == "35=9|434=1|102=2"
    amend = REPLACE.replace("21=1", "21=3").replace("38=100", f"38={traded}")
    assert picks(await client.ask(amend), 150, 39, 151) == [f"150=5|39={status}|151=0"]
    assert (sim.orders[0].is_open, len(sim.violations)) == (False, 1)


async def test_status_requests_and_reused_ids(sim, client):
    await client.ask(ORDER)
    await client.ask(CANCEL + "|37=1001")
    frames = await client.ask("35=H|11=A1") + await client.ask("35=H|11=Z")
    assert picks(frames, 37, 11, 41, 17, 20, 39) == [
        "37=1001|11=C1|41=A1|17=0|20=3|39=4",
        "37=NONE|11=Z|17=0|20=3|39=8",
    ]
    assert picks(await client.ask(ORDER), 150, 58) == ["150=8|58=Duplicate ClOrdID"]


@pytest.mark.usefixtures("filled")
async def test_a_correction_is_a_cancel_and_a_new_trade(sim, client):
    first = sim.fills[0].exec_id
    sim.correct(first, price=43)
    assert picks(await client.read(), 20, 19, 39, 31, 14) == [
        f"20=1|19={first}|39=0|31=44|14=0",
        "20=0|39=2|31=43|14=100",
    ]
    assert await client.ask(f"35=Q|37=1001|17={first}|127=D|55=BHP|54=1") == []
    assert ([fill.price for fill in sim.fills], sim.dont_knows[0][127]) == ([43], "D")


async def test_a_gt_order_is_done_for_the_day_and_then_restated(sim, client):
    await client.ask(CLIENT_ORDER + "|59=1")
    sim.fill(1001, 40)
    sim.done_for_day(1001)
    sim.restate(1001)
    sim.fill(1001, 10, 43)
    assert picks((await client.read())[1:], 150, 39, 378, 151, 424, 425, 426) == [
        "150=3|39=3|151=0",
        "150=D|39=1|378=1|151=60|424=60|425=0|426=0",
        "150=1|39=1|151=50|424=60|425=10|426=43",
    ]


@pytest.mark.parametrize(("reject", "status"), [(None, "39=0"), ("over limit", "39=8")])
async def test_an_order_held_for_authorisation(sim, client, reject, status):
    sim.hold_next_order()
    assert picks(await client.ask(ORDER), 39) == ["39=A"]
    sim.authorise(1001, reject=reject)
    assert picks(await client.read(), 39) == [status]


async def test_quotes_come_in_pairs(sim, client):
    head = "35=W|262=Q|55=BHP|167=CS|207=ASX"
    sim.seed_book("BHP", bids=[(44, 10), (44, 20), (43, 5)])
    assert await client.bodies(QUOTE) == [
        f"{head}|268=1|269=0|270=44|271=30|346=2|290=1",
        f"{head}|387=0|268=1|269=5|270=45.00",
    ]
    sim.trade("BHP", "2", 31, 43)
    assert await client.bodies() == [
        f"{head}|268=1|269=0|270=43|271=4|346=1|290=1",
        f"{head}|387=31|268=5|269=2|270=43|271=1|274=2|269=4|270=44|269=5|270=45.00|269=7|270=44"
        "|269=8|270=43",
    ]
    assert await client.ask(QUOTE.replace("263=1", "263=2")) == []
    assert sim.subscriptions == {}


async def test_depth_updates_are_positional_and_hide_icebergs(sim, client):
    sim.seed_book("BHP", bids=[(45, 10), (43, 10)], asks=[(46, 10), (47, 10)])
    await client.ask(DEPTH)
    assert (await client.bodies(ORDER + "|111=25"))[1:] == [
        "35=X|262=D|268=1|279=0|269=0|278=2|55=BHP|270=44|271=25"
    ]
    sim.trade("BHP", "1", 13, 47)
    book, statistics = await client.read()
    assert body(book) == (
        "35=X|262=D|268=2|279=2|269=1|278=1|55=BHP|279=1|269=1|278=1|55=BHP|270=47|271=7"
    )
    assert body(statistics).startswith("35=X|262=D|268=5|279=0|269=2|55=BHP|270=47|271=3|")


@pytest.mark.parametrize("by_order", ["", "|266=N"])
async def test_positional_updates_add_up_to_a_fresh_snapshot(venue, by_order):
    def entries(frame):
        return Message(frame).entries(268, (279, 269, 278, 55, 270, 271, 290))

    def book(frame):
        return [[(e[270], e[271]) for e in entries(frame) if e[269] == side] for side in "01"]

    _, client = await venue(background=True, seed=1)
    first, _, *updates = await client.ask(DEPTH + by_order)
    updates += await client.read(20.1)
    sides = book(first)
    for entry in (each for frame in updates for each in entries(frame) if 278 in each):
        position, side = divmod(int(entry[278]), 2)
        rows = [] if entry[279] == "2" else [(entry[270], entry[271])]
        sides[side][position : position + (entry[279] != "0")] = rows
    assert len(updates) > 20
    assert sides == book((await client.ask(DEPTH.replace("262=D", "262=E") + by_order))[0])


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (DEPTH.replace("263=1", "263=0"), "35=Y|281=4"),
        (DEPTH + "|265=0", "35=Y|281=6"),
        (DEPTH.replace("264=0", "264=5"), "35=Y|281=5"),
        (QUOTE.replace("146=1", "146=2") + "|55=CBA", "35=Y"),
        (QUOTE.replace("BHP", "NONE"), "35=Y|281=0"),
    ],
)
async def test_refused_market_data(client, text, answer):
    assert picks(await client.ask(text), 35, 281) == [answer]


async def test_trading_session_status(sim, client):
    assert await client.bodies("35=g|335=S|336=ASX|263=1") == ["35=h|335=S|336=ASX|325=N|340=2"]
    assert picks(await client.ask("35=g|335=T|336=LSE|263=0"), 340) == ["340=0"]
    sim.set_status("closed", "NZ")
    sim.set_status("pre-open")
    assert await client.bodies() == ["35=h|335=S|336=ASX|325=Y|340=4"]
    assert picks(await client.ask(ORDER.replace("44=44", "44=46")), 39) == ["39=0"]
    sim.set_status("open")
    assert picks(await client.read(), 340, 39) == ["340=2", "39=2"]


async def test_indications_both_ways(sim, client):
    assert await client.ask(IOI) == []
    assert await client.ask(IOI.replace("23=I1|28=N", "23=I2|28=R|26=I1")) == []
    frames = await client.ask(IOI.replace("23=I1|28=N", "23=I3|28=C|26=I1"))
    assert picks(frames, 35, 372, 379, 380) == ["35=j|372=6|379=I3|380=1"]
    assert list(sim.iois) == ["I2"]
    sim.cancel_ioi(sim.send_ioi("AIR", "2", at_market=True, targets=["A"], blocked=["B"]))
    terms = "55=AIR|167=CS|207=NZ|54=2|27=L|15=NZD|130=Y|199=1|104=Q|215=2|216=1|217=A|216=3|217=B"
    assert await client.bodies() == [
        f"35=6|23=5001|28=N|{terms}",
        f"35=6|23=5002|28=C|26=5001|{terms}",
    ]
    sim.set_available(False)
    assert picks(await client.ask(IOI), 379, 380) == ["379=I1|380=4"]


@pytest.mark.usefixtures("filled")
@pytest.mark.parametrize(
    ("old", "new", "answers"),
    [
        ("", "", ["76=BRK|87=3", "76=BRK|87=0"]),
        ("80=40", "80=41", ["76=BRK|87=3", "76=BRK|87=1"]),
        ("11=A1", "11=Z", ["76=BRK|87=3", "76=BRK|87=1"]),
        ("71=0", "71=1|72=L0", ["76=BRK|87=3", "76=BRK|87=1"]),
        ("71=0", "71=1", ["373=1"]),
        ("139=9", "139=2", ["373=5"]),
    ],
)
async def test_the_clients_allocations(sim, client, old, new, answers):
    assert picks(await client.ask(ALLOCATION.replace(old, new)), 76, 87, 373) == answers
    assert list(sim.allocations) == ([] if new else ["L1"])


@pytest.mark.usefixtures("filled")
async def test_a_held_allocation_and_its_cancel(sim, client):
    sim.hold_next_allocation()
    assert picks(await client.ask(ALLOCATION), 87) == ["87=3"]
    sim.finish_allocation("L1")
    frames = await client.ask("35=J|70=L2|71=2|72=L1|54=1|55=BHP|53=100|6=44|75=20261224")
    assert picks(frames, 70, 87) == ["70=L1|87=0", "70=L2|87=3", "70=L2|87=0"]
    assert sim.allocations == {}


@pytest.mark.parametrize(("begin_string", "gst"), [("FIX.4.1", 2), ("FIX.4.2", 9)])
async def test_the_brokers_allocations_and_confirmations(venue, begin_string, gst):
    sim, client = await venue(begin_string=begin_string)
    sim.fill_next_order()
    await client.ask(ORDER)
    sim.cancel_allocation(sim.send_allocation(1001, {"ONE": 100}))
    sim.cancel_confirmation(sim.send_confirmation(1001, "ONE"))
    allocation, cancel, *confirmations = await client.read()
    assert body(allocation) == (
        "35=J|70=7001|71=0|60=NOW|73=1|11=A1|37=1001|54=1|55=BHP|167=CS|207=ASX|53=100|6=44|15=AUD"
        f"|75={today()}|63=0|78=1|79=ONE|80=100|12=10.00|13=3|154=4411.00|136=1|137=1.00|138=AUD"
        f"|139={gst}"
    )
    assert pick(cancel, 71, 72, 73, 78) == "71=2|72=7001"
    assert picks(confirmations, 35, 664, 772, 666, 381, 118) == [
        "35=AK|664=9001|666=0|381=4400.00|118=4411.00",
        "35=AK|664=9002|772=9001|666=2|381=4400.00|118=4411.00",
    ]
    await client.ask(f"35=P|70=7001|75={today()}|87=0")
    await client.ask(f"35=AU|664=9001|75={today()}|60=NOW|940=2|774=1")
    assert (sim.allocation_acks[0][87], sim.confirmation_acks[0][774]) == ("0", "1")
    assert sim.violations == []
    frames = await client.ask(f"35=AK|664=K|666=0|773=2|665=4|75={today()}|79=ONE")
    assert picks(frames, 664, 940) == ["664=K|940=1", "664=K|940=3"]
