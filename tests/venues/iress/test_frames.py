"""Frames written out from the specification's tables, read with no simulator."""

from datetime import date
from decimal import Decimal

import pytest

from fixclient import InvalidMessage
from fixclient.messages.base import encode_body
from fixclient.trading.report import ReportKind
from fixclient.venues import iress
from fixclient.venues.iress.catalog import CATALOG
from fixclient.venues.iress.prices import Prices
from fixclient.venues.iress.reports import Reports
from tests.support.frames import frame

HEADER = "49=IRESS|56=US|34=2|52=20090306-01:02:03|115=BRK|116=D|144=SYD|128=F|129=G|145=MEL"
INSTRUMENT = "55=BHP|48=AU000000BHP4|22=4"
SERIES = f"{INSTRUMENT}|167=OPT|200=200903|205=26|201=0|202=28.50|207=AOM"
TERMS = "21=1|18=R|111=10|100=AOM|54=5|60=20090306-01:02:03|38=50|40=P|44=1.2|59=6|432=20090320"
# Every field of each message's table, in the table's order.
EVERY_FIELD = {
    "6": f"23=9|28=R|26=8|{INSTRUMENT}|167=CS|200=200903|207=ASX|54=2|27=L|44=28.5|15=AUD|130=N"
    "|199=1|104=Q|58=Block Keen seller|215=2|216=1|217=ORG1|216=3|217=ORG2",
    "V": f"262=R|263=1|264=1|265=0|266=Y|267=1|269=0|146=1|{INSTRUMENT}|207=ASX",
    "W": f"262=R|{INSTRUMENT}|167=CS|207=ASX|106=BHP BLT|387=900|268=1|269=2|270=28.5|15=AUD"
    "|271=100|274=0|275=ASX|286=0|110=1|346=3|290=1",
    "X": f"262=R|268=1|279=2|285=0|269=1|278=3|{INSTRUMENT}|167=CS|207=ASX|106=BHP BLT|270=28.5"
    "|15=AUD|271=100|290=2|58=x",
    "Y": "262=R|281=3|58=x",
    "g": "335=S|336=SFE|263=1",
    "h": "335=S|336=SFE|325=Y|340=4|58=x",
    "D": f"11=C|109=K|1=A|{SERIES}|{TERMS}|126=20090320-06:00:00|58=x",
    "8": f"37=O|198=T7|11=C|41=B|109=K|17=20090306001|20=1|19=20090305009|150=D|39=1|378=1|1=A"
    f"|{SERIES}|54=1|38=50|40=2|44=1.2|15=AUD|59=6|432=20090320|126=20090320-06:00:00|18=R|32=5"
    "|31=1.2|151=40|14=10|6=1.2|424=45|425=5|426=1.2|60=20090306-01:02:03|21=3|111=10|58=x",
    "Q": f"37=O|17=E|127=B|{INSTRUMENT}|54=5|38=50",
    "G": f"37=O|109=K|41=B|11=C|1=A|{SERIES}|{TERMS}|58=x",
    "F": f"41=B|37=O|11=C|1=A|109=K|{INSTRUMENT}|167=FUT|200=200903|207=SFE|54=1"
    "|60=20090306-01:02:03|38=50|58=x",
    "9": "37=O|11=C|41=B|39=2|109=K|1=A|60=20090306-01:02:03|434=1|102=0|58=x",
    "H": "37=O|11=C",
    "J": f"70=2|71=1|72=1|73=2|11=C|37=O|11=D|37=P|54=1|{INSTRUMENT}|167=CS|200=200903|207=ASX"
    "|53=300|6=28.5|15=AUD|75=20090306|60=20090306-01:02:03|63=6|64=20090311|58=x|78=2|79=A|80=100"
    "|161=y|76=BRK|109=K|12=0.1|13=2|153=28.5|154=2853.14|119=3566.4|120=NZD|155=1.25|156=M|136=2"
    "|137=0.29|138=AUD|139=9|137=1|138=AUD|139=5|79=B|80=200|136=1|137=3|138=AUD|139=7",
    "P": "109=K|76=BRK|70=2|75=20090306|60=20090306-01:02:03|87=3|58=x",
    "j": "45=7|372=6|379=9|380=6|58=x|354=3|355=a\x01b",
    "AK": "664=5|772=4|666=1|773=2|650=Y|665=4|453=2|448=111|447=D|452=1|802=2|523=Broker|803=1"
    "|523=BIC|803=16|448=222|447=D|452=4|802=1|523=01234|803=17|73=1|11=C|70=2"
    f"|60=20090306-01:02:03|75=20090306|{INSTRUMENT}|711=0|555=0|80=100|54=1|862=1|528=A|863=100"
    "|79=A|6=28.5|58=x|423=2|381=2850|118=2861|119=2861|120=AUD|155=1|156=M|64=20090311|12=10|13=3"
    "|136=1|137=1|138=AUD|139=9",
    "AU": "664=5|75=20090306|60=20090306-01:02:03|940=2|774=99",
}


