import pytest

from fixclient.sim import Trade24Simulator
from tests.sim.raw import TRADE24_LOGON, RawTrade24, body, pick, trade24_client


@pytest.fixture
async def sim():
    async with Trade24Simulator() as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await trade24_client(sim)


async def test_each_connection_is_a_new_session():
    async with Trade24Simulator(first_number=40) as sim:
        for first in (1, 77):
            client = await RawTrade24.connect(sim, first)
            [reply] = await client.ask(TRADE24_LOGON)
            assert pick(reply, 35, 34, 49, 50, 56, 5006, 43, 98, 108) == (
                "35=A|34=40|49=ABC|50=ABC001|5006=1|43=N|108=1"
            )
            assert len(reply.get(52)) == len("20260101-00:00:00")
            sim.drop_link()
        assert sim.violations == []


@pytest.mark.parametrize(
    ("logon", "is_violation"),
    [
        (TRADE24_LOGON.replace("secret", "secreT"), False),
        (TRADE24_LOGON.replace("95=31", "95=30"), True),
        (TRADE24_LOGON + "|108=1", True),
        (TRADE24_LOGON + "|56=ASX", True),
    ],
)
async def test_a_bad_logon_is_refused_without_repeating_the_password(sim, logon, is_violation):
    client = await RawTrade24.connect(sim)
    [refusal] = await client.ask(logon)
    assert (refusal.msg_type, client.closed, bool(sim.violations)) == ("5", True, is_violation)
    assert "secre" not in f"{refusal.raw} {sim.violations}"


async def test_silence_draws_a_test_request_and_then_ends_the_session(sim, client):
    assert [frame.msg_type for frame in await client.read(9.5)] == ["0"] * 9
    assert "1" in [frame.msg_type for frame in await client.read(1)]
    await client.read(9)
    assert not client.closed
    await client.read(1)
    assert client.closed
    assert sim.violations == ["The client went silent, and did not answer a TestRequest."]


async def test_a_logout_beyond_a_gap_is_confirmed_once_the_gap_is_filled(sim, client):
    assert await client.bodies("35=5", 3) == ["35=2|7=2|16=9999999"]
    assert await client.bodies("35=4|123=Y|36=4", 2) == ["35=5"]
    assert not client.closed
    assert sim.violations == []


@pytest.mark.parametrize("text", ["35=2|7=40|16=0", "35=2|7=1|16=9999999", "35=1|112=ping"])
async def test_habits_from_other_venues_are_rejected(text):
    async with Trade24Simulator(first_number=40) as sim:
        [reject] = await (await trade24_client(sim)).ask(text)
        assert pick(reject, 35, 45, 371, 373) == "35=3|45=2"


async def test_a_session_cannot_outlive_its_numbers():
    async with Trade24Simulator(first_number=9_999_999) as sim:
        client = await trade24_client(sim)
        await client.ask("35=1|112=120000")
        await client.ask("35=0")
        assert client.closed
        assert "past MsgSeqNum(34) 9999999" in sim.violations[0]


@pytest.mark.parametrize(
    ("category", "record"),
    [
        (0, "35=U|5001=1|100=NZFOE|55=BB|5004=NZD|5021=F"),
        (2, "35=U|5001=3|100=SFE|55=XT|5002=F|5005=0.005|5054=3"),
        (2, "35=U|5001=3|100=SFE|55=XT|5002=O|5009=Z6|5010=XTZ6|5005=0.005|5054=3"),
        (
            4,
            "35=U|5001=5|100=SFE|55=XT|5002=O|5009=Z6|5013=95500Co|5014=O|5018=12.5"
            "|5022=0.045|5023=10|5024=0.035|5025=10",
        ),
        (
            4,
            "35=U|5001=5|100=SFE|55=YTZ6XTZ63110|5002=A|5028=31:10"
            "|5022=0.605|5023=10|5024=0.595|5025=10|5003=1",
        ),
    ],
)
async def test_downloads(client, category, record):
    frames = await client.ask(f"35=U|5001={category}")
    assert record in [body(frame) for frame in frames]
    assert [frame.get(5003) for frame in frames] == [None] * (len(frames) - 1) + ["1"]


