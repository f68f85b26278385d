import pytest

from fixclient import InvalidMessage, RequestRejected
from fixclient.venues import iress
from tests.support.frames import text
from tests.support.venues import received
from tests.support.waiting import drain

HEADER = (8, 9, 10, 34, 49, 52, 56)


def indication(**fields):
    return iress.IndicationOfInterest(**{"symbol": "BHP", "side": "1", "ioi_shares": 500, **fields})


async def test_an_indication_is_sent_replaced_and_cancelled(sim, client):
    routes = [
        iress.Route(routing_type=iress.RoutingType.TARGET_LIST, routing_id="FUNDS"),
        iress.Route(routing_type=iress.RoutingType.BLOCK_FIRM, routing_id="RIVAL"),
    ]
    first = await client.indicate(indication(price="45.5", qualifiers=["T"], routes=routes))
    second = await client.replace_indication(first, ioi_shares="L")
    assert list(sim.iois) == [second.ioi_id]
    await client.cancel_indication(second)
    assert sim.iois == {}
    rest = "|44=45.5|199=1|104=T|215=2|216=2|217=FUNDS|216=3|217=RIVAL"
    assert [text(frame.raw, without=(*HEADER, 23)) for frame in received(sim, "6")] == [
        f"35=6|55=BHP|28=N|54=1|27=500{rest}",
        f"35=6|55=BHP|28=R|26={first.ioi_id}|54=1|27=L{rest}",
        f"35=6|55=BHP|28=C|26={second.ioi_id}|54=1|27=L{rest}",
    ]


@pytest.mark.parametrize("setup", [{"unknown_id_reason": 1}, {"unknown_id_reason": 6}])
async def test_an_unknown_indication_is_rejected_under_either_code(client, setup):
    rejects = client.business_rejects()
    with pytest.raises(RequestRejected, match="Unknown IOIRefID") as caught:
        await client.cancel_indication(indication(ioi_id="404"))
    assert caught.value.code == str(setup["unknown_id_reason"])
    assert (await anext(rejects)).is_unknown_id


@pytest.mark.parametrize("setup", [{"begin_string": "FIX.4.0"}])
async def test_in_fix_40_ids_are_numbers_and_there_are_no_routing_lists(client):
    first, second = await client.indicate(indication()), await client.indicate(indication())
    assert 0 < int(first.ioi_id) < int(second.ioi_id) < 2**31
    with pytest.raises(InvalidMessage, match=r"NoRoutingIDs\(215\) needs FIX.4.2"):
        await client.indicate(indication(routes=[{"routing_type": "3", "routing_id": "RIVAL"}]))


async def test_indications_from_iress(sim, client):
    stream = client.indications()
    large = sim.send_ioi("BHP", "2", at_market=True, targets=["US"], blocked=["THEM"])
    sim.cancel_ioi(sim.send_ioi("BHP", "2", 9000, "45.2", natural=False, replaces=large))
    new, replace, cancel = await drain(stream)
    assert (new.quantity, new.price, new.qualifiers[0].ioi_qualifier) == (None, None, "Q")
    assert [(r.routing_type, r.routing_id) for r in new.routes] == [("1", "US"), ("3", "THEM")]
    assert (replace.ioi_ref_id, replace.quantity, replace.ioi_natural_flag) == (large, 9000, False)
    assert cancel.ioi_trans_type is iress.IoiTransType.CANCEL
    assert new.problems == replace.problems == cancel.problems == ()

    await client.reject_indication(replace, text="Not seen")
    assert text(received(sim, "j")[0].raw, without=HEADER) == (
        f"35=j|45={replace.header.msg_seq_num}|372=6|379={replace.ioi_id}|380=1|58=Not seen"
    )


@pytest.mark.parametrize("shares", [-1, "1.5", 1.5, "big", float("nan"), True, "9" * 16])
def test_a_size_is_a_whole_number_or_large(shares):
    with pytest.raises(InvalidMessage, match=r"IOIShares\(27\): must be a whole number or 'L'"):
        indication(ioi_shares=shares)
