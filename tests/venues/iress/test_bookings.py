import asyncio
from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from fixclient import InvalidMessage, OutcomeUnknown, RequestRejected
from fixclient.venues import iress
from tests.support.frames import text
from tests.support.venues import received
from tests.support.waiting import drain, reconnected, settle, until

HEADER = (8, 9, 10, 34, 49, 52, 56, 60)
gst_by_version = pytest.mark.parametrize(
    ("setup", "gst"),
    [({"begin_string": "FIX.4.0"}, "2"), ({"begin_string": "FIX.4.1"}, "2"), ({}, "9")],
)


@gst_by_version
async def test_an_allocation_is_accepted_replaced_and_cancelled(sim, client, filled, gst):
    acks = client.allocation_acks()
    fees = [
        iress.MiscFee(misc_fee_amt="2.50", misc_fee_curr="AUD", misc_fee_type="9"),
        iress.MiscFee(misc_fee_amt=1, misc_fee_type=iress.MiscFeeType.STAMP),
    ]
    accounts = [
        iress.AccountAllocation(
            alloc_account="A", alloc_shares=100, commission=25, comm_type="3", fees=fees
        ),
        iress.AccountAllocation(alloc_account="B", alloc_shares=200),
    ]
    booking = await client.allocate(client.allocation_for(filled, accounts))
    day = filled.fills[0].time.astimezone(ZoneInfo("Australia/Sydney"))
    assert text(received(sim, "J")[0].raw, without=HEADER) == (
        f"35=J|55=BHP|70={booking.allocation.alloc_id}|71=0|73=1|11={filled.cl_ord_id}"
        f"|37={filled.order_id}|54=1|53=300|6=43.993333|75={day:%Y%m%d}|78=2"
        f"|79=A|80=100|12=25|13=3|136=2|137=2.50|138=AUD|139={gst}|137=1|139=5|79=B|80=200"
    )
    assert [ack.alloc_status for ack in await drain(acks)] == ["3", booking.ack.alloc_status]

    booking = await client.replace_allocation(booking, accounts={"C": 300})
    assert {key: held[79] for key, held in sim.allocations.items()} == {booking.ack.alloc_id: "C"}
    await client.cancel_allocation(booking, text="Booked in error")
    assert sim.allocations == {}


async def test_a_rejected_allocation_raises(sim, client, filled):
    sim.reject_next_allocation("Unknown account Z")
    with pytest.raises(RequestRejected) as caught:
        await client.allocate(client.allocation_for(filled, {"Z": 300}))
    assert (caught.value.code, caught.value.text) == ("1", "Unknown account Z")
    sim.set_available(False)
    with pytest.raises(RequestRejected, match=r"allocation .*not available"):
        await client.allocate(client.allocation_for(filled, {"A": 300}))


async def test_the_wait_for_the_final_ack_outlasts_the_link(sim, client, filled):
    sim.hold_next_allocation()
    allocation = client.allocation_for(filled, {"A": 300}, alloc_id="MINE")
    waiting = asyncio.create_task(client.allocate(allocation))
    await settle(25)
    sim.drop_link()
    sim.finish_allocation("MINE")
    await reconnected(client)
    assert (await waiting).ack.alloc_status is iress.AllocStatus.ACCEPTED


async def test_no_final_ack_is_an_unknown_outcome(sim, client, filled):
    allocation = client.allocation_for(filled, {"A": 300})
    sim.hold_next_allocation()
    with pytest.raises(OutcomeUnknown, match=r"no final ACK of allocation \S+ in 20 s"):
        await client.allocate(allocation, timeout=20)
    sim.hold_next_allocation()
    waiting = asyncio.create_task(client.allocate(allocation))
    await settle()
    await client.close()
    with pytest.raises(OutcomeUnknown, match="before the client closed"):
        await waiting


async def test_allocations_that_do_not_add_up_are_refused(client, filled):
    with pytest.raises(InvalidMessage, match=r"add up to 299, but Shares\(53\) is 300"):
        client.allocation_for(filled, {"A": 100, "B": 199})
    with pytest.raises(InvalidMessage, match="only 300 have filled"):
        client.allocation_for([filled, filled], {"A": 600}, shares=600)
    resting = await client.sell("BHP", 100, 50)
    with pytest.raises(InvalidMessage, match="one instrument and one side"):
        client.allocation_for([filled, resting], {"A": 300})
    with pytest.raises(InvalidMessage, match="no fills"):
        client.allocation_for(resting, {"A": 100})
    with pytest.raises(InvalidMessage, match=r"expected an iress\.Allocation"):
        await client.allocate(filled)