def read(msg_type, body, begin_string="FIX.4.2"):
    return iress.decode(frame(f"35={msg_type}|{HEADER}|{body}", begin_string))


def fields(text):
    return sorted(piece for piece in text.replace("\x01", "|").split("|") if piece)


def test_the_frames_cover_every_application_message():
    assert {model.msg_type for model in CATALOG.models} - set("012345A") == set(EVERY_FIELD)


@pytest.mark.parametrize(("msg_type", "body"), EVERY_FIELD.items(), ids=EVERY_FIELD)
def test_every_field_is_typed_and_is_written_back(msg_type, body):
    message = read(msg_type, body)
    assert message.problems == ()
    assert getattr(iress, type(message).__name__) is type(message)
    routing = HEADER.split("|", 4)[4]
    assert fields(encode_body(message, decimals=0).decode()) == fields(f"{routing}|{body}")


def test_fees_belong_to_their_own_account():
    allocation = read("J", EVERY_FIELD["J"])
    assert [[fee.misc_fee_type.name for fee in each.fees] for each in allocation.accounts] == [
        ["GST", "STAMP"],
        ["OTHER"],
    ]
    assert (allocation.trade_date, allocation.accounts[0].client_id) == (date(2009, 3, 6), "K")


def test_an_allocation_that_does_not_add_up_is_kept_and_says_so():
    allocation = read("J", EVERY_FIELD["J"].replace("53=300", "53=301"))
    assert allocation.problems == (
        "Allocation: AllocShares(80) add up to 300, but Shares(53) is 301",
    )
    assert len(allocation.accounts) == 2


def test_a_bare_confirmation_reads_cleanly():
    note = read("AK", "664=5|75=20090306")
    assert (note.problems, note.confirm_status, note.parties) == ((), None, ())


def test_in_fix_40_a_replace_may_show_only_the_orders_progress():
    body = "37=O|11=C2|17=5|20=0|39=1|55=BHP|54=1|38=500|44=28|32=0|31=0|14=100|6=28"
    report = Reports().read(read("8", body, "FIX.4.0"))
    assert (report.kind, report.trade, report.quantity) == (ReportKind.REPLACED, None, 500)


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"related_sym": [{"symbol": "A"}, {"symbol": "B"}]}, "one symbol"),
        ({"subscription_request_type": "0"}, "single snapshot needs"),
        ({"md_update_type": "0"}, "FULL_REFRESH needs"),
    ],
)
def test_market_data_requests_that_iress_does_not_support(changes, rule):
    request = {"md_req_id": "R", "subscription_request_type": "1", "market_depth": "0"}
    with pytest.raises(InvalidMessage, match=rule):
        iress.MarketDataRequest(**{**request, "related_sym": [{"symbol": "A"}], **changes})


def book_after(update):
    prices = Prices("BHP")
    book = "268=4|269=0|270=10|271=1|269=0|270=9|271=2|269=1|270=11|271=3|269=1|270=12|271=4"
    prices.take_snapshot(read("W", f"262=R|55=BHP|{book}"))
    prices.take_snapshot(read("W", "262=R|55=BHP|387=50|268=0"))
    prices.take_update(read("X", f"262=R|{update}"))
    return prices.depth()


@pytest.mark.parametrize(
    ("update", "bids", "asks"),
    [
        ("268=1|279=0|278=2|270=9.5|271=7", "10x1 9.5x7 9x2", "11x3 12x4"),
        ("268=1|279=0|278=5|270=13|271=7", "10x1 9x2", "11x3 12x4 13x7"),
        ("268=2|279=2|278=1|279=2|278=1", "10x1 9x2", ""),
        ("268=2|279=1|278=0|271=8|279=1|278=3|270=12.5|271=6", "10x8 9x2", "11x3 12.5x6"),
        ("268=1|279=2|269=0|290=2", "10x1", "11x3 12x4"),
    ],
)
def test_md_entry_id_is_a_position(update, bids, asks):
    book = book_after(update)
    shown = [" ".join(f"{x.price}x{x.size}" for x in side) for side in (book.bids, book.asks)]
    assert (shown, book.stale, book.statistics.total_volume) == ([bids, asks], False, 50)


def test_a_trade_is_no_position_and_makes_the_total_unknown():
    book = book_after("268=1|279=0|269=2|278=0|270=10.5|271=5")
    assert (len(book.bids), book.statistics.last) == (2, Decimal("10.5"))
    assert book.statistics.total_volume is None


@pytest.mark.parametrize(
    "update",
    [
        "268=1|279=2|278=4",
        "268=1|279=0|278=6|270=8|271=1",
        "268=1|279=0|278=0|271=1",
        "268=1|279=1|278=0|270=ten|271=5",
        "268=1|279=2|269=1|278=0",
        "268=1|279=2|278=first",
        "268=1|279=7|278=0|270=8|271=1",
        "268=2|279=2|278=0",
    ],
)
def test_an_update_that_does_not_fit_makes_the_book_stale(update):
    assert book_after(update).stale
