import random
from decimal import Decimal

import pytest

from fixclient import Book, InvalidMessage, RequestRejected
from fixclient.venues import iress
from tests.support.frames import text
from tests.support.venues import received
from tests.support.waiting import drain, reconnected, settle

HEADER = (8, 9, 10, 34, 49, 52, 56, 262, 335)


def levels(side):
    return [(str(level.price), int(level.size)) for level in side]


@pytest.fixture(autouse=True)
def _book(sim):
    sim.seed_book("BHP", bids=[("44.99", 100), ("44.98", 200)], asks=[("45.01", 300)])


async def test_a_quote_joins_the_pair_of_snapshots(sim, client):
    sim.trade("BHP", "1", 100, "45.01")
    sim.trade("BHP", "2", 40, "44.99")
    quote = await client.quote("BHP", exchange="ASX")
    assert (levels(quote.bids), levels(quote.asks)) == ([("44.99", 60)], [("45.01", 200)])
    assert (quote.bid_orders, quote.ask_orders, quote.stale) == (1, 1, False)
    assert quote.statistics == iress.Statistics(
        last=Decimal("44.99"),
        last_size=40,
        tick_direction=iress.TickDirection.MINUS,
        open=Decimal("45.01"),
        close=45,
        high=Decimal("45.01"),
        low=Decimal("44.99"),
        total_volume=140,
    )
    assert [text(frame.raw, without=HEADER) for frame in received(sim, "V")] == [
        "35=V|263=0|264=1|267=2|269=0|269=1|146=1|55=BHP|207=ASX"
    ]


async def test_quotes_follow_the_market_until_it_is_empty(sim, client):
    async with client.quotes("BHP") as quotes:
        assert (await anext(quotes)).statistics.close == 45
        sim.trade("BHP", "1", 300, "45.01")
        quote = (await drain(quotes))[-1]
        assert (quote.best_ask, quote.statistics.last) == (None, Decimal("45.01"))
        sim.seed_book("BHP", bids=[], asks=[])
        quote = (await drain(quotes))[-1]
        assert (quote.bids, quote.statistics.total_volume) == ((), 300)
    assert [(v.get(263), v.get(265)) for v in received(sim, "V")] == [("1", "0"), ("2", None)]
    assert not sim.subscriptions


@pytest.mark.parametrize("aggregated", [True, False])
async def test_depth_kept_by_position_equals_a_fresh_snapshot(sim, client, aggregated):
    chance = random.Random(5)
    async with client.depth("BHP", aggregated=aggregated) as books:
        assert isinstance(await anext(books), Book)
        for _ in range(40):
            cents, size = chance.randrange(4490, 4510), chance.randrange(1, 400)
            price = Decimal(cents) / 100
            if chance.random() < 0.3:
                sim.trade("BHP", chance.choice("12"), size, price)
            else:
                await (client.buy if cents < 4500 else client.sell)("BHP", size, price)
        await client.orders.open[0].cancel()
        kept = (await drain(books))[-1]
        async with client.depth("BHP", exchange="ASX", aggregated=aggregated) as fresh_books:
            fresh = await anext(fresh_books)
    assert (kept.bids, kept.asks, kept.stale) == (fresh.bids, fresh.asks, False)
    assert len(kept.bids) > 3
    assert (kept.statistics.last, kept.statistics.high) == (
        fresh.statistics.last,
        fresh.statistics.high,
    )
    assert len(received(sim, "V", t263="1")) == 2


async def test_depth_is_stale_while_the_link_is_down_and_then_renewed(sim, client):
    async with client.depth("BHP") as books:
        await anext(books)
        sim.drop_link()
        assert (await anext(books)).stale
        sim.seed_book("BHP", bids=[(40, 1)], asks=[])
        await reconnected(client)
        book = await anext(books)
        assert (levels(book.bids), book.asks, book.stale) == ([("40", 1)], (), False)


@pytest.mark.parametrize("fault", ["position", "gap"])
async def test_depth_that_cannot_be_trusted_is_fetched_again(sim, client, fault):
    async with client.depth("BHP") as books:
        await anext(books)
        if fault == "position":
            request_id = received(sim, "V")[0].get(262)
            sim.send("X", [(262, request_id), (268, 1), (279, 2), (278, 18)])
        else:
            sim.lose_next(msg_type="0")  # its gap fill does not say what was lost
            sim.send("0")
        sim.seed_book("BHP", bids=[(40, 1)], asks=[(50, 2)])
        await client.ping()
        await settle(5)
        book = await anext(books)
        assert (levels(book.bids), levels(book.asks)) == ([("40", 1)], [("50", 2)])
        assert not book.stale
        assert [v.get(263) for v in received(sim, "V")] == ["1", "2", "1"]
        assert len(sim.subscriptions) == 1


async def test_readers_share_a_subscription(sim, client):
    async with client.depth("BHP") as first, client.depth("BHP") as second:
        assert await anext(first) == await anext(second)
    assert [v.get(263) for v in received(sim, "V")] == ["1", "2"]


async def test_a_refused_request_raises(client):
    with pytest.raises(RequestRejected, match="Unknown symbol") as caught:
        await client.quote("NOPE")
    assert caught.value.code is iress.MDReqRejReason.UNKNOWN_SYMBOL
    with pytest.raises(RequestRejected, match="Unknown symbol"):
        async with client.depth("NOPE"):
            pass
    with pytest.raises(RequestRejected, match="Unknown exchange"):
        await client.session_status("LSE")
    with pytest.raises(InvalidMessage, match="name an exchange"):
        await client.session_status()


async def test_a_subscription_that_iress_ends_raises_in_its_reader(sim, client):
    async with client.depth("BHP") as books:
        await anext(books)
        sim.end_subscription(*sim.subscriptions)
        assert (await anext(books)).stale
        with pytest.raises(RequestRejected):
            await anext(books)


@pytest.mark.parametrize("setup", [{"begin_string": "FIX.4.1"}])
async def test_market_data_needs_fix_42(client):
    with pytest.raises(InvalidMessage, match=r"MarketDataRequest needs FIX\.4\.2"):
        async with client.depth("BHP"):
            pass


async def test_trading_session_status(sim, client):
    assert (await client.session_status("NZ")).trad_ses_status is iress.TradSesStatus.OPEN
    async with client.session_statuses("ASX") as asx, client.session_statuses() as everywhere:
        sim.set_status("pre-close")
        sim.set_status("closed", "SFE")
        await settle()
        sim.drop_link()
        await reconnected(client)
        assert [status.trad_ses_status for status in await drain(asx)] == ["2", "5", "5"]
        latest = {s.trading_session_id: s.trad_ses_status for s in await drain(everywhere)}
        assert (latest["ASX"], latest["SFE"], latest["NZ"]) == ("5", "3", "2")
    assert [text(frame.raw, without=HEADER) for frame in received(sim, "g")] == [
        "35=g|336=NZ|263=0",
        *["35=g|336=ASX|263=1", "35=g|263=1"] * 2,
        "35=g|263=2",
        "35=g|336=ASX|263=2",
    ]
