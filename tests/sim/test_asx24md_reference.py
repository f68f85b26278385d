"""ASX 24 market data: reference data, statuses, RFQs and news, and the real frames' shapes."""

import os
from datetime import date
from pathlib import Path

import pytest

from fixclient.sim.asx24md import Asx24mdSimulator
from fixclient.wire.fields import split_fields
from tests.sim.raw import pick
from tests.sim.test_asx24md_support import bodies, log_on, request


@pytest.fixture
async def sim():
    async with Asx24mdSimulator(trade_date=date(2026, 11, 30), fragment_size=7) as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await log_on(sim)


async def test_market_definitions_form_a_tree(client):
    frames = await client.ask("35=BT|1393=a|263=0|1301=XSFE|1300=EQUITY_INDEX")
    head, tail = "1393=a|1301=XSFE", "1325=EQUITY_INDEX|1205"
    assert bodies(frames)[::3] == [
        f"35=BU|1394=a1-1|{head}|1300=EQUITY_INDEX|1396=EQUITY_INDEX",
        f"35=BU|1394=a1-4|{head}|1300=AP_OPTIONS|1396=AP_OPTIONS|{tail}=2|1206=1|1208=1"
        "|1206=1000|1208=2|2400=20261130",
    ]
    assert bodies(await client.ask("35=BT|1393=b|263=0|1301=X")) == [
        "35=j|45=3|372=BT|379=b|380=0|58=Invalid MarketID: X"
    ]


async def test_a_list_subscription_hears_of_new_instruments(sim, client):
    scope = "1301=XSFE|1300=EQUITY_INDEX"
    frames = await client.ask(f"35=x|320=a|559=5|263=1|{scope}")
    assert [pick(frame, 393, 1300, 893, 146) for frame in frames] == [
        "393=3|1300=AP_FUTURES|893=N|146=2",
        "393=3|1300=AP_INTRASPREADS|893=Y|146=1",
    ]
    sim.list_option("APH7", 5500)
    sim.list_future("IRM7")
    sim.list_combination("UDC1", [("APZ6", "buy", 1), ("APH7", "sell", 2)], "individual")
    assert bodies(await client.read()) == [
        "35=y|715=20261130|320=a|322=Ra|560=0|393=1|1301=XSFE|1300=AP_UDCS|893=Y|146=1|55=UDC1"
        "|48=58973|22=8|1151=AP|461=FFIXXS|969=1|207=XSFE|107=ASX SPI 200 Index Futures|1378=3"
        "|15=AUD|555=2|600=APZ6|602=58950|603=8|623=1|624=1|566=5400|600=APH7|602=58951|603=8"
        "|623=2|624=2|7555=256"
    ]
    await client.ask(f"35=x|320=a|559=5|263=2|{scope}")
    sim.list_future("APM7")
    assert await client.read() == []


async def test_option_series_and_lists_without_an_answer(sim, client):
    frames = await client.ask("35=z|320=a|263=1|559=4")
    assert [pick(frame, 311, 1248, 393, 893) for frame in frames[2:]] == [
        "311=IRH7|1248=OCAFPS|393=8|893=N",
        "311=IRH7|1248=OPAFPS|393=8|893=Y",
    ]
    sim.list_option("XTZ6", "95.5", put=True)
    assert [pick(x, 435, 55, 202) for x in await client.read()] == [
        "435=6|55=XTZ60095500P|202=95.5"
    ]
    client.send("35=z|320=b|559=4|1301=XSFE")
    client.send("35=z|320=c|559=5|1301=NZFX")
    sim.reject_next_request()
    client.send("35=x|320=d|559=5|1301=XSFEX")
    assert [pick(frame, 35, 320, 560, 146) for frame in await client.read()] == [
        "35=AA|320=b|560=1", "35=AA|320=c|560=2", "35=y|320=d|560=1",
    ]  # fmt: skip
    assert [x.get(560) for x in await client.ask("35=z|320=b|559=4|1301=XSFE")] == ["1"]
    assert len(sim.violations) == 1


