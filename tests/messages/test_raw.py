import pickle
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fixclient import InvalidMessage, Side
from fixclient.messages.base import encode_body
from fixclient.venues.standard import RawMessage, decode
from tests.support.frames import frame, text


def test_values_take_their_wire_form_in_the_order_given():
    moment = datetime(2024, 1, 2, 3, 4, 5, 678000, UTC)
    fields = [(58, "b"), (58, "a"), (44, Decimal("1E-7")), (38, 1e21), (54, Side.BUY), (114, False)]
    message = RawMessage("AE", [*fields, (75, date(2024, 1, 2)), (60, moment), (355, b"\xff\x01")])
    assert text(encode_body(message, decimals=0)) == (
        "58=b|58=a|44=0.0000001|38=1000000000000000000000|54=1|114=N|75=20240102"
        "|60=20240102-03:04:05|354=2|355=\udcff"
    )
    assert (message.get(35), message.get(60)) == ("AE", "20240102-03:04:05.678")


def test_a_received_message_keeps_order_repeats_and_data():
    message = decode(frame("35=U7|49=A|56=B|34=9|58=b|354=3|355=x|y|58=a"))
    assert message == RawMessage("U7", [(58, "b"), (355, "x\x01y"), (58, "a")])
    assert message.header.msg_seq_num == 9
    assert pickle.loads(pickle.dumps(message)).header == message.header


def test_secrets_stay_out_of_the_repr():
    assert repr(RawMessage("BE", {553: "me", 554: "hunter2"})) == (
        "RawMessage('BE', [(553, 'me'), (554, '***')])"
    )


@pytest.mark.parametrize(
    ("kind", "fields", "fault"),
    [
        ("B\x0158=x", {}, "MsgType"),
        ("B", {58: "a\x0110=000"}, "tag 58 must not contain the SOH"),
        ("B", {58: ""}, "must not be empty"),
        ("B", {58: None}, "cannot carry a NoneType"),
        ("B", {58: "\ud800"}, "not Unicode"),
        ("B", {44: float("nan")}, "finite"),
        ("B", {60: datetime.fromisoformat("2024-01-02")}, "time zone"),
        ("B", {"58": "a"}, "a tag is a whole number"),
        ("B", {49: "OTHER"}, "the session's"),
        ("B", {354: 5, 355: "abc"}, "has 3 bytes, but tag 354 says 5"),
        ("B", "58=a", "pairs"),
    ],
)
def test_bad_fields_are_refused(kind, fields, fault):
    with pytest.raises(InvalidMessage, match=fault):
        RawMessage(kind, fields)
