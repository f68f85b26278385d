import ssl
from contextlib import AsyncExitStack

import pytest
import trustme

from fixclient.sim import StandardSimulator
from tests.sim.raw import body, pick, picks, raw_client

LOGON = "35=A|98=0|108=30"
ORDER = "35=D|11=A1|21=1|55=ACME|54=1|38=100|40=2|44=99|60=NOW"
CANCEL = "35=F|11=C1|41=A1|55=ACME|54=1|38=100|60=NOW"
MARKET_DATA = "35=V|262=M|263=1|264=2|265=1|267=3|269=0|269=1|269=2|146=1|55=ACME"
OLD_ORDER = ORDER.removesuffix("|60=NOW")


@pytest.fixture
async def sim():
    async with StandardSimulator() as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await raw_client(sim)


@pytest.fixture
async def venue():
    async def start(begin_string, **options):
        sim = StandardSimulator(begin_string=begin_string, **options)
        await stack.enter_async_context(sim)
        return sim, await raw_client(sim, LOGON + "|1137=9" * (begin_string == "FIXT.1.1"))

    async with AsyncExitStack() as stack:
        yield start


@pytest.mark.parametrize(
    ("begin_string", "expected"),
    [
        ("FIX.4.0", ["17=2|20=0|39=1", "17=3|19=2|20=2|39=1", "17=4|19=3|20=1|39=0"]),
        ("FIX.4.2", ["17=E2|20=0|150=1|39=1", "17=E3|19=E2|20=2|150=1|39=1",
                     "17=E4|19=E3|20=1|150=0|39=0"]),
        ("FIX.4.3", ["17=E2|150=F|39=1", "17=E3|19=E2|150=G|39=1", "17=E4|19=E3|150=H|39=0"]),
        ("FIXT.1.1", ["17=E2|150=F|39=1", "17=E3|19=E2|150=G|39=1", "17=E4|19=E3|150=H|39=0"]),
    ],
)  # fmt: skip
async def test_a_trade_is_corrected_and_cancelled(venue, begin_string, expected):
    sim, client = await venue(begin_string)
    await client.ask(OLD_ORDER if begin_string == "FIX.4.0" else ORDER)
    sim.fill(1001, 40)
    sim.correct(sim.fills[0].exec_id, 30, 98)
    assert sim.positions == {"ACME": 30}
    sim.bust(sim.fills[0].exec_id)
    frames = await client.read()
    assert picks(frames, 17, 19, 20, 150, 39) == expected
    assert picks(frames, 32, 14, 6) == ["32=40|14=40|6=99", "32=30|14=30|6=98", "32=30|14=0|6=0"]
    assert (sim.positions, sim.fills, sim.violations) == ({"ACME": 0}, [], [])


@pytest.mark.parametrize(
    ("begin_string", "text", "answer"),
    [
        ("FIX.4.0", OLD_ORDER + "|5000=x", "35=8"),
        ("FIX.4.0", ORDER, "35=3"),
        ("FIX.4.0", OLD_ORDER + "|207=X", "35=3"),
        ("FIX.4.0", CANCEL.removesuffix("|60=NOW"), "35=3"),
        ("FIX.4.0", CANCEL.replace("60=NOW", "125=F"), "35=9"),
        ("FIX.4.1", MARKET_DATA, "35=3"),
        ("FIX.4.2", OLD_ORDER, "35=3|371=60|373=1"),
        ("FIX.4.2", ORDER + "|528=A", "35=3|371=528|373=2"),
        ("FIX.4.2", "35=x|320=S|559=4", "35=j|380=3"),
        ("FIX.4.3", ORDER.replace("21=1|", ""), "35=3|371=21|373=1"),
        ("FIX.4.4", ORDER.replace("21=1|", ""), "35=8"),
        ("FIX.4.4", ORDER + "|453=2|448=A|452=1|448=B|452=3|9001=x", "35=8"),
        ("FIX.4.4", ORDER + "|47=A", "35=3|371=47|373=2"),
        ("FIX.4.4", ORDER + "|4999=x", "35=3|371=4999|373=2"),
        ("FIX.4.4", ORDER + "|9001=", "35=3|371=9001|373=4"),
        ("FIX.4.4", CANCEL + "|44=1", "35=3|371=44|373=2"),
        ("FIXT.1.1", "35=B|148=News", "35=j|380=3"),
    ],
)
async def test_what_each_version_accepts(venue, begin_string, text, answer):
    _, client = await venue(begin_string)
    assert picks(await client.ask(text), 35, 371, 373, 380) == [answer]


