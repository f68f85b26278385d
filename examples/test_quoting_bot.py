"""Test the quoting bot through a disconnect. Run it with `pytest examples/test_quoting_bot.py`."""

import asyncio
from decimal import Decimal

import pytest
from quoting_bot import QuotingBot

from fixclient.testing import until


@pytest.mark.asyncio
@pytest.mark.fixclient("trade24")
async def test_the_bot_quotes_through_a_disconnect(fixclient_sim, fixclient_client):
    sim, client = fixclient_sim, fixclient_client

    def quotes():
        return sorted(order.price for order in sim.orders if order.is_open)

    sim.seed_book("XTZ6", bids=[("95.490", 10)], asks=[("95.510", 10)])
    async with asyncio.TaskGroup() as tasks:
        bot = tasks.create_task(QuotingBot(client, "XTZ6", size=2).run())
        await until(lambda: quotes() == [Decimal("95.485"), Decimal("95.515")])

        # While the link is down, the market falls and the bot's bid trades.
        sim.drop_link()
        sim.fill(sim.orders[0].order_id)
        sim.seed_book("XTZ6", bids=[("95.470", 10)], asks=[("95.490", 10)])

        await until(lambda: quotes() == [Decimal("95.465"), Decimal("95.495")])
        assert client.positions["XTZ6"] == 2
        bot.cancel()
