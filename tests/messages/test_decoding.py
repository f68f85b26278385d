from decimal import Decimal

import pytest
from pydantic import field_validator

from fixclient import MalformedMessage, Side, UnknownMessage
from fixclient.messages.catalog import Catalog
from tests.messages.models import CATALOG, Party, Quote, Sample, SubId
from tests.support.frames import frame


def decode(body):
    return CATALOG.decode(frame(f"35=D|49=VENUE|34=7|11=1|{body}"))


def test_a_decoded_message_equals_a_built_one():
    message = decode("54=1|44=1.50|18=1 2")
    assert message == Sample(cl_ord_id="1", side=Side.BUY, price="1.5", sides=["1", "2"])
    assert message.side is Side.BUY
    assert message.model_dump(exclude_unset=True).keys() == {"cl_ord_id", "side", "price", "sides"}
    assert (message.header.msg_seq_num, message.get(44), message.problems) == (7, "1.50", ())


@pytest.mark.parametrize("price", ["NaN", "1e5", "1_0"])
def test_a_malformed_number_is_reported_and_never_read(price):
    message = decode(f"44={price}|54=2")
    assert (message.price, message.get(44), message.side) == (None, price, Side.SELL)
    assert message.problems == (f"Price(44) {price!r} is not a plain decimal number",)


def test_unknown_tags_and_values_are_kept_raw():
    message = decode("54=Z|18=1 Q|9999=x")
    assert (message.side, message.sides, message.get(9999)) == ("Z", (Side.BUY, "Q"), "x")
    assert len(message.problems) == 3


def test_missing_and_repeated_fields_are_reported():
    message = CATALOG.decode(frame("35=D|44=1|44=2"))
    assert (message.cl_ord_id, message.price) == (None, 1)
    assert message.problems == ("Price(44) is repeated", "ClOrdID(11) is missing")


def test_bytes_outside_ascii_survive():
    message = decode("58=東京\udcff")
    assert message.text.encode("utf-8", "surrogateescape") == "東京".encode() + b"\xff"


def test_a_data_field_may_hold_a_whole_message():
    inner = frame("35=0|58=é")
    message = decode(f"354={len(inner)}|355={inner.decode()}|58=outer")
    assert (message.encoded_text, message.text, message.problems) == (inner, "outer", ())


def test_nested_groups_with_an_unknown_tag_lose_no_entry():
    message = decode("453=2|448=A|9999=x|802=2|523=a|803=1|523=b|452=3|448=B|44=5")
    subs = [SubId(party_sub_id="a", party_sub_id_type=1), SubId(party_sub_id="b")]
    assert message.parties == (Party(party_id="A", party_role=3, sub_ids=subs), Party(party_id="B"))
    assert (message.parties[0].get(9999), message.price) == ("x", 5)
    assert message.problems == ("unknown tag 9999",)


@pytest.mark.parametrize(("count", "problems"), [(2, 0), (0, 1), (1, 1), (3, 1), (10**30, 1)])
def test_a_wrong_count_is_reported(count, problems):
    message = decode(f"453={count}|448=A|448=B|44=5")
    assert [party.party_id for party in message.parties] == ["A", "B"]
    assert (message.price, len(message.problems)) == (5, problems)


def test_a_count_of_zero():
    message = decode("453=0|58=mine")
    assert (message.parties, message.text, message.problems) == ((), "mine", ())


def test_an_entrys_fields_may_come_in_any_order():
    parties = decode("453=2|452=1|448=A|452=2|448=B").parties
    assert [(party.party_id, party.party_role) for party in parties] == [("A", 1), ("B", 2)]


def test_an_optional_first_field_starts_the_next_entry():
    quotes = decode("5042=2|5044=1|5043=**|5044=2").quotes
    assert quotes == (Quote(size=1), Quote(firm="**", size=2))


def test_a_tag_of_both_group_and_message_goes_to_the_message_once_the_group_is_full():
    message = decode("453=1|448=A|58=inner|58=outer")
    assert (message.parties[0].text, message.text) == ("inner", "outer")


def test_an_unknown_type_is_kept():
    message = CATALOG.decode(frame("35=ZZ|58=hi|554=hunter2"))
    assert (type(message), message.get(35), message.get(58)) == (UnknownMessage, "ZZ", "hi")
    assert "hunter2" not in repr(message)


@pytest.mark.parametrize("data", [b"junk", "8=FIX.4.2", None, frame("35=D")[:-2]])
def test_what_is_not_a_frame_is_a_typed_error(data):
    with pytest.raises(MalformedMessage):
        CATALOG.decode(data)


def test_a_users_validators_run_and_cannot_lose_a_message():
    class Cents(Sample):
        @field_validator("price")
        @classmethod
        def _in_dollars(cls, price):
            return 1 / price and price / 100

    catalog = Catalog([Cents])
    assert catalog.decode(frame("35=D|11=1|44=150")).price == Decimal("1.5")
    broken = catalog.decode(frame("35=D|11=1|44=0"))
    assert (broken.price, len(broken.problems)) == (0, 1)
