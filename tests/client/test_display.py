from decimal import Decimal

from fixclient import Book, Level
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.messages.models import CATALOG
from tests.support.frames import frame
from tests.support.venues import make_client, running

SCRIPT = "<script>alert(1)</script>"
ESCAPED = "&lt;script&gt;alert(1)&lt;/script&gt;"


def test_a_message_shows_its_groups_and_no_markup_or_secret():
    message = CATALOG.decode(frame(f"35=D|11=1|54=1|554=hunter2|453=1|448={SCRIPT}|9=x"))
    html = message._repr_html_()
    assert ESCAPED in html
    assert "<td>Side(54)</td><td>BUY</td>" in html
    assert SCRIPT not in html
    assert "hunter2" not in html


def test_a_book():
    html = Book(SCRIPT, bids=(Level(Decimal("1E+2"), Decimal(3)),), stale=True)._repr_html_()
    assert f"{ESCAPED} (stale)" in html
    assert "<td>3</td><td>100</td><td></td><td></td>" in html


async def test_orders_positions_and_the_client():
    async with running(OdxSimulator()) as sim, make_client(odx, sim) as client:
        order = await (await client.buy("7203", 100, 2600, cl_ord_id=SCRIPT)).wait()
        for html in (order._repr_html_(), client.orders._repr_html_()):
            assert ESCAPED in html
            assert SCRIPT not in html
        assert "<td>7203</td><td>100</td>" in client.positions._repr_html_()
        assert "<td>state</td><td>ready</td>" in client._repr_html_()
