from decimal import Decimal

import pytest

from examples.quoting_bot import QuotingBot
from fixclient import Book, Level, Side


@pytest.mark.fixclient("trade24")
@pytest.mark.parametrize(("size_at_our_price", "quote"), [(2, "95.475"), (12, "95.485")])
async def test_the_bot_discounts_only_its_own_size(fixclient_client, size_at_our_price, quote):
    order = await fixclient_client.buy("XTZ6", 2, "95.490")
    bids = Level(order.price, Decimal(size_at_our_price)), Level(Decimal("95.480"), Decimal(9))
    await QuotingBot(fixclient_client, "XTZ6").quote(Side.BUY, Book("XTZ6", bids))
    assert order.price == Decimal(quote)