async def test_the_full_market_has_the_real_ones_size():
    async with Asx24mdSimulator(full_size=True) as sim:
        client = await log_on(sim)
        for msg_type, total in (("x", 2_373), ("z", 12_842)):
            frames = await client.ask(f"35={msg_type}|320=a|559=5|1301=XSFE")
            while not frames or frames[-1].get(893) != "Y":
                frames += await client.read()
            symbols = {x for frame in frames for tag, x in split_fields(frame.raw) if tag == 55}
            assert len(symbols) == sum(frame.number(146) for frame in frames) == total
            assert {frame.number(393) for frame in frames} == {total}


async def test_an_instruments_status_overrides_its_segments_for_the_day(sim, client):
    sim.set_instrument_status("BBZ6", "halted")
    assert bodies(await client.ask("35=g|335=a|1301=NZFX|263=1")) == [
        "35=h|335=a|1301=NZFX|1300=BB_FUTURES|75=20261130|336=1|340=2",
        "35=f|324=a|55=BBZ6|48=58958|22=8|461=FFNCSO|75=20261130|326=2|327=104",
    ]
    assert (sim.status("BBZ6"), sim.trade("BBZ6", "buy", 1, 99)) == ("halted", 0)
    sim.set_segment_status("AP_FUTURES", "closed")
    sim.next_trade_date()
    assert [pick(x, 35, 75, 340) for x in await client.read()] == ["35=h|75=20261201|340=2"]
    assert (sim.status("BBZ6"), sim.trade("BBZ6", "buy", 1, 99)) == ("open", 1)


async def test_rfqs_and_news(sim, client):
    assert await client.ask("35=AH|644=a|453=1|448=NZFX|447=G|452=73|146=1|55=[N/A]") == []
    assert await client.ask("35=AH|644=b|146=1|55=[N/A]|48=58951|22=8") == []
    sim.send_rfq("APZ6")
    first, second = sim.send_rfq("APH7", "cross", 5), sim.send_rfq("BBZ6")
    sim.send_news("one", "two")
    assert bodies(await client.read()) == [
        f"35=R|131={first}|146=1|55=APH7|48=58951|22=8|54=8|38=5",
        f"35=R|131={second}|146=1|55=BBZ6|48=58958|22=8",
        "35=B|148=News|33=2|58=one|58=two",
    ]
    frames = await client.ask("35=AH|644=c|146=1|55=APH7|48=58951|22=8")
    assert [pick(frame, 35, 379) for frame in frames] == ["35=j|379=c"]


def sample(name):
    if "FIXCLIENT_SAMPLES" not in os.environ:
        pytest.skip("FIXCLIENT_SAMPLES does not name a folder of sample frames")
    return (Path(os.environ["FIXCLIENT_SAMPLES"]) / name).read_bytes().splitlines()


def tag_pairs(frame):
    fields = split_fields(frame)
    return {(fields[2][1], fields[at][0], fields[at + 1][0]) for at in range(len(fields) - 1)}


async def test_the_printed_requests_draw_fields_in_the_real_frames_order(sim, client):
    for line in sample("asx24md-requests.txt"):
        pieces = line.decode().split("|")
        await client.ask("|".join([pieces[2], *pieces[7:-2]]))
    await client.ask(request("all", "45678ABCMQ"))
    await client.ask(request("once", "01M", "263=0|264=0|265=0"))
    assert sim.violations == []
    await client.ask("35=D")
    sim.trade("APH7", "buy", 15, 5401)
    sim.add_order("APH7", "sell", 25, 5399)
    sim.set_statistic("APH7", "settlement", 5400)
    with sim.batch():
        sim.set_statistic("APH7", "imbalance", 4)
        sim.set_statistic("APH7", "auction_price", 5400, auction_volume=8)
    sim.next_trade_date()
    sim.set_statistic("APH7", "prior_settlement", 1, delta=0, volatility=0)
    sim.set_instrument_status("APH7", "halted")
    sim.set_instrument_status("APH7", "closed")
    sim.send_rfq("APH7", "buy")
    sim.send_news("text")
    ours = {pair for frame in sim.sent for pair in tag_pairs(frame.raw)}
    real = {pair for frame in sample("asx24md-from-venue.fix") for pair in tag_pairs(frame)}
    assert real - ours == set()
