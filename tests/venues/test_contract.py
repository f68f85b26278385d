"""One strategy, unchanged, on every trading venue. A new venue needs one row in MARKETS."""

from decimal import Decimal
from functools import partial
from types import ModuleType
from typing import NamedTuple

import pytest

from fixclient import NotSent, OrderRejected, OrderStatus, Side
from fixclient import sim as simulators
from fixclient.venues import aseanlink, iress, odx, standard, trade24
from tests.support.venues import make_client, running
from tests.support.waiting import drain, until


class Market(NamedTuple):
    venue: ModuleType
    simulator: object
    symbol: str
    tick: str
    lot: int
    settings: dict | None = None  # beyond the simulator's own


def link(exchange):
    return partial(simulators.AseanLinkSimulator, exchange=exchange)


MARKETS = {
    "trade24": Market(trade24, simulators.Trade24Simulator, "XTZ6", "0.005", 1),
    "odx": Market(odx, simulators.OdxSimulator, "7203", "1", 100),
    "aseanlink-bursa": Market(aseanlink, link("XKLS"), "MYN1818", "0.01", 100),
    "aseanlink-pse": Market(aseanlink, link("XPHS"), "PSE", "0.1", 10),
    "aseanlink-sgx": Market(aseanlink, link("XSES"), "S68", "0.01", 100),
    "aseanlink-set": Market(aseanlink, link("XBKK"), "KBANK", "0.5", 100, {"order_capacity": "A"}),
    "iress-4.0": Market(
        iress, partial(simulators.IressSimulator, begin_string="FIX.4.0"), "BHP", "0.01", 100
    ),
    "iress-4.2": Market(iress, simulators.IressSimulator, "BHP", "0.01", 100),
    "iress-client": Market(
        iress, partial(simulators.IressSimulator, mode="client"), "BHP", "0.01", 100
    ),
    "standard-4.0": Market(
        standard, partial(simulators.StandardSimulator, begin_string="FIX.4.0"), "ACME", "0.01", 10
    ),
    "standard-4.4": Market(standard, simulators.StandardSimulator, "ACME", "0.01", 10),
    "standard-5.0": Market(
        standard, partial(simulators.StandardSimulator, begin_string="FIXT.1.1"), "ACME", "0.01", 10
    ),
}


@pytest.fixture(params=MARKETS.values(), ids=MARKETS)
def market(request):
    return request.param


@pytest.fixture
async def sim(market):
    async with running(market.simulator()) as sim:
        yield sim


@pytest.fixture
def start(market, sim, tmp_path):
    """Makes a client. Each has the journal of the one before."""
    settings = {"store": tmp_path / "journal.db", **(market.settings or {})}
    return partial(make_client, market.venue, sim, **settings)


async def test_one_strategy(market, sim, start):
    symbol, tick, lot = market.symbol, Decimal(market.tick), market.lot
    bid, ask = sim.best(symbol)
    async with start() as client:
        fills = client.fills()

        bought = await client.buy(symbol, 3 * lot, bid - tick)
        assert (bought.status, bought.side, bought.symbol) == (OrderStatus.OPEN, Side.BUY, symbol)
        await bought.replace(quantity=5 * lot)
        await bought.replace(price=ask)
        await bought.wait()
        assert (bought.status, bought.average_price) == (OrderStatus.FILLED, ask)
        assert client.positions[symbol] == bought.filled_quantity == 5 * lot

        sold = await client.sell(symbol, 4 * lot, ask + tick)
        sim.fill(sold.order_id, lot)
        await until(lambda: sold.status is OrderStatus.PARTIALLY_FILLED)

        sim.refuse_connections()
        sim.drop_link()
        await until(lambda: not client.ready)
        with pytest.raises(NotSent):
            await client.buy(symbol, lot, bid)
        sim.fill(sold.order_id, 2 * lot)
        sim.refuse_connections(False)
        await client.wait_ready()
        assert (sold.filled_quantity, sold.leaves_quantity) == (3 * lot, lot)

        await sold.cancel()
        assert (sold.status, sold.leaves_quantity) == (OrderStatus.CANCELLED, 0)

        quotes = [await client.buy(symbol, lot, bid), await client.sell(symbol, lot, ask)]
        assert client.orders.open == quotes
        assert await client.cancel_all() == quotes
        assert client.orders.open == []

        assert [(fill.position_change, fill.price) for fill in await drain(fills)] == [
            (5 * lot, ask),
            (-lot, ask + tick),
            (-2 * lot, ask + tick),
        ]
        assert dict(client.positions) == sim.positions == {symbol: 2 * lot}
        assert [order.is_open for order in sim.orders] == [False] * 4


async def test_a_rejection_raises_with_the_venues_text(market, sim, start):
    async with start() as client:
        sim.reject_next_order("Over the limit")
        with pytest.raises(OrderRejected, match="Over the limit") as caught:
            await client.buy(market.symbol, market.lot, sim.best(market.symbol)[0])
        assert (caught.value.order.status, client.orders.open) == (OrderStatus.REJECTED, [])


async def test_a_restart_finds_the_order_and_the_fill_it_missed(market, sim, start):
    symbol, lot = market.symbol, market.lot
    async with start() as client:
        placed = await client.buy(symbol, 3 * lot, sim.best(symbol)[0])
    sim.fill(placed.order_id, lot)
    async with start() as client:
        order = client.orders.get(placed.cl_ord_id)
        assert (order.filled_quantity, client.positions[symbol]) == (lot, lot)
        await order.replace(quantity=2 * lot)
        assert await client.cancel_all() == [order]
        assert [fill.quantity for fill in await drain(client.fills(after=0))] == [lot]
