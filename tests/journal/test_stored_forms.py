"""Journals on users' disks hold these forms, so a change here is a change of format."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from fixclient import JournalError, Side
from fixclient.journal.base import Commit
from fixclient.session.batch import Record, SequenceNumbers
from fixclient.sim import OdxSimulator
from fixclient.trading.state import Action, Fill, FillKind, OrderState, OrderStatus, Pending
from fixclient.trading.stored import dump_fill, dump_order, load_fill, load_order
from fixclient.venues import odx
from tests.journal.slots import execute
from tests.support.venues import make_client
from tests.support.waiting import settle

ORDER = OrderState(
    key=7,
    status=OrderStatus.PARTIALLY_FILLED,
    cl_ord_id="B",
    symbol="7203",
    side=Side.SELL,
    quantity=Decimal(300),
    price=Decimal("2400.50"),
    account="ACC",
    order_id="O1",
    filled_quantity=Decimal(100),
    reason="why",
    cl_ord_ids=("A", "B"),
    terms="11=A\x01",
    amended_terms="11=B\x01",
    pending=(Pending(Action.REPLACE, "C", 2, 9, Decimal(400), Decimal("2401"), "11=C\x01"),),
    epoch=3,
    updated=1000.25,
)
STORED_ORDER = (
    r'[7,"PARTIALLY_FILLED","B","7203","2","300","2400.50","ACC","O1","100","why",["A","B"],'
    r'"11=A\u0001","11=B\u0001",[["replace","C",2,9,"400","2401","11=C\u0001"]],3,1000.25]'
)


async def test_a_slot(open_file, path):
    await open_file("first")
    journal = await open_file("second")
    await journal.commit(
        Commit(
            numbers=SequenceNumbers(next_in=5, next_out=8, epoch=2, epoch_started=900.5),
            time=1000.25,
            messages=[(Record(2, False, 4, 1000.125, b"35=8\x0158=\xe9\x01"), 7)],
            orders={7: '[7,"OPEN"]'},
            fills=[(3, 7, '{"cursor":3}')],
            positions={"7203": "-100"},
            values={"name": "日"},
            archived={6: ["11=A", "37=O"]},
        )
    )
    entry = (
        r'[[5,8,2,900.5],1000.25,[[[2,false,4,1000.125,"35=8\u000158=\u00e9\u0001"],7]],'
        r'{"7":"[7,\"OPEN\"]"},[[3,7,"{\"cursor\":3}"]],{"7203":"-100"},{"name":"\u65e5"},'
        r'{"6":["11=A","37=O"]}]'
    )
    assert execute(path, "SELECT * FROM recent") == [(0x2_0000_0000, 0, entry.ljust(2000))]


def test_an_order():
    assert dump_order(ORDER) == STORED_ORDER
    assert repr(load_order(STORED_ORDER)) == repr(ORDER)  # `==` would pass "2" for Side.SELL


def test_an_order_keeps_unknown_values_and_any_text():
    order = ORDER._replace(side="?", price=None, symbol="日本", reason="caf\udce9\x00", pending=())
    assert load_order(dump_order(order)) == order


@pytest.mark.parametrize(("old", "new"), [(",3,", ","), (",3,", ",3,3,"), (",9,", ",")])
def test_an_order_with_a_field_too_few_or_too_many_is_refused(old, new):
    with pytest.raises(JournalError, match="an order in the journal is damaged"):
        load_order(STORED_ORDER.replace(old, new))


def test_a_fill():
    fill = Fill(
        cursor=3,
        kind=FillKind.REVERSAL,
        symbol="7203",
        side=Side.BUY,
        quantity=Decimal(100),
        price=Decimal("2400.50"),
        time=datetime(2026, 1, 2, 3, 4, 5, 678000, UTC),
        exec_id="E2",
        trade_id="E1",
        match_id="M",
        cl_ord_id="A",
        order_id="O1",
        account=None,
        reverses=2,
    )
    stored = (
        '{"cursor":3,"kind":"REVERSAL","symbol":"7203","side":"1","quantity":"100",'
        '"price":"2400.50","time":"2026-01-02 03:04:05.678000+00:00","exec_id":"E2",'
        '"trade_id":"E1","match_id":"M","cl_ord_id":"A","order_id":"O1","account":null,'
        '"reverses":2}'
    )
    assert dump_fill(fill) == stored
    assert repr(load_fill(stored)) == repr(fill)


async def test_text_outside_utf_8_is_a_blob(open_file, path):
    journal = await open_file()
    await journal.commit(Commit(SequenceNumbers(), 0.0, values={"日": "caf\udce9"}))
    assert execute(path, "SELECT name, value FROM session_values") == [("日", b"caf\xed\xb3\xa9")]


async def test_the_secrets_in_a_report_are_masked_in_its_slot(path):
    report = {37: "O", 11: "THEIRS", 17: "E", 150: 0, 39: 0, 55: "7203", 54: 1, 38: 100, 151: 100}
    async with OdxSimulator() as sim, make_client(odx, sim, store=path):
        sim.send("8", report | {95: 7, 96: "hunter2", 554: "hunter2", 925: "hunter2"})
        await settle()
        [(entry,)] = execute(path, "SELECT entry FROM recent")
    assert "hunter2" not in entry
    assert entry.count("=*******") == 6  # in the message, and in the order adopted from it
