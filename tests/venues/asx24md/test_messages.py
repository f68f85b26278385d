"""The models, against the frames that ASX prints in its specification."""

import os
from datetime import UTC, date, datetime, time
from decimal import Decimal as D
from pathlib import Path

import pytest

from fixclient import InvalidMessage, Side
from fixclient.messages.base import encode_body
from fixclient.venues import asx24md
from fixclient.venues.asx24md import MDEntryType, TradeCondition
from fixclient.venues.asx24md.books import BookSet
from fixclient.venues.asx24md.reference import instruments_in, market_lists
from fixclient.venues.asx24md.scope import Detail, Scope, market_data_request
from fixclient.venues.asx24md.statistics import StatisticSet
from fixclient.venues.asx24md.trades import trades_in
from tests.support.frames import text
from tests.venues.asx24md.support import decoded, prices_and_sizes


def sample(name):
    if "FIXCLIENT_SAMPLES" not in os.environ:
        pytest.skip("FIXCLIENT_SAMPLES does not name a folder of sample frames")
    return (Path(os.environ["FIXCLIENT_SAMPLES"]) / name).read_bytes().splitlines()


@pytest.fixture
def real():
    return [asx24md.decode(line) for line in sample("asx24md-from-venue.fix")]


def test_every_real_frame_decodes_and_loses_no_field(real):
    assert len(real) == 28
    for message, line in zip(real, sample("asx24md-from-venue.fix"), strict=True):
        assert message.problems == ()
        body = text(line, without=(8, 9, 10, 34, 35, 49, 52, 56, 369))
        assert sorted(text(encode_body(message)).split("|")) == sorted(body.split("|"))


def test_our_requests_have_the_printed_bodies():
    def quotes_and_trades(request_id, market="XSFE", **terms):
        types = [MDEntryType.BID, MDEntryType.OFFER, MDEntryType.TRADE]
        return market_data_request(request_id, Scope(market), Detail(0, False), types, **terms)

    market = {"market_id": "XSFE"}
    following = market | {"subscription_request_type": asx24md.SubscriptionRequestType.SUBSCRIBE}
    ours = [
        quotes_and_trades("ABC-V-134"),
        quotes_and_trades("ABC-V-46", replay_after={256: 3016278}),
        quotes_and_trades("ABC-V-12", "XSFEX"),
        asx24md.RFQRequest(
            rfq_req_id="ABC-AH-9", parties=[asx24md.ExecutionVenue(party_id="XSFE")]
        ),
        asx24md.MarketDefinitionRequest(market_req_id="ABC-BT-0", **market),
        asx24md.SecurityListRequest(security_req_id="ABC-x-1", **following),
        asx24md.SecurityListRequest(
            security_req_id="ABC-x-2", market_segment_id="INTEREST_RATES", **following
        ),
        asx24md.DerivativeSecurityListRequest(security_req_id="ABC-z-3", **market),
        asx24md.TradingSessionStatusRequest(trad_ses_req_id="ABC-g-20161128-03:34:35", **following),
    ]
    for request, line in zip(ours, sample("asx24md-requests.txt"), strict=True):
        printed = text(line.strip().replace(b"|", b"\x01"), without=(8, 9, 10, 34, 49, 52, 56))
        assert f"35={request.msg_type}|{text(encode_body(request))}" == printed


def test_real_frames_build_books(real):
    books = BookSet(0, aggregated=False, on_damage=pytest.fail)
    for message in real[1:7]:
        books.apply(message)
    snapshot = prices_and_sizes(books.get("IBZ6", stale=False))
    assert snapshot == [[(D("96.1"), 6), (96, 7)], [(D("96.2"), 7)]]
    # The trade has the resting offer's MDEntryID, and must leave it alone.
    assert prices_and_sizes(books.get("APH7", stale=False)) == [[], [(5376, 1)]]


def test_the_real_trade(real):
    [trade] = [trade for message in real[1:16] for trade in trades_in(message)]
    assert (trade.symbol, trade.price, trade.size, trade.cancelled) == ("APH7", 5376, 3, False)
    assert (trade.series, trade.seq_no, trade.match_type) == (256, 3016279, "4")
    assert trade.time == datetime(2016, 11, 30, 0, 8, 26, 87000, UTC)
    assert TradeCondition.HIGH_PRICE in trade.conditions


