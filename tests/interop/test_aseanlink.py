import asyncio
from decimal import Decimal
from itertools import count

import pytest

from fixclient import OrderRejected
from fixclient.venues import aseanlink
from tests.interop.quickfix_venue import (
    DICTIONARIES,
    QuickFix,
    dictionary_path,
    extend_dictionary,
)
from tests.support.waiting import until

pytestmark = pytest.mark.interop

SETTINGS = {
    "username": "trader",
    "password": "secret",
    "encryption_key": "link-example-key",
    "sender_sub_id": "SNGD1012",
    "target_sub_id": "BRKR2001",
    "daily_reset": False,  # QuickFIX runs without a break
}
_exec_ids = count(1)


def gateway(folder, exchange):
    """FIX 5.0 SP2, with only what the Link's specification adds to orders."""
    own = {7696: "TrusteeID", 8021: "ExContra", 8022: "ExAmalgamate", 20001: "ForceFlag"}
    messages = ("NewOrderSingle", "OrderCancelReplaceRequest")
    dictionary = extend_dictionary(
        dictionary_path("FIXT.1.1"),
        folder / "aseanlink.xml",
        fields=[(tag, name, "CHAR" if tag != 7696 else "STRING") for tag, name in own.items()],
        values=[("OrdType", "S"), ("TimeInForce", "R"), ("OrderCapacity", "F")],
        members=[(message, name) for message in messages for name in own.values()],
    )
    return QuickFix(
        folder,
        "FIXT.1.1",
        dictionary=dictionary,
        transport_dictionary=DICTIONARIES / "FIXT11.xml",
        sender_comp_id=f"ASEAN-{exchange}",
        target_comp_id="SNGD",
    )


def report(request, fields):
    chain = f"11={request[11]}" + (f"|41={request[41]}" if 41 in request else "")
    return (
        f"35=8|50={request[57]}|57={request[50]}|1=A1|6=0|37=X1|{chain}|17=E{next(_exec_ids)}"
        f"|54=1|55={request[55]}|60={request[60]}|207=XSES|{fields}"
    )


async def test_trading_recovery_and_a_restart(tmp_path):
    async with gateway(tmp_path, "XSES") as venue:
        config = aseanlink.Config(
            **venue.settings, **SETTINGS, exchange="XSES", store=tmp_path / "link.db"
        )
        async with aseanlink.Client(config) as client:
            placing = asyncio.create_task(client.buy("S68", 1000, "9.5"))
            new = await venue.expect("D")
            venue.send(report(new, "150=0|39=0|31=0|14=0|151=1000"))
            venue.send(report(new, "150=F|39=1|31=9.4|32=100|14=100|151=900|880=M1"))
            order = await placing

            venue.cut_link()
            await until(lambda: not venue.logged_on)
            venue.send(report(new, "150=F|39=1|31=9.5|32=200|14=300|151=700|880=M2"))
            venue.restore_link()
            await until(lambda: order.filled_quantity == 300 and client.ready)
            assert order.reports[-1].header.poss_dup_flag

            replacing = asyncio.create_task(order.replace(price="9.6"))
            replace = await venue.expect("G")
            venue.send(f"35=9|11={replace[11]}|37=X1|39=1|41={new[11]}|58=No|102=99|434=2")
            with pytest.raises(OrderRejected, match="No"):
                await replacing
            await client.change_password("password")

        await until(lambda: not venue.logged_on)
        venue.send(report(new, "150=H|39=1|31=0|14=200|151=800|880=M1"))

        async with aseanlink.Client(config) as client:
            (order,) = client.orders.open
            assert (order.filled_quantity, order.average_price) == (200, Decimal("9.5"))
            cancelling = asyncio.create_task(order.cancel())
            cancel = await venue.expect("F")
            venue.send(report(cancel, "150=4|39=4|31=0|32=0|14=200|151=0|84=500"))
            venue.send(report(cancel, "150=F|39=4|31=9.5|32=0|14=500|151=0|880=M3"))
            await cancelling
            await until(lambda: client.positions["S68"] == 500)
            assert order.status == "CANCELLED"
            assert all(not message.problems for message in order.reports)
    changes = [message[925] for message in venue.received if 925 in message]
    assert changes == ["A2C1ACECA253A4F7B04C0E32ECD7929A"]


@pytest.mark.parametrize(
    ("exchange", "fields", "tags"),
    [
        ("XPHS", {"time_in_force": "R", "min_qty": 100}, {59: "R", 110: "100"}),
        (
            "XBKK",
            {"order_capacity": "F", "order_restrictions": ["C"], "trustee_id": " "},
            {528: "F", 529: "C", 7696: " "},
        ),
        (
            "XSES",
            {"parties": [{"party_id": "CDS1"}], "settl_currency": "USD", "display_qty": 100}
            | {"trigger_type": "4", "trigger_price": 9, "trigger_symbol": "Z74"}
            | {"trigger_price_type": "2", "trigger_price_direction": "U"}
            | {"ex_contra": True, "ex_amalgamate": "x", "force_flag": True},
            {453: "1", 120: "USD", 1138: "100", 1101: "1", 1103: "Z74", 8022: "x", 20001: "Y"},
        ),
    ],
)
async def test_each_exchanges_own_fields_pass_validation(tmp_path, exchange, fields, tags):
    async with gateway(tmp_path, exchange) as venue:
        config = aseanlink.Config(**venue.settings, **SETTINGS, exchange=exchange, store=":memory:")
        async with aseanlink.Client(config) as client:
            placing = asyncio.create_task(client.buy("ABC", 500, 10, **fields))
            new = await venue.expect("D")
            venue.send(report(new, "150=0|39=0|31=0|14=0|151=500"))
            replacing = asyncio.create_task((await placing).replace(quantity=600))
            replace = await venue.expect("G")
            venue.send(report(replace, "150=5|39=0|31=0|14=0|38=600|151=600"))
            await replacing
    for request in (new, replace):
        assert {tag: request[tag] for tag in tags} == tags
        assert (request[57], request[100]) == ("BRKR2001", exchange)