@pytest.mark.parametrize(
    ("begin_string", "triggered"), [("FIX.4.4", []), ("FIXT.1.1", ["11=A1|150=L"])]
)
async def test_a_stop_can_set_off_a_stop_limit(venue, begin_string, triggered):
    sim, client = await venue(begin_string)
    sim.seed_book("ACME", asks=[(101, 10), (102, 100), (104, 100)])
    await client.ask(ORDER.replace("40=2|44=99", "40=3|99=101"))
    await client.ask(ORDER.replace("A1", "A2").replace("40=2|44=99", "40=4|99=102|44=103"))
    assert sim.best("ACME") == (None, 101)
    sim.trade("ACME", "1", 10, 101)
    reports = picks(await client.read(), 11, 150, 31)
    assert reports[: len(triggered) + 1] == [*triggered, "11=A1|150=F|31=102"]
    assert sim.best("ACME") == (103, 104)


async def test_validities(sim, client):
    for name, validity in enumerate(["59=0", "59=1", "59=6|432=29990101", "59=7"]):
        await client.ask(f"{ORDER}|{validity}".replace("A1", f"A{name}"))
    sim.seed_book("ACME", asks=[("99.5", 10)])
    await client.ask(ORDER.replace("A1", "A4").replace("40=2|44=99", "40=1|59=2"))
    sim.auction("open")
    sim.auction("close")
    sim.end_of_day()
    assert picks(await client.read(), 11, 150) == [
        "11=A4|150=F",
        "11=A4|150=4",
        "11=A3|150=4",
        "11=A0|150=C",
    ]


@pytest.mark.parametrize(("reopen", "state"), [(False, "39=4|151=0"), (True, "39=0|151=100")])
async def test_a_bust_reopens_a_filled_order_only_if_asked(sim, client, reopen, state):
    sim.fill_next_order()
    await client.ask(ORDER)
    sim.seed_book("ACME")
    sim.bust("E2", reopen=reopen)
    assert picks(await client.read(), 39, 151) == [state]
    assert sim.best("ACME")[0] == (99 if reopen else None)


async def test_status_requests_and_refused_changes(sim, client):
    await client.ask(ORDER)
    sim.reject_next_change("busy")
    assert picks(await client.ask(CANCEL), 35, 39, 58) == ["35=9|39=0|58=busy"]
    frames = await client.ask("35=H|11=A1|55=ACME|54=1|790=S")
    frames += await client.ask("35=H|11=Z|55=ACME|54=1")
    assert picks(frames, 150, 39, 790, 103, 44) == ["150=I|39=0|790=S|44=99", "150=I|39=8|103=5"]


async def test_incremental_depth_and_trades(sim, client):
    sim.seed_book("ACME", bids=[(99, 10), (98, 20), (97, 30)])
    assert await client.bodies(MARKET_DATA) == [
        "35=W|262=M|55=ACME|268=2|269=0|270=99|271=10|346=1|269=0|270=98|271=20|346=1"
    ]
    sim.trade("ACME", "2", 10, 99)
    trade, book = await client.read()
    assert pick(trade, 35, 268, 279, 269, 270, 271) == "35=X|268=1|279=0|269=2|270=99|271=10"
    assert body(book) == (
        "35=X|262=M|268=2|279=2|269=0|55=ACME|270=99|279=0|269=0|55=ACME|270=97|271=30|346=1"
    )
    assert picks(await client.ask(MARKET_DATA), 35, 281) == ["35=Y|281=1"]
    sim.drop_link()
    assert sim.subscriptions == {}


