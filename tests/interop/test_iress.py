import asyncio
from decimal import Decimal
from itertools import count

import pytest

from fixclient import OutcomeUnknown
from fixclient.venues import iress
from tests.interop.quickfix_venue import QuickFix, dictionary_path, extend_dictionary
from tests.support.waiting import until

pytestmark = pytest.mark.interop

_exec_ids = count(1)
both_versions = pytest.mark.parametrize("version", ["FIX.4.0", "FIX.4.2"])


def acceptor(folder, version):
    """QuickFIX's own dictionary. That of FIX 4.0 lists no exchanges, so ours is added."""
    values = [("ExDestination", "ASX")] if version == "FIX.4.0" else []
    dictionary = extend_dictionary(dictionary_path(version), folder / "iress.xml", values=values)
    return QuickFix(folder, version, dictionary=dictionary)


def connect(venue, **settings):
    defaults = {"begin_string": venue.begin_string, "store": ":memory:", "exchange": "ASX"}
    return iress.Client(iress.Config(**venue.settings, **defaults | settings))


def report(venue, request, status, *, filled=0, last=0, quantity=None, kind="20=0", exec_id=None):
    quantity = int(request[38]) if quantity is None else quantity
    body = (
        f"35=8|37=O1|11={request[11]}|17={next(_exec_ids) if exec_id is None else exec_id}|{kind}"
        f"|39={status}|55=BHP|54=1|38={quantity}|32={last}|31={45 if last else 0}|14={filled}|6=45"
    )
    if venue.begin_string != "FIX.4.0":
        body += f"|150={status}|151={0 if status == 4 else quantity - filled}"
    venue.send(body)


async def answer(venue, call, msg_type, reply):
    """Make a call, and answer the message that it sends."""
    task = asyncio.create_task(call)
    request = await venue.expect(msg_type)
    reply(request)
    return await task, request


@both_versions
async def test_trading_recovery_and_a_trade_cancel(tmp_path, version):
    settings = {"raw_data": "key", "sender_sub_id": "DESK", "deliver_to_comp_id": "BROKER"}
    async with (
        acceptor(tmp_path, version) as venue,
        connect(venue, account="A1", **settings) as client,
    ):
        buying = client.buy("BHP", 300, 45, max_floor=100)
        order, new = await answer(venue, buying, "D", lambda new: report(venue, new, 0))
        assert (venue.received[0][96], new[128], new[111]) == ("key", "BROKER", "100")
        report(venue, new, 1, filled=100, last=100, exec_id=9001)
        await until(lambda: order.filled_quantity == 100)

        replacing = order.replace(quantity=400, ord_type=iress.OrdType.AT_BEST)
        _, replace = await answer(venue, replacing, "G", lambda g: report(venue, g, 5, filled=100))
        assert (replace[41], replace[40], replace[18], order.quantity) == (new[11], "P", "R", 400)

        venue.cut_link()
        await until(lambda: not venue.logged_on)
        report(venue, replace, 1, filled=250, last=150)
        venue.restore_link()
        await until(lambda: order.filled_quantity == 250)
        assert order.reports[-1].header.poss_dup_flag
        await client.wait_ready()

        await client.dont_know_trade(order.fills[0], iress.DkReason.WRONG_SIDE)
        assert (await venue.expect("Q"))[17] == "9001"
        report(venue, replace, 1, filled=150, last=100, kind="20=1|19=9001")
        await until(lambda: client.positions["BHP"] == 150)

        await answer(venue, order.cancel(), "F", lambda f: report(venue, f, 4, filled=150))
        assert (order.status, order.filled_quantity) == ("CANCELLED", 150)
        assert {message.problems for message in order.reports} == {()}


@both_versions
async def test_a_client_order_is_settled_by_status_and_amended_away(tmp_path, version):
    async with (
        acceptor(tmp_path, version) as venue,
        connect(venue, mode="client", request_timeout=1) as client,
    ):
        with pytest.raises(OutcomeUnknown) as caught:
            await client.buy("BHP", 300, 45)
        order = caught.value.order
        assert (await venue.expect("D"))[21] == "3"
        report(venue, await venue.expect("H"), 0, quantity=300, kind="20=3", exec_id=0)
        await until(lambda: order.status == "OPEN")
        _, amendment = await answer(venue, order.cancel(), "G", lambda g: report(venue, g, 5))
        assert (amendment[38], order.status) == ("0", "CANCELLED")