async def test_filtered_and_failed_downloads(sim, client):
    frames = await client.ask("35=U|5001=11|5036=1|5033=2|100=SFE|55=YT|5034=N")
    assert [pick(f, 55, 5009) for f in frames] == ["55=YT|5009=Z6", "55=YT|5009=H7", "55=YTZ6H7"]
    [reject] = await client.ask("35=U|5001=11|5036=2|5033=1")
    assert pick(reject, 5001, 5053, 5036) == "5001=9|5053=11|5036=2"
    sim.fail_next_download("busy")
    assert await client.bodies("35=U|5001=0") == ["35=U|5001=1|58=busy|5003=1"]


async def test_a_download_can_be_cut_in_the_middle(sim, client):
    sim.drop_link_after("U5", 3)
    client.send("35=U|5001=7")
    assert [frame.get(5001) for frame in await client.ask("35=U|5001=4")] == ["8", "5", "5", "5"]
    assert client.closed


async def test_market_updates_hold_only_changes(sim, client):
    await client.ask("35=U|5001=10|5036=1|5033=2|100=SFE|55=XT|5034=N|5035=Y")
    sim.trade("YTZ6", "1", 1, 97)
    sim.trade("XTZ6", "1", 1, 96)
    sim.trade("XTZ6", "1", 1, 96)
    sim.add_implied_order("XTZ6", "1", 3, "95.5")
    sim.set_status("XTZ695500Co", "H")
    sim.set_status("XTZ6", "S", "M")
    assert [text.removeprefix("35=U|5001=6|100=SFE|55=XT|") for text in await client.bodies()] == [
        "5009=Z6|5023=9|5019=95.505|5016=95.505|5015=95.505|5026=95.505|5011=1|5055=1",
        "5009=Z6|5023=8|5055=2",
        "5009=Z6|5024=95.500|5025=3|5057=1",
        "5009=Z6|5013=95500Co|5012=N|5014=H",
        "5012=M|5014=S",
    ]


@pytest.mark.parametrize(
    ("counts_first", "at_best", "depth"),
    [
        (
            True,
            "5042=1|5045=2|5043=|5044=3|5046=|5047=1|5046=|5047=2",
            "5042=1|5045=1|5022=95.600|5044=3|5024=95.400|5047=3",
        ),
        (
            False,
            "5042=1|5043=|5044=3|5045=2|5046=|5047=1|5046=|5047=2",
            "5042=1|5022=95.600|5044=3|5045=1|5024=95.400|5047=3",
        ),
    ],
)
async def test_book_layouts(counts_first, at_best, depth):
    async with Trade24Simulator(counts_first=counts_first) as sim:
        sim.seed_book("XTZ6", bids=[("95.4", 1), ("95.4", 2)], asks=[("95.6", 3)])
        client = await trade24_client(sim)
        client.send("35=U|5001=12|55=XTZ6|5036=1|5035=Y")
        assert await client.bodies("35=U|5001=14|55=XTZ6|5036=2|5035=Y") == [
            f"35=U|5001=13|55=XTZ6|5036=1|5022=95.600|5024=95.400|{at_best}",
            f"35=U|5001=15|55=XTZ6|5036=2|{depth}",
        ]
        await client.ask("35=U|5001=12|55=XTZ6|5036=3|5035=N")
        sim.seed_book("XTZ6")
        assert await client.bodies() == ["35=U|5001=15|55=XTZ6|5036=2|5042=0|5045=0"]


async def test_subscriptions_are_limited_and_end_with_the_connection(sim, client):
    for number, symbol in enumerate(sim.symbols[:21], 1):
        client.send(f"35=U|5001=12|55={symbol}|5036={number}|5035=Y")
    assert [frame.get(5001) for frame in await client.read()] == ["13"] * 20 + ["9"]
    sim.drop_link()
    client = await trade24_client(sim)
    sim.seed_book("XTZ6")
    assert await client.read() == []


async def test_text_and_requests_for_quotes(sim, client):
    sim.send_text("hello", "XYZ001")
    sim.send_rfq("XTZ6", 10, "95.5")
    client.send("35=U|5001=17|55=XTZ6")
    assert await client.bodies(f"35=U|5001=16|5048=1|5050={'x' * 60}") == [
        "35=U|5001=16|5048=0|5049=XYZ001|5050=hello",
        "35=U|5001=17|55=XTZ6|44=95.500|5051=10",
    ]
    client.send(f"35=U|5001=16|5048=1|5050={'x' * 61}")
    assert [frame.msg_type for frame in await client.ask("35=U|5001=16|5048=0|5050=x")] == ["3"] * 2