def test_real_frames_build_statistics(real):
    statistics = StatisticSet(pytest.fail)

    def after(messages, symbol):
        for message in messages:
            statistics.apply(message)
        return statistics.get(symbol, stale=False)

    first = after(real[7:8], "BNH9")
    assert (first.settlement, first.prior_settlement) == (D("67.42"), D("66.68"))
    second = after(real[8:10], "BNH9")
    assert second == asx24md.Statistics("BNH9", date(2016, 11, 30), prior_settlement=D("67.42"))
    assert [after([message], "APH7").close for message in real[10:12]] == [5376, None]
    auction = after(real[12:14], "IBZ6")
    assert (auction.auction_price, auction.auction_volume) == (D("96.2"), 12)
    assert (auction.imbalance, auction.imbalance_side) == (5, Side.SELL)
    day = after(real[14:15], "APH7")
    assert (day.open, day.high, day.low, day.volume) == (5376, 5376, 5376, 3)
    voi = after(real[15:16], "YTZ6")
    assert (voi.open_interest, voi.voi_volume, voi.volume) == (575114, 14300, None)


def test_real_reference_data(real):
    [commodities] = market_lists(real[18:22], "XSFE")
    names = [segment.name for segment in commodities.segments]
    assert names == ["UB_FUTURES", "UB_INTRASPREADS", "UB_OPTIONS"]
    assert {commodities.segments[1].tick_size(price) for price in (-2, "180.5")} == {D("0.1")}
    future, *others = instruments_in(real[22], "XSFE")
    assert (future.symbol, future.segment, len(others)) == ("APH7", "AP_FUTURES", 6)
    assert (future.last_trading_date, future.last_trading_time) == (date(2017, 3, 16), time(12))
    assert (future.settlement_date, future.contract_multiplier) == (date(2017, 3, 17), 25)
    assert (future.block_lot_size, future.currency, future.trade_series) == (1, "AUD", 256)


def test_an_option_series_and_a_spread():
    series = decoded(
        "35=AA|320=z|322=r|560=0|311=IRH8|309=65000|305=8|308=XSFE|1247=IR|1248=OPAFPS|1576=AUD|"
        "1251=201803|1252=20180302|1253=12:30:00|1266=1000000|1267=0.005|1272=XSFE|1286=1|1287=99|"
        "1288=20180305|1310=1|1301=XSFE|1300=IR_OPTIONS|1234=1|1093=3|1231=50|393=9|893=N|146=2|"
        "55=IRH80096500P|48=1|22=8|202=96.5|55=IRH80096625P|48=2|22=8|202=96.625"
    )
    spreads = decoded(
        "35=y|320=x|1301=XSFE|1300=IR_INTRASPREADS|146=1|55=IRZ6H7|48=3|22=8|461=FFNXXS|1378=0|"
        "555=2|600=IRZ6|602=4|603=8|623=1|624=1|600=IRH7|602=5|603=8|623=2|624=2|7555=256"
    )
    assert series.problems == spreads.problems == ()
    _, put = instruments_in(series, "XSFE")
    assert (put.kind, put.strike, put.underlying) == ("put", D("96.625"), "IRH8")
    assert (put.segment, put.block_lot_size) == ("IR_OPTIONS", 50)
    assert put.settlement_date == date(2018, 3, 5)
    [spread] = instruments_in(spreads, "XSFE")
    legs = [(leg.leg_symbol, leg.leg_ratio_qty, leg.leg_side) for leg in spread.legs]
    assert legs == [("IRZ6", 1, Side.BUY), ("IRH7", 2, Side.SELL)]
    assert (spread.kind, spread.trade_series) == ("multi-leg", 256)


@pytest.mark.parametrize(
    ("model", "fields", "named"),
    [
        (asx24md.SecurityListRequest, {"security_req_id": "a"}, "MarketID"),
        (asx24md.SecurityListRequest, {"security_req_id": "a" * 129}, "SecurityReqID"),
        (
            asx24md.DerivativeSecurityListRequest,
            {"security_req_id": "a", "security_list_request_type": "4", "market_id": "XSFE"},
            "all securities",
        ),
        (asx24md.AnySymbol, {"symbol": "APH7"}, "Symbol"),
        (asx24md.RequestedEntryType, {"md_entry_type": "J"}, "empty book"),
        (asx24md.RequestedInstrument, {"symbol": "APH7", "security_id": "1"}, "SecurityID"),
    ],
)
def test_a_request_that_breaks_a_rule_is_refused(model, fields, named):
    with pytest.raises(InvalidMessage, match=named):
        model(**fields)