@gst_by_version
async def test_an_allocation_from_iress_is_acknowledged(sim, client, filled, gst):
    stream = client.allocations()
    first = sim.send_allocation(filled.order_id, {"A": 100, "B": 200})
    sim.cancel_allocation(first)
    allocation, cancel = await drain(stream)
    assert allocation.problems == cancel.problems == ()
    assert [(each.alloc_account, each.alloc_shares) for each in allocation.accounts] == [
        ("A", 100),
        ("B", 200),
    ]
    (fee,) = allocation.accounts[1].fees
    assert (fee.misc_fee_amt, fee.misc_fee_type, fee.is_gst) == (1, gst, True)
    assert (cancel.alloc_trans_type, cancel.ref_alloc_id) == (iress.TransType.CANCEL, first)
    await client.acknowledge_allocation(allocation)
    await client.acknowledge_allocation(cancel, iress.AllocStatus.REJECTED, text="Settled")
    assert [(ack[70], ack[87], ack.get(58)) for ack in sim.allocation_acks] == [
        (first, "0", None),
        (cancel.alloc_id, "1", "Settled"),
    ]


@pytest.mark.parametrize("setup", [{"begin_string": "FIX.4.0"}, {}])
async def test_a_confirmation_from_iress_is_affirmed_or_rejected(sim, client, filled):
    stream = client.confirmations()
    sim.cancel_confirmation(sim.send_confirmation(filled.order_id, "A"))
    note, cancel = await drain(stream)
    assert (note.problems, note.alloc_qty, note.net_money) == ((), 300, Decimal("13209.00"))
    assert [len(party.party_sub_ids) for party in note.parties] == [2, 2]
    await client.acknowledge_confirmation(note)
    reason = iress.ConfirmRejReason.MISMATCHED_ACCOUNT
    await client.acknowledge_confirmation(cancel, iress.AffirmStatus.REJECTED, reason=reason)
    day = f"75={note.trade_date:%Y%m%d}"
    assert [text(frame.raw, without=HEADER) for frame in received(sim, "AU")] == [
        f"35=AU|664={note.confirm_id}|{day}|940=3",
        f"35=AU|664={cancel.confirm_id}|{day}|940=2|774=1",
    ]
    with pytest.raises(InvalidMessage, match="goes only with"):
        await client.acknowledge_confirmation(note, reason=reason)


async def test_our_confirmation_is_awaited_until_it_is_affirmed(sim, client):
    acks = client.confirmation_acks()
    note = iress.Confirmation(
        parties=[iress.Party(party_id="11111111111", party_id_source="D", party_role="1")],
        orders=[iress.OrderReference(cl_ord_id="C1")],
        alloc_id="7",
        trade_date=date(2026, 3, 2),
        symbol="BHP",
        alloc_qty=100,
        side="1",
        capacities=[iress.Capacity(order_capacity="A", order_capacity_qty=100)],
        alloc_account="A",
        avg_px=45,
        gross_trade_amt=4500,
        net_money=4511,
    )
    ack = await client.confirm(note)
    assert text(received(sim, "AK")[0].raw, without=HEADER) == (
        f"35=AK|664={ack.confirm_id}|666=0|773=2|665=4|453=1|448=11111111111|447=D|452=1|73=1"
        "|11=C1|70=7|75=20260302|55=BHP|711=0|555=0|80=100|54=1|862=1|528=A|863=100|79=A|6=45"
        "|381=4500|118=4511"
    )
    assert [ack.affirm_status for ack in await drain(acks)] == ["1", "3"]
    with pytest.raises(InvalidMessage, match=r"ConfirmRefID\(772\) is required"):
        await client.confirm(note.model_copy(update={"confirm_trans_type": "2"}))

    sim.delay_next(1, msg_type="AU")
    sim.send("AU", [(664, "X"), (75, "20260302"), (940, 2), (774, 2)])
    with pytest.raises(RequestRejected, match="missing settlement instructions"):
        await client.confirm(note.model_copy(update={"confirm_id": "X"}))
    await until(lambda: len(sim.confirmations) == 2)
