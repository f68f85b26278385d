import asyncio
from itertools import count

import pytest

from fixclient.generate.dictionary import read_dictionary
from fixclient.messages.table import table_of
from fixclient.venues import standard
from fixclient.venues.standard.catalog import BUILT_IN
from fixclient.venues.standard.parts import Fix5Instrument
from fixclient.venues.standard.versions import Version, has_field
from tests.interop.quickfix_venue import DICTIONARIES, QuickFix, dictionary_path
from tests.support.generated import generated
from tests.support.waiting import until

pytestmark = pytest.mark.interop

VERSIONS = ["FIX.4.0", "FIX.4.1", "FIX.4.2", "FIX.4.3", "FIX.4.4", "FIXT.1.1"]
_exec_ids = count(1)


def report(venue, request, exec_type, status, *, filled=0, last=0, status_request=False):
    """Send an ExecutionReport as the session's version writes it."""
    version, quantity = venue.begin_string, int(request.get(38, 150))
    fields = f"37=X1|11={request[11]}|17={next(_exec_ids)}|39={status}|55=ACME|54=1|38={quantity}"
    fields += f"|32={last}|31={90 if last else 0}|14={filled}|6=0"
    if version <= "FIX.4.2":
        fields += f"|20={3 if status_request else 0}"
    elif status_request or last:
        exec_type = "I" if status_request else "F"
    if version != "FIX.4.0":
        fields += f"|150={exec_type}|151={quantity - filled}"
    venue.send(f"35=8|{fields}")


def connect(venue, models=(), **settings):
    settings = {"store": ":memory:", "begin_string": venue.begin_string, **settings}
    return standard.Client(standard.Config(**venue.settings, **settings), models=models)


async def trade(venue, client):
    placing = asyncio.create_task(client.buy("ACME", 100, 90))
    new = await venue.expect("D")
    report(venue, new, "0", "0")
    order = await placing

    venue.cut_link()
    await until(lambda: not venue.logged_on)
    report(venue, new, "1", "1", filled=40, last=40)
    venue.restore_link()
    await until(lambda: order.filled_quantity == 40 and client.ready)

    replacing = asyncio.create_task(order.replace(quantity=150, price=91))
    replace = await venue.expect("G")
    assert (replace[41], replace[1], replace[44]) == (new[11], "A1", "91")
    report(venue, replace, "5", "5" if venue.begin_string <= "FIX.4.2" else "1", filled=40)
    await replacing

    asking = asyncio.create_task(client.order_status(order))
    status = await venue.expect("H")
    assert status[11] == replace[11]
    report(venue, status, "1", "1", filled=40, status_request=True)
    assert (await asking).cum_qty == 40

    cancelling = asyncio.create_task(order.cancel())
    report(venue, await venue.expect("F"), "4", "4", filled=40)
    await cancelling
    assert (order.status, order.quantity, client.positions["ACME"]) == ("CANCELLED", 150, 40)
    assert [message.problems for message in order.reports if message.problems] == []


async def subscribe(venue, client):
    async with client.depth("ACME", levels=5, security_exchange="XNYS") as books:
        request = await venue.expect("V")
        entries = "269=0|270=99|271=10|269=0|270=98|271=20|269=1|270=101|271=30"
        venue.send(f"35=W|262={request[262]}|55=ACME|268=3|{entries}")
        assert (await anext(books)).best_bid.price == 99
        venue.send(f"35=X|262={request[262]}|268=2|279=2|269=0|270=99|279=1|269=1|270=101|271=5")
        book = await anext(books)
        assert (book.best_bid.price, book.best_ask.size) == (98, 5)
    assert (await venue.expect("V"))[263] == "2"

    async with client.trades("ACME") as trades:
        request = await venue.expect("V")
        venue.send(f"35=X|262={request[262]}|268=1|279=0|269=2|55=ACME|270=100|271=7")
        assert (await anext(trades)).size == 7
    await venue.expect("V")

    listing = asyncio.create_task(client.download_securities())
    if venue.begin_string == "FIX.4.2":
        request = await venue.expect("c")
        venue.send(f"35=d|320={request[320]}|322=1|323=4|393=2|146=2|311=ACME|311=BOLT")
    else:
        request = await venue.expect("x")
        for symbol in ("ACME", "BOLT"):
            venue.send(f"35=y|320={request[320]}|322=1|560=0|393=2|146=1|55={symbol}")
    assert [security.symbol for security in await listing] == ["ACME", "BOLT"]


