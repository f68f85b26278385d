from contextlib import AsyncExitStack
from datetime import UTC, datetime, timedelta

import pytest

from fixclient.sim import AseanLinkSimulator
from tests.sim.raw import LINK_LOGON, LINK_ROUTE, body, pick, picks, raw_client

# "newsecret" and "12345678", from `openssl enc -bf-ecb`.
NEW_PASSWORD = "dcdb4e02e19134789a8b04916e2fe29d"
WHOLE_BLOCK_PASSWORD = "D3E3A6C29E06CA90B04C0E32ECD7929A"
SYMBOLS = {"XKLS": "MYN1818", "XPHS": "PSE", "XSES": "S68", "XBKK": "KBANK"}
CANCEL = f"35=F|{LINK_ROUTE}|11=C1|41=A1|54=1|55=S68|60=NOW"
PARTY = "453=1|448=CDS7|447=D|452=83"
TRIGGER = "1100=4|1101=1|1102=9.51|1107=2|1109=U"


def order(extra="", terms="54=1|40=2|44=5", exchange="XSES", head="35=D|11=A1"):
    msg_type, _, ids = head.partition("|")
    where = f"55={SYMBOLS[exchange]}|100={exchange}"
    return f"{msg_type}|{LINK_ROUTE}|{ids}|{where}|38=1000|{terms}|60=NOW|{extra}"


def replace(extra="", **options):
    return order(extra, head="35=G|11=R1|41=A1", **options)


def in_days(days):
    return f"{datetime.now(UTC) + timedelta(days=days):%Y%m%d}"


@pytest.fixture
async def sim():
    async with AseanLinkSimulator() as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await raw_client(sim, LINK_LOGON)


@pytest.fixture
async def venue():
    async def start(**options):
        sim = await stack.enter_async_context(AseanLinkSimulator(**options))
        return sim, await raw_client(sim, LINK_LOGON)

    async with AsyncExitStack() as stack:
        yield start


async def test_an_expired_password_stops_orders_until_it_is_changed(sim):
    sim.set_days_to_expiry(-1)
    client = await raw_client(sim, None)
    assert await client.bodies(LINK_LOGON) == ["35=A|98=0|108=30|1137=9|20002=-1"]
    assert picks(await client.ask(order()), 39, 58) == ["39=8|58=Password expired"]
    sim.drop_link()
    client = await raw_client(sim, None, number=3)
    assert picks(await client.ask(f"{LINK_LOGON}|925={NEW_PASSWORD}"), 20002) == ["20002=90"]
    assert picks(await client.ask(order(head="35=D|11=A2")), 39) == ["39=0"]
    assert (sim.settings["password"], sim.violations) == ("newsecret", [])


@pytest.mark.parametrize(
    ("password", "answer"), [(WHOLE_BLOCK_PASSWORD, "A"), (WHOLE_BLOCK_PASSWORD[:16], "5")]
)
async def test_a_password_of_one_whole_block_needs_a_block_of_padding(password, answer):
    async with AseanLinkSimulator(password="12345678") as sim:
        client = await raw_client(sim, None)
        [reply] = await client.ask(LINK_LOGON.replace("6ead19da9af78d23", password))
        assert reply.msg_type == answer


@pytest.mark.parametrize(
    ("logon", "text"),
    [
        (LINK_LOGON + "|141=Y", "tag 141 is not part of Logon"),
        (LINK_LOGON.replace("|1137=9", ""), "DefaultApplVerID(1137) is missing"),
        (LINK_LOGON.replace("6ead19da9af78d23", "secret"), "16 or 32 hexadecimal digits"),
        (LINK_LOGON.replace("6ead", "0000"), "Invalid username or password"),
        (LINK_LOGON + "|925=" + "0" * 16, "new password is unreadable"),
        (LINK_LOGON.replace("35=A", f"35=A|{LINK_ROUTE}"), "application messages only"),
    ],
)
async def test_refused_logons(sim, logon, text):
    [reply] = await (await raw_client(sim, None)).ask(logon)
    assert reply.msg_type == "5"
    assert text in reply.get(58)


async def test_the_daily_reset_restarts_both_numbers(sim, client):
    await client.ask(order())
    sim.daily_reset()
    assert await client.bodies() == ["35=5|58=End of day"]
    client = await raw_client(sim, None)
    assert picks(await client.ask(LINK_LOGON), 35, 34) == ["35=A|34=1"]
    assert picks(await client.ask(CANCEL), 34, 39) == ["34=2|39=4"]
    assert sim.violations == []


