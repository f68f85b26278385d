from datetime import UTC, datetime

import pytest

from fixclient import InvalidMessage, RequestRejected
from fixclient.venues import standard
from tests.support.frames import text
from tests.support.venues import make_client, received
from tests.support.waiting import drain, reconnected, settle, until

VERSIONS = ["FIX.4.2", "FIX.4.3", "FIX.4.4", "FIXT.1.1"]


def prices(book):
    return [[(level.price, level.size) for level in side] for side in (book.bids, book.asks)]


def send(sim, msg_type, body):
    sim.send(msg_type, [(int(t), v) for t, v in (piece.split("=") for piece in body.split("|"))])


@pytest.fixture(autouse=True)
def _market(sim):
    sim.seed_book("ACME", bids=[(99, 10), (98, 20), (97, 30)], asks=[(101, 40)])


@pytest.mark.parametrize("begin_string", VERSIONS)
async def test_depth_trades_and_securities(sim, client):
    sim.trade("ACME", "1", 1, 101)
    async with client.depth("ACME", levels=2) as books, client.trades("ACME") as trades:
        assert prices(await anext(books)) == [[(99, 10), (98, 20)], [(101, 39)]]
        sim.trade("ACME", "2", 15, 98)
        assert [(trade.price, trade.size) for trade in await drain(trades)] == [(99, 10), (98, 5)]
        assert prices(await anext(books)) == [[(98, 15), (97, 30)], [(101, 39)]]
    await settle()
    assert sim.subscriptions == {}
    assert [security.symbol for security in await client.download_securities()] == sim.symbols
    assert [security.symbol for security in await client.download_securities(symbol="BOLT")] == [
        "BOLT"
    ]
    assert await client.download_securities(symbol="NONE") == []
    seen = {}
    await client.download_securities(progress=seen.__setitem__)
    assert seen == {"securities": len(sim.symbols)}


@pytest.mark.parametrize("begin_string", ["FIX.4.1"])
async def test_early_versions_have_no_market_data(client):
    with pytest.raises(InvalidMessage, match=r"FIX 4\.1 has no MarketDataRequest"):
        client.depth("ACME")
    with pytest.raises(InvalidMessage, match=r"FIX 4\.1 has no SecurityDefinitionRequest"):
        await client.download_securities()


@pytest.mark.parametrize(
    ("begin_string", "fields"), [("FIX.4.4", "201=1|202=95"), ("FIXT.1.1", "202=95|201=1")]
)
async def test_an_options_fields_come_in_the_versions_order(sim, client, fields):
    async with client.depth("ACME", put_or_call="1", strike_price=95):
        assert f"146=1|55=ACME|{fields}|10=" in text(received(sim, "V")[0].raw)


async def test_full_refreshes(sim):
    client = make_client(standard, sim, incremental_depth=False)
    async with client, client.depth("ACME") as books:
        sim.seed_book("ACME", asks=[(102, 5)])
        await settle()
        assert prices(await anext(books)) == [[], [(102, 5)]]
    assert received(sim, "V")[0].get(265) == "0"


async def test_rejects_at_the_start_and_later(sim, client):
    with pytest.raises(RequestRejected, match="subscription to NONE") as raised:
        await client.depth("NONE").__aenter__()
    assert raised.value.code == "0"
    async with client.depth("ACME") as books:
        sim.end_subscription(*sim.subscriptions, "Entitlement withdrawn")
        with pytest.raises(RequestRejected, match="Entitlement withdrawn"):
            await drain(books)


async def test_a_book_is_stale_while_the_link_is_down(sim, client):
    async with client.depth("ACME") as books:
        await anext(books)
        sim.drop_link()
        assert (await anext(books)).stale
        sim.seed_book("ACME", bids=[(50, 1)])
        await reconnected(client)
        book = await anext(books)
        assert (book.stale, prices(book)) == (False, [[(50, 1)], []])


@pytest.mark.parametrize(
    "update",
    ["279=2|278=unknown", "279=1|269=0|271=5", "279=0|269=0|270=abc|271=5", "279=3|269=0|290=2"],
)
async def test_an_update_that_cannot_be_placed_brings_a_new_snapshot(sim, client, update):
    async with client.depth("ACME") as books:
        before = await anext(books)
        (first,) = sim.subscriptions
        send(sim, "X", f"262={first}|268=1|{update}")
        assert (await anext(books)).stale
        assert await anext(books) == before
        assert len(sim.subscriptions) == 1
        assert first not in sim.subscriptions


async def test_a_gap_fill_brings_a_new_snapshot(sim, client):
    async with client.depth("ACME") as books:
        await anext(books)
        await settle()
        sim.lose_next()
        sim.send("0")
        sim.send("0")
        assert (await anext(books)).stale
        assert not (await anext(books)).stale


async def test_updates_with_no_request_id_go_by_symbol(sim, client):
    sim.seed_book("BOLT", bids=[(49, 1)])
    async with client.depth("ACME") as acme, client.depth("BOLT") as bolt:
        entries = "279=2|269=1|55=ACME|270=101|279=0|269=1|55=BOLT|270=51|271=2|279=2|269=0|270=49"
        send(sim, "X", f"268=3|{entries}")
        await until(lambda: sim.sent[-1].msg_type == "X")
        await settle()
        assert (await anext(acme)).asks == ()
        assert prices(await anext(bolt)) == [[], [(51, 2)]]


async def test_a_trades_time(sim, client):
    async with client.trades("ACME") as trades:
        entry = "279=0|269=2|270=100|271=3|272=20240102|273=03:04:05"
        send(sim, "X", f"262={next(iter(sim.subscriptions))}|268=1|{entry}")
        assert (await anext(trades)).time == datetime(2024, 1, 2, 3, 4, 5, tzinfo=UTC)
