import asyncio
from decimal import Decimal
from itertools import count

import pytest

from fixclient.venues import odx
from tests.interop.quickfix_venue import QuickFix, dictionary_path, extend_dictionary
from tests.support.waiting import until

pytestmark = pytest.mark.interop

_exec_ids = count(1)


def odx_dictionary(folder):
    """FIX 4.2, with only what ODX's specification adds."""
    margin = ["CashMargin", "MarginTransactionType"]
    return extend_dictionary(
        dictionary_path("FIX.4.2"),
        folder / "odx.xml",
        fields=[
            (544, "CashMargin", "CHAR"),
            (851, "LastLiquidityInd", "INT"),
            (880, "TrdMatchID", "STRING"),
            (8214, "MarginTransactionType", "CHAR"),
        ],
        values=[("ExecInst", "x"), ("ExecType", "I")],
        members=[
            *(("NewOrderSingle", name) for name in margin),
            *(("ExecutionReport", name) for name in [*margin, "LastLiquidityInd", "TrdMatchID"]),
        ],
    )


def report(request, fields):
    chain = f"11={request[11]}" + (f"|41={request[41]}" if 41 in request else "")
    return (
        f"35=8|37=X1|{chain}|17=E{next(_exec_ids)}|20=0|55=7203|54=1|38={request[38]}|40=2"
        f"|47=P|59=0|544=1|6=0|{fields}"
    )


async def test_trading_recovery_and_a_restart(tmp_path):
    async with QuickFix(tmp_path, "FIX.4.2", dictionary=odx_dictionary(tmp_path)) as venue:
        config = odx.Config(**venue.settings, store=tmp_path / "odx.db", account="A1")
        async with odx.Client(config) as client:
            margin = {"cash_margin": "2", "margin_transaction_type": "1", "exec_inst": ["6", "x"]}
            placing = asyncio.create_task(client.buy("7203", 300, "2500.5", **margin))
            new = await venue.expect("D")
            assert (new[44], new[8214], new[18]) == ("2500.5", "1", "6 x")
            venue.send(report(new, "150=0|39=0|44=2500.5|14=0|151=300"))
            venue.send(report(new, "150=1|39=1|31=2500|32=100|14=100|151=200|851=1|880=M1"))
            order = await placing
            await until(lambda: order.filled_quantity == 100)

            replacing = asyncio.create_task(order.replace(quantity=400, price=2501))
            replace = await venue.expect("G")
            assert replace[41] == new[11]
            venue.send(report(replace, "150=5|39=1|44=2501|14=100|151=300"))
            await replacing

            venue.cut_link()
            await until(lambda: not venue.logged_on)
            venue.send(report(replace, "150=1|39=1|31=2501|32=100|14=200|151=200|851=1|880=M2"))
            venue.restore_link()
            await until(lambda: order.filled_quantity == 200)
            assert order.reports[-1].header.poss_dup_flag
            await client.wait_ready()

        await until(lambda: not venue.logged_on)
        venue.send(report(replace, "150=1|39=1|31=2499|32=100|14=300|151=100|851=2|880=M3"))

        async with odx.Client(config) as client:
            (order,) = client.orders.open
            assert (order.quantity, order.filled_quantity) == (400, 300)
            assert (order.average_price, client.positions["7203"]) == (Decimal(2500), 300)
            cancelling = asyncio.create_task(order.cancel())
            cancel = await venue.expect("F")
            assert cancel[41] == replace[11]
            venue.send(report(cancel, "150=4|39=4|44=2501|14=300|151=0"))
            await cancelling
            assert order.status == "CANCELLED"
            assert all(not message.problems for message in order.reports)
    assert [message[35] for message in venue.received].count("A") == 3


async def test_quickfix_accepts_our_resend_and_gap_fill(tmp_path):
    """The venue loses its store, and so asks for everything again."""
    dictionary = odx_dictionary(tmp_path)
    settings = {"store": tmp_path / "odx.db", "resend_window": 60}
    for attempt in ("first", "second"):
        (tmp_path / attempt).mkdir()
        async with QuickFix(tmp_path / attempt, "FIX.4.2", dictionary=dictionary) as venue:
            client = odx.Client(odx.Config(**venue.settings, **settings))
            numbers = await client.sequence_numbers()
            if attempt == "first":
                await client.connect()
                await client.send(odx.NewOrderSingle(symbol="7203", side="1", order_qty=1, price=1))
            else:
                venue.send("35=h|336=DAY|340=2")
                for _ in range(numbers.next_in - 2):
                    venue.send("35=0")
                await until(lambda sent=venue.sent, wanted=numbers.next_in - 1: len(sent) == wanted)
                await client.connect()
            order = await venue.expect("D")
            await client.ping()
            await client.close()
    assert (order[43], order[34]) == ("Y", "2")