async def test_an_unanswered_test_request_draws_a_logout_after_30_seconds(client):
    assert picks(await client.read(66.9), 35) == ["35=0", "35=1"]
    assert picks(await client.read(0.2), 35) == ["35=5"]
    assert client.closed


async def test_an_order_is_accepted_filled_and_busted(sim, client):
    [accepted] = await client.ask(order(f"1=ACC|{PARTY}").replace("BRKR2001", "OTHR7"))
    assert pick(accepted, 49, 50, 57) == "49=ASEAN-XSES|50=OTHR7|57=SNGD1012"
    assert body(accepted) == (
        "35=8|37=1001|11=A1|17=E1|150=0|39=0|55=S68|54=1|38=1000|44=5|59=0|1=ACC|40=2|151=1000"
        f"|14=0|6=0|60=NOW|31=0|32=0|207=XSES|9549=REF1001|{PARTY}"
    )
    sim.fill(1001, 100)
    sim.fill(1001, 200, "4.9")
    sim.bust("T1")
    assert picks(await client.read(), 150, 39, 32, 31, 14, 151, 6, 880, 19) == [
        "150=F|39=1|32=100|31=5|14=100|151=900|6=5.0000|880=T1",
        "150=F|39=1|32=200|31=4.9|14=300|151=700|6=4.9333|880=T2",
        "150=H|39=1|32=100|31=0|14=200|151=800|6=0|880=T1",
    ]
    assert (sim.positions, sim.violations) == ({"S68": 200}, [])
    assert picks(await client.ask(CANCEL), 35, 102) == ["35=9|102=99"]
    assert "TargetSubID(57) is not the order's" in sim.violations[0]


async def test_a_replace_drops_what_it_leaves_out(sim, client):
    await client.ask(order(f"1=ACC|59=1|1138=100|{PARTY}"))
    frames = await client.ask(replace().replace("38=1000|", ""))
    assert picks(frames, 150, 39, 38, 1, 448, 59, 1138) == [
        "150=5|39=0|38=1000|1=DEFAULT|448=DEFAULTCDS|59=0"
    ]
    assert (sim.orders[0].terms[1], sim.orders[0].terms[448]) == ("DEFAULT", "DEFAULTCDS")


@pytest.mark.parametrize(("zero", "last_qty"), [(False, 300), (True, 0)])
async def test_execution_after_cancellation(sim, client, zero, last_qty):
    await client.ask(order())
    sim.fill_after_next_cancel(300, zero_last_qty=zero)
    frames = await client.ask(CANCEL.replace("54=1", "54=2"))
    assert picks(frames, 11, 41, 150, 39, 38, 14, 151, 32, 84) == [
        "11=C1|41=A1|150=4|39=4|38=1000|14=0|151=0|32=0|84=700",
        f"11=C1|41=A1|150=F|39=4|38=1000|14=300|151=0|32={last_qty}",
    ]
    assert (sim.positions, sim.violations) == ({"S68": 300}, [])


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (order().replace("|57=BRKR2001", ""), "371=57|1130=9|373=1"),
        (order().replace("SNGD1012", "BRKR2001"), "371=50|1130=9"),
        (order(head="35=D|11=" + "X" * 17), "371=11|1130=9"),
        (order("21=1"), "371=21|1130=9|373=2"),
        (order("453=1|448=X|452=83|447=D"), "371=453|1130=9"),
        (CANCEL + "|37=1001", "371=37|1130=9|373=2"),
        (f"35=H|{LINK_ROUTE}|11=A1", "371=35|1130=9"),
        ("35=1|112=123456789", "371=112"),
        ("35=0|57=BRKR2001", "371=57|373=2"),
    ],
)
async def test_session_rejects(sim, client, text, answer):
    assert picks(await client.ask(text), 35, 371, 1130, 373) == [f"35=3|{answer}"]
    assert len(sim.violations) == 1