async def test_full_refreshes_of_several_symbols(sim, client):
    request = "35=V|262=M|263=1|264=1|265=0|267=1|269=1|146=2|55=ACME|167=CS|55=BOLT|167=CS"
    assert picks(await client.ask(request), 55, 270) == ["55=ACME|270=100.01", "55=BOLT|270=50.01"]
    await client.ask(ORDER.replace("44=99", "44=100"))
    sim.seed_book("BOLT")
    assert await client.bodies() == ["35=W|262=M|55=BOLT|268=0"]
    sim.end_subscription("M")
    assert picks(await client.read(), 35, 262) == ["35=Y|262=M"]


@pytest.mark.parametrize(
    ("begin_string", "text", "answers"),
    [
        ("FIX.4.2", "35=c|320=S|321=0|55=BOLT", ["35=d|323=1|393=1|55=BOLT"]),
        ("FIX.4.2", "35=c|320=S|321=3|167=FUT", ["35=d|323=6|393=0"]),
        ("FIX.4.3", "35=x|320=S|559=4", ["35=y|560=0|393=5|146=3|55=ACME",
                                         "35=y|560=0|393=5|146=2|55=DUNE"]),
        ("FIX.4.4", "35=x|320=S|559=4", ["35=y|560=0|393=5|893=N|146=3|55=ACME",
                                         "35=y|560=0|393=5|893=Y|146=2|55=DUNE"]),
        ("FIX.4.4", "35=x|320=S|559=0|55=NONE", ["35=y|560=2"]),
    ],
)  # fmt: skip
async def test_security_lists(venue, begin_string, text, answers):
    _, client = await venue(begin_string, securities_per_message=3)
    assert picks(await client.ask(text), 35, 323, 560, 393, 893, 146, 55) == answers


@pytest.mark.parametrize(
    ("extra", "answer"),
    [("553=me|554=pw|9000=ok", "A"), ("553=me|554=no|9000=ok", "5"), ("553=me|554=pw", "5")],
)
async def test_credentials_and_the_logon_check(extra, answer):
    options = {"username": "me", "password": "pw", "check_logon": lambda f: f.get(9000) == "ok"}
    async with StandardSimulator(**options) as sim:
        client = await raw_client(sim, None)
        assert picks(await client.ask(f"{LOGON}|{extra}"), 35) == [f"35={answer}"]


async def test_next_expected_takes_the_place_of_resend_requests(sim, client):
    await client.ask(ORDER)
    sim.drop_link()
    sim.fill(1001)
    client = await raw_client(sim, None, number=4)
    assert picks(await client.ask(LOGON + "|789=3"), 35, 34, 43, 789, 36) == [
        "35=A|34=4|789=3",
        "35=8|34=3|43=Y",
        "35=4|34=4|43=Y|36=5",
    ]
    assert await client.ask("35=4|43=Y|123=Y|36=5", 3) == []
    assert await client.bodies("35=1|112=x") == ["35=0|112=x"]
    assert sim.violations == []


async def test_next_expected_cannot_be_beyond_what_was_sent(sim):
    assert picks(await (await raw_client(sim, None)).ask(LOGON + "|789=2"), 35) == ["35=5"]


async def test_tls():
    authority = trustme.CA()
    server, trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").configure_cert(server)
    authority.configure_trust(trusting)
    async with StandardSimulator(ssl=server) as sim:
        client = await raw_client(sim, ssl=trusting)
        assert picks(await client.ask(ORDER), 39) == ["39=0"]
        assert await client.bodies("35=5") == ["35=5"]
        assert client.closed
