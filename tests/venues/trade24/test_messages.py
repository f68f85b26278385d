"""Frames written from the specification's tables."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fixclient import InvalidMessage
from fixclient.messages.enums import OrdType as StandardOrdType
from fixclient.venues import trade24
from fixclient.venues.trade24.market import contract_symbol
from fixclient.venues.trade24.reports import trading_day
from fixclient.venues.trade24.symbols import leg_order
from tests.support.frames import frame

ORDER = {"symbol": "XTZ6", "side": "1", "order_qty": 1, "price": 95}
TRADE = "37=12|11=3|17=88|20=0|1=ACC1H|55=XTZ6|54=1|38=5|44=95.505|100=SFE|60=20261201-01:02:03"


def decode(msg_type, body):
    header = "49=SFE|34=2|5006=1|50=ABC001|43=N|52=20261201-01:02:03"
    message = trade24.decode(frame(f"35={msg_type}|{header}|{body}", "FIX.4.0"))
    assert message.problems == ()
    return message


def leg(symbol):
    return trade24.Leg(symbol=symbol, price=1, leg_side="B")


@pytest.mark.parametrize(
    ("category", "body", "model"),
    [
        (0, "", "BaseContractDownloadRequest"),
        (1, "100=SFE|55=XT|5004=AUD|5021=B|5003=1", "BaseContractRecord"),
        (2, "", "ContractParameterDownloadRequest"),
        (3, "100=SFE|55=XT|5002=O|5009=Z6|5005=0.005|5010=XTZ6|5054=3", "ContractParameterRecord"),
        (4, "", "MarketStateDownloadRequest"),
        (
            5,
            "100=SFE|55=XT|5002=F|5009=Z6|5014=l|5024=95.5|5025=3|5031=|5057=1",
            "MarketStateRecord",
        ),
        (6, "100=SFE|55=XT|5009=Z6|5012=F|5014=i|5056=95|5018=4.5", "MarketUpdateRecord"),
        (7, "", "TradeOrderDownloadRequest"),
        (8, "", "TradeOrderDownloadComplete"),
        (9, "5053=10|5036=4|58=no", "UserRequestReject"),
        (10, "5036=4|5033=2|100=SFE|55=XT|5034=N|5035=Y", "FilteredMarketUpdateRequest"),
        (11, "5036=4|5033=1|100=NZFOE", "FilteredMarketStateDownloadRequest"),
        (12, "55=XTZ6|5036=4|5035=Y", "AtBestRequest"),
        (13, "55=XTZ6|5036=4|5042=0|5045=0", "AtBestUpdateRecord"),
        (14, "5036=4|55=XTZ6|5035=N", "DepthRequest"),
        (15, "55=XTZ6|5036=4|5042=0|5045=0", "DepthUpdateRecord"),
        (16, "5048=0|5050=hello|5049=XYZ001", "UserTextMessage"),
        (17, "55=XTZ6|44=95|5051=10|5052=ABC", "RequestForQuote"),
        (18, "5037=2|5038=1|55=XTZ6|5039=95500|5040=1|5041=B", "CustomMarketUpdateRecord"),
        (19, "38=1|5038=2|55=APZ6|44=1|5040=1|5041=B|55=IRZ6|44=1|5040=1|5041=S", "NewCustomOrder"),
        (
            20,
            "37=1|11=0|20=D|39=0|5038=1|55=APZ6|44=1|5040=1|5041=B|40=1",
            "CustomOrderExecutionReport",
        ),
        (21, "5036=4|17=88|54=1|55=XTZ6|58=new", "TradeUpdateRequest"),
    ],
)
def test_each_category_has_its_model(category, body, model):
    assert type(decode("U", f"5001={category}|{body}")) is getattr(trade24, model)


def test_the_logon_holds_a_delimiter_and_keeps_it_secret():
    logon = decode("A", "95=26|96=TraderID=ABC001|Password=p|108=1")
    assert logon.raw_data.get_secret_value() == b"TraderID=ABC001\x01Password=p"
    assert logon.heart_bt_int == 1
    assert "Password" not in repr(logon)


def test_a_trade():
    trade = decode("8", f"{TRADE}|39=m|32=2|14=2|5030=S|5029=4|5059=ABC002")
    assert trade.ord_status is trade24.OrdStatus.MODIFIED_PARTIAL_TRADE
    assert (trade.price, trade.last_qty) == (Decimal("95.505"), 2)


@pytest.mark.parametrize(
    "levels",
    [
        "5042=2|5045=1|5043=|5044=4|5043=**|5044=5|5046=|5047=6",
        "5042=2|5043=|5044=4|5043=**|5044=5|5045=1|5046=|5047=6",
        "5042=2|5045=1|5044=4|5047=6|5043=**|5044=5",
    ],
)
def test_at_best_entries_are_told_apart_by_tag(levels):
    record = decode("U", f"5001=13|55=XTZ6|5036=1|5022=96|5024=95|{levels}")
    assert [(ask.ask_firm, ask.ask_vol) for ask in record.asks] == [(None, 4), ("**", 5)]
    assert [bid.bid_vol for bid in record.bids] == [6]


@pytest.mark.parametrize(
    ("fields", "symbol"),
    [
        ("55=XT|5009=Z6", "XTZ6"),
        ("55=XT|5009=Z6|5013=95500Co", "XTZ695500Co"),
        ("55=XTZ6H7|5002=C", "XTZ6H7"),
        ("55=XTZ6YTZ61031|5002=A|5028=10:31", "XTZ6YTZ61031"),
        ("55=XTZ6YTZ6|5002=A|5028=10:31", "XTZ6YTZ61031"),
    ],
)
def test_a_record_names_its_contract(fields, symbol):
    assert contract_symbol(decode("U", f"5001=5|{fields}")) == symbol


@pytest.mark.parametrize(
    ("symbol", "contract"),
    [
        ("APZ2", trade24.Future("AP", "Z2")),
        ("USG332500P", trade24.Option("US", "G3", 32500, "P")),
        ("XTZ200950Co", trade24.Option("XT", "Z2", 950, "C", single_session=True)),
        ("IRU2Z2", trade24.IntraSpread("IR", "U2", "Z2")),
        (
            "XTZ2YTZ21031",
            trade24.InterSpread(trade24.Future("XT", "Z2"), trade24.Future("YT", "Z2"), 10, 31),
        ),
    ],
)
def test_symbols_are_parsed_and_built(symbol, contract):
    assert (trade24.parse_symbol(symbol), str(contract)) == (contract, symbol)


@pytest.mark.parametrize("symbol", ["", "XT", "XTA6", "xtz6", "XTZ695500", "XTZ6\n"])
def test_what_is_no_symbol_is_refused(symbol):
    with pytest.raises(InvalidMessage, match="not a Trade24 symbol"):
        trade24.parse_symbol(symbol)


@pytest.mark.parametrize(
    "pair",
    [
        ("APZ2", "IRU2"),
        ("XTZ295800C", "YTZ295600P"),
        ("USG332500P", "VWF3"),
        ("APZ2", "APZ3"),
        ("APZ2", "APH3"),
        ("APZ232000C", "APZ232500C"),
        ("APZ232000C", "APZ232000P"),
    ],
)
def test_legs_sort_as_in_the_specifications_examples(pair):
    assert leg_order(pair[0], date(2012, 7, 5)) < leg_order(pair[1], date(2012, 7, 5))


def test_year_0_follows_year_9():
    assert leg_order("APZ9", date(2029, 7, 5)) < leg_order("APH0", date(2029, 7, 5))


@pytest.mark.parametrize(
    ("utc", "day"),
    [((3, 5, 59), 3), ((3, 6, 10), 4), ((4, 6, 10), 7), ((4, 19, 0), 7), ((7, 1, 0), 7)],
)
def test_the_night_session_belongs_to_the_next_trading_day(utc, day):
    assert trading_day(datetime(2026, 12, *utc, tzinfo=UTC)) == date(2026, 12, day)


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"account": "ACC"}, r"Account\(1\)"),
        ({"text": "1234567"}, r"Text\(58\)"),
        ({"order_qty": 100_000}, r"OrderQty\(38\)"),
        ({"order_qty": "1.5"}, r"OrderQty\(38\)"),
        ({"cl_ord_id": 10_000_000}, r"ClOrdID\(11\)"),
        ({"cl_ord_id": "0"}, r"ClOrdID\(11\)"),
        ({"side": "5"}, r"Side\(54\)"),
        ({"ord_type": "2"}, r"ExpireTime\(126\) goes with"),
        ({"ord_type": StandardOrdType.STOP}, "use trade24.OrdType"),
        ({"shared": "S"}, r"SharedGroupID\(5029\) goes with"),
        ({"shared": "S", "shared_group_id": 51}, r"SharedGroupID\(5029\)"),
    ],
)
def test_an_order_that_breaks_a_rule_is_refused(fields, rule):
    with pytest.raises(InvalidMessage, match=rule):
        trade24.NewOrderSingle(**ORDER | fields)


@pytest.mark.parametrize(
    ("symbols", "fields", "rule"),
    [
        (["XTZ6"], {}, "at least 2"),
        ([f"IRZ{year}" for year in range(7)], {}, "at most 6"),
        (["XTZ6", "XTZ6"], {}, "one leg only"),
        (["XTZ6", "XTZ6H7"], {}, "is a spread"),
        (["XTZ6", "YTZ6"], {"ord_type": "8"}, "cannot be GOOD_TILL_CANCEL"),
        (["XTZ6", "YTZ6"], {"ord_type": "10"}, "or MARKET_LIMIT"),
    ],
)
def test_a_custom_order_that_breaks_a_rule_is_refused(symbols, fields, rule):
    with pytest.raises(InvalidMessage, match=rule):
        trade24.NewCustomOrder(order_qty=1, legs=[leg(symbol) for symbol in symbols], **fields)