@pytest.mark.parametrize(
    ("exchange", "extra", "rule"),
    [
        ("XKLS", f"110=100|528=E|1138=100|{PARTY}", None),
        ("XKLS", "59=3", "Bursa Malaysia has no TimeInForce(59) '3'"),
        ("XKLS", PARTY.replace("83", "14"), "has no PartyRole(452) '14'"),
        ("XKLS", "110=1001", "MinQty(110) must be from 0 to OrderQty(38)"),
        ("XPHS", "59=R|110=100|528=T", None),
        ("XPHS", f"59=6|432={in_days(60)}", None),
        ("XPHS", PARTY, "PSE has no NoPartyIDs(453)"),
        ("XSES", f"59=6|432={in_days(5)}|120=USD|8021=Y|8022=x|20001=Y|{TRIGGER}", None),
        ("XSES", f"59=6|432={in_days(40)}", "further off than SGX allows"),
        ("XSES", "59=6", "TimeInForce(59) 6 requires ExpireDate(432)"),
        ("XSES", "528=A", "SGX has no OrderCapacity(528)"),
        ("XSES", "1100=2|1101=1", "requires TriggerTradingSessionID(1113)"),
        ("XSES", "1102=9", "TriggerPrice(1102) goes only with TriggerType(1100) 4"),
        ("XSES", TRIGGER + "|1103=S68", "must differ from Symbol(55)"),
        ("XBKK", "528=F|529=C|7696= ", None),
        ("XBKK", "", "SET requires OrderCapacity(528)"),
        ("XBKK", "528=A|59=1", "SET has no TimeInForce(59) '1'"),
    ],
)
async def test_each_exchange_has_its_own_rules(venue, exchange, extra, rule):
    sim, client = await venue(exchange=exchange)
    [report] = await client.ask(order(extra, exchange=exchange))
    assert pick(report, 150, 207) == f"150={8 if rule else 0}|207={exchange}"
    assert len(report.get(58) or "") <= 20
    assert [rule in violation for violation in sim.violations] == ([True] if rule else [])


async def test_a_party_is_required_where_there_is_no_default(venue):
    sim, client = await venue(exchange="XKLS", default_party_id=None)
    assert picks(await client.ask(order(exchange="XKLS")), 58) == ["58=PartyID required"]
    sim.fill_next_order()
    frames = await client.ask(order(PARTY, exchange="XKLS", head="35=D|11=A2"))
    assert pick(frames[1], 39, 880, 20101) == "39=2|880=T1|20101=1"


@pytest.mark.parametrize(
    ("ord_type", "remainder"),
    [("1", "150=4|40=1"), ("K", "150=D|40=2|44=151"), ("S", "150=D|40=2|44=151.50")],
)
async def test_what_is_left_of_a_market_order(venue, ord_type, remainder):
    sim, client = await venue(exchange="XBKK")
    sim.seed_book("KBANK", asks=[(151, 100)])
    frames = await client.ask(order("528=A", f"54=1|40={ord_type}", "XBKK"))
    assert picks(frames[1:], 150, 40, 44, 20201) == [f"150=F|40={ord_type}|20201=1", remainder]


async def test_triggers(sim, client):
    await client.ask(order(TRIGGER, "54=1|40=1"))
    await client.ask(order("1100=2|1101=1|1113=PRE-CLOSE", head="35=D|11=A2"))
    sim.trade("S68", "2", 100, "9.49")
    sim.start_session("OPEN")
    assert await client.read() == []
    sim.trade("S68", "1", 1000, "9.51")
    sim.start_session("PRE-CLOSE")
    assert picks(await client.read(), 11, 150, 39, 31) == [
        "11=A1|150=L|39=0|31=0",
        "11=A1|150=F|39=2|31=9.52",
        "11=A2|150=L|39=0|31=0",
    ]


async def test_a_replayed_order_is_rejected_as_a_duplicate(sim, client):
    await client.ask(order())
    frames = await client.ask(order().replace("35=D", "35=D|43=Y|122=NOW"))
    assert picks(frames, 150, 39, 58) == ["150=8|39=0|58=Duplicate ClOrdID"]
    assert (len(sim.orders), sim.violations) == (1, [])


async def test_the_drop_copy_has_the_servers_ids_and_only_receives(venue):
    sim, client = await venue(pending_reports=True)
    copy = await raw_client(sim, LINK_LOGON, settings=sim.drop_copy_settings)
    await client.ask(order())
    await client.ask(replace(terms="54=1|40=2|44=6"))
    sim.restate(1001, 800)
    assert picks(await copy.read(), 56, 37, 11, 41, 150, 39, 38) == [
        "56=COPY|37=1001|11=SRV000001|150=0|39=0|38=1000",
        "56=COPY|37=1001|11=SRV000002|41=SRV000001|150=E|39=E|38=1000",
        "56=COPY|37=1001|11=SRV000002|41=SRV000001|150=5|39=0|38=1000",
        "56=COPY|37=1001|11=SRV000002|150=D|39=0|38=800",
    ]
    assert picks(await copy.ask(order(head="35=D|11=A2")), 35) == ["35=3"]
    assert (len(sim.orders), len(sim.violations)) == (1, 1)
