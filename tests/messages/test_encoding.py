import pickle
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fixclient import InvalidMessage, NotSent, Side
from fixclient.messages.base import encode_body
from tests.messages.models import CATALOG, Party, Sample, SubId
from tests.support.frames import frame, text


def test_every_kind_of_field():
    message = Sample(
        cl_ord_id="ü",
        side=Side.SELL,
        price=1e-05,
        count=-3,
        flag=False,
        transact_time=datetime(2026, 1, 2, 3, 4, 5, 678901, UTC),
        trade_date=date(2026, 1, 2),
        sides=["1", "2"],
        encoded_text="é\x01".encode(),
        parties=[Party(party_id="P", sub_ids=[SubId(party_sub_id="S")])],
        target_sub_id="DESK",
    )
    assert text(encode_body(message)) == (
        "57=DESK|11=ü|54=2|44=0.00001|82=-3|114=N|60=20260102-03:04:05.678|75=20260102|18=1 2"
        "|354=3|355=é||453=1|448=P|802=1|523=S"
    )


@pytest.mark.parametrize(
    ("price", "wire"), [(Decimal("1E+3"), "1000"), (0.1, "0.1"), (7, "7"), ("2.50", "2.50")]
)
def test_numbers_are_exact(price, wire):
    assert Sample(cl_ord_id="1", price=price).get(44) == wire


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"text": "x\x0138=999"}, r"Text\(58\) must not contain the SOH"),
        ({"price": float("nan")}, r"Price\(44\).*finite"),
        ({"price": "Infinity"}, r"Price\(44\).*finite"),
        ({"price": True}, r"Price\(44\)"),
        ({"side": "Z"}, r"Side\(54\)"),
        ({"text": ""}, r"Text\(58\)"),
        ({"prise": 1}, "no field 'prise'"),
        ({"parties": [{"party_id": "a\x01b"}]}, r"PartyID\(448\) must not contain the SOH"),
        ({"password": "hunter2\x01"}, r"Password\(554\) must not contain the SOH"),
        ({"transact_time": datetime.min}, "needs a time zone"),  # noqa: DTZ901
    ],
)
def test_what_is_forbidden_is_refused_by_name(fields, cause):
    with pytest.raises(InvalidMessage, match=cause) as caught:
        encode_body(Sample(cl_ord_id="1", **fields))
    assert isinstance(caught.value, NotSent)
    assert "hunter2" not in str(caught.value)


def test_a_copy_is_checked_like_a_new_message():
    with pytest.raises(InvalidMessage, match=r"Price\(44\)"):
        Sample(cl_ord_id="1").model_copy(update={"price": "lots"})


def test_a_message_that_was_read_leniently_is_checked_before_it_is_sent():
    with pytest.raises(InvalidMessage, match=r"Side\(54\)"):
        encode_body(CATALOG.decode(frame("35=D|11=1|54=?")))


def test_the_repr_is_short_and_keeps_secrets():
    message = Sample(cl_ord_id="1", password="hunter2")
    assert repr(message) == "Sample(cl_ord_id='1', password=SecretStr('**********'))"


def test_a_decoded_message_survives_pickling_with_its_raw_text():
    message = CATALOG.decode(frame("35=D|11=1|9999=extra"))
    copy = pickle.loads(pickle.dumps(message))
    assert (copy, copy.get(9999), copy.problems) == (message, "extra", message.problems)