@pytest.mark.parametrize("begin_string", VERSIONS)
async def test_trading_and_subscribing(tmp_path, begin_string):
    settings = {"account": "A1", "sender_sub_id": "DESK", "header_fields": {115: "FUND"}}
    if begin_string >= "FIX.4.3":
        settings |= {"username": "me", "password": "secret"}
    async with QuickFix(tmp_path, begin_string) as venue, connect(venue, **settings) as client:
        await trade(venue, client)
        if begin_string >= "FIX.4.2":
            await subscribe(venue, client)
        for terms in ({"ord_type": "1"}, {"ord_type": "4", "price": 9, "stop_px": 8}):
            await client.send(standard.NewOrderSingle(symbol="A", side="2", order_qty=1, **terms))
            assert (await venue.expect("D"))[40] == terms["ord_type"]


@pytest.mark.parametrize("begin_string", ["FIX.4.0", "FIX.4.2", "FIX.4.4", "FIXT.1.1"])
async def test_the_same_through_generated_models(tmp_path, begin_string):
    chosen = ["D,F,G,H,8,9", "W,X,Y" if begin_string >= "FIX.4.2" else ""]
    models = generated(dictionary_path(begin_string), tmp_path, message=chosen).MODELS
    async with (
        QuickFix(tmp_path, begin_string) as venue,
        connect(venue, models, account="A1") as client,
    ):
        await trade(venue, client)
        if begin_string >= "FIX.4.2":
            await subscribe(venue, client)


@pytest.mark.parametrize("version", Version)
def test_a_field_is_allowed_exactly_where_the_dictionary_has_it(version):
    name = "FIX50SP2" if version is Version.FIX50 else version.name
    layouts = read_dictionary(DICTIONARIES / f"{name}.xml").messages

    def compare(msg_type, table, members):
        listed = {member.field.tag: member for member in members}
        for slot in table.slots:
            if has_field(version, msg_type, slot.tag) != (slot.tag in listed):
                yield msg_type, slot.label
            elif slot.group and slot.tag in listed:
                inner = listed[slot.tag].group.members
                moved = version is Version.FIX50 and slot.tag == 146
                entry = table_of(Fix5Instrument) if moved else slot.group
                order = [m.field.tag for m in inner if m.field.tag in entry.by_tag]
                assert order == [tag for tag in entry.by_tag if tag in order]
                yield from compare(msg_type, entry, inner)

    differences = [
        difference
        for msg_type in layouts.keys() & set("DFGHVcx")
        for difference in compare(msg_type, table_of(BUILT_IN[msg_type]), layouts[msg_type].members)
    ]
    assert differences == []


async def test_numbers_are_taken_from_a_store_that_quickfix_wrote(tmp_path):
    import quickfix

    settings = tmp_path / "initiator.cfg"
    settings.write_text(
        f"[DEFAULT]\nConnectionType=initiator\nFileStorePath={tmp_path}/store\nStartTime=00:00:00\n"
        "EndTime=00:00:00\n[SESSION]\nBeginString=FIX.4.4\nSenderCompID=CLIENT\n"
        "TargetCompID=VENUE\nSocketConnectHost=127.0.0.1\nSocketConnectPort=1\n"
    )
    factory = quickfix.FileStoreFactory(quickfix.SessionSettings(str(settings)))
    session_id = quickfix.SessionID("FIX.4.4", "CLIENT", "VENUE")
    store = factory.create(quickfix.UtcTimeStamp(), session_id)
    store.setNextSenderMsgSeqNum(12)
    store.setNextTargetMsgSeqNum(34)
    client = standard.Client(standard.Config.from_quickfix(settings))
    assert await client.sequence_numbers() == (34, 12)
