"""Random trading, with the simulator's own book as the truth."""

import asyncio
import os
import random
from contextlib import suppress
from decimal import Decimal

import pytest

from fixclient import FixError, LimitExceeded, Limits
from tests.support.venues import make_client, running
from tests.support.waiting import settle
from tests.venues.test_contract import MARKETS

SEEDS = int(os.environ.get("FIXCLIENT_SEEDS", "1"))
CAP_IN_LOTS = 12


def reach(sim, symbol):
    """How long, and how short, the venue could make us."""
    held = sim.positions.get(symbol, 0)
    buying = sum(order.leaves_quantity for order in sim.orders if order.side == "1")
    selling = sum(order.leaves_quantity for order in sim.orders if order.side != "1")
    return held + buying, selling - held


async def attempt(request):
    with suppress(FixError):
        await request


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(
    "name", ["trade24", "odx", "aseanlink-sgx", "iress-client", "standard-4.4"]
)
async def test_the_position_limit_holds_and_does_not_drift(name, seed, tmp_path):
    venue, simulator, symbol, tick, lot, _ = MARKETS[name]
    chance, cap, tick = random.Random(f"{name} {seed}"), CAP_IN_LOTS * lot, Decimal(tick)
    settings = {"limits": Limits(max_position=cap), "store": tmp_path / "j.db"}

    def act(client):
        size, roll = chance.randint(1, 6) * lot, chance.random()
        order = chance.choice(client.orders.open or [None])
        working = chance.choice([order for order in sim.orders if order.is_open] or [None])
        if roll < 0.3:
            place, price = chance.choice([(client.buy, bid - tick), (client.sell, ask + tick)])
            return place(symbol, size, price)
        if order and roll < 0.65:
            return order.replace(quantity=size) if roll < 0.55 else order.cancel()
        if working and roll < 0.85:
            sim.fill(working.order_id, min(size, working.leaves_quantity))
        elif working and roll < 0.88:
            sim.cancel(working.order_id)
        elif roll > 0.97:
            sim.drop_link()
        elif roll > 0.92:
            sim.delay_next(0.5)
        return settle(0)

    async with running(simulator()) as sim:
        bid, ask = sim.best(symbol)
        for _ in range(2):
            async with make_client(venue, sim, **settings) as client:
                async with asyncio.TaskGroup() as requests:
                    for _ in range(80):
                        requests.create_task(attempt(act(client)))
                        await settle(chance.choice([0, 0.01, 0.3]))
                        assert max(reach(sim, symbol)) <= cap
                await settle(40)
                await client.wait_ready()
                for place, price, used in zip(
                    (client.buy, client.sell), (bid, ask), reach(sim, symbol), strict=True
                ):
                    with pytest.raises(LimitExceeded, match=f"make it {cap + lot}(\\.0*)?$"):
                        await place(symbol, cap - used + lot, price)
        assert sim.fills