@both_versions
async def test_indications_and_allocations(tmp_path, version):
    is_42 = version == "FIX.4.2"
    async with acceptor(tmp_path, version) as venue, connect(venue) as client:
        routes = [iress.Route(routing_type="1", routing_id="FUND")] if is_42 else []
        ioi = iress.IndicationOfInterest(
            symbol="BHP", side="1", ioi_shares="L", routes=routes, qualifiers=["Q"] if is_42 else []
        )
        await client.cancel_indication(await client.indicate(ioi))
        first, cancel = await venue.expect("6"), await venue.expect("6")
        assert cancel[26] == first[23]

        order, _ = await answer(
            venue,
            client.buy("BHP", 300, 45),
            "D",
            lambda new: report(venue, new, 2, filled=300, last=300),
        )
        # Standard FIX 4.0 has no fees inside an account.
        fees = [iress.MiscFee(misc_fee_amt=1, misc_fee_curr="AUD", misc_fee_type="9")] * is_42
        accounts = [
            iress.AccountAllocation(
                alloc_account=name, alloc_shares=150, commission=10, comm_type="3", fees=fees
            )
            for name in "AB"
        ]

        def accept(allocation):
            for status in (3, 0):
                venue.send(f"35=P|70={allocation[70]}|75={allocation[75]}|87={status}")

        allocation = client.allocation_for(order, accounts)
        booking, sent = await answer(venue, client.allocate(allocation), "J", accept)
        _, cancel = await answer(venue, client.cancel_allocation(booking), "J", accept)
        assert (sent[6], cancel[72]) == ("45", sent[70])

        incoming = client.allocations()
        venue.send(
            "35=J|115=BROKER|70=7|71=0|73=1|11=C|54=1|55=BHP|53=5|6=45|75=20260302"
            "|78=1|79=A|80=5|76=EXEC|109=CLI"
        )
        await client.acknowledge_allocation(await asyncio.wait_for(anext(incoming), 10))
        ack = await venue.expect("P")
        assert (ack[128], ack[109], ack[76], ack[70], ack[87]) == (
            "BROKER",
            "CLI",
            "EXEC",
            "7",
            "0",
        )


async def test_options_prices_and_session_status(tmp_path):
    async with acceptor(tmp_path, "FIX.4.2") as venue, connect(venue) as client:
        series = {"maturity_month_year": "202703", "put_or_call": "1", "strike_price": "45.5"}
        buying = client.buy("BHP", 5, 1, security_type="OPT", security_exchange="AOM", **series)
        await answer(venue, buying, "D", lambda new: report(venue, new, 2, filled=5, last=5))
        assert dict(client.positions) == {"BHP 202703 C 45.5": 5}

        def snapshot(request):
            head = f"35=W|262={request[262]}|55=BHP"
            venue.send(f"{head}|268=2|269=0|270=44.9|271=10|346=2|269=1|270=45.1|271=20|346=1")
            venue.send(f"{head}|387=900|268=1|269=2|270=45|271=5|274=0")

        async def follow_depth():
            async with client.depth("BHP") as books:
                return await anext(book async for book in books if len(book.bids) == 2)

        following = asyncio.create_task(follow_depth())
        snapshot(request := await venue.expect("V"))
        venue.send(f"35=X|262={request[262]}|268=1|279=0|269=0|278=0|55=BHP|270=44.95|271=7")
        book = await asyncio.wait_for(following, 10)
        assert ([level.size for level in book.bids], book.statistics.total_volume) == ([7, 10], 900)
        assert (await venue.expect("V"))[263] == "2"

        quote, _ = await answer(venue, client.quote("BHP"), "V", snapshot)
        assert (quote.best_ask.price, quote.bid_orders) == (Decimal("45.1"), 2)

        status, _ = await answer(
            venue,
            client.session_status(),
            "g",
            lambda request: venue.send(f"35=h|335={request[335]}|336=ASX|340=4"),
        )
        assert status.trad_ses_status is iress.TradSesStatus.PRE_OPEN
