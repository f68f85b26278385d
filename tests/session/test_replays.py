"""Resending what we sent."""

from math import inf

import pytest

from fixclient.session.batch import Irregular, Skipped
from tests.session.script import Script, logged_on
from tests.support.frames import text


def test_heartbeats_are_covered_by_one_gap_fill():
    s = logged_on(next_out=18, silence_limit=999)
    assert s.wait(61) == ["35=0|34=18", "35=0|34=19"]
    assert s.hear("35=2|34=2|7=18|16=0") == ["35=4|34=18|43=Y|123=Y|36=20"]
    assert s.send("D", "11=A") == ["35=D|34=20|11=A"]


def test_application_messages_are_resent_between_gap_fills():
    s = logged_on()
    s.send("D", "11=A")
    s.hear("35=1|34=2|112=x")
    s.send("F", "11=B")
    s.send("D", "11=C")
    assert s.hear("35=2|34=3|7=1|16=4") == [
        "35=4|34=1|43=Y|123=Y|36=2",
        "35=D|34=2|43=Y|11=A",
        "35=4|34=3|43=Y|123=Y|36=4",
        "35=F|34=4|43=Y|11=B",
    ]


def test_a_resent_order_keeps_its_bytes_across_a_restart():
    fields = "11=A|453=1|448=P|802=2|523=a|803=1|523=b|803=2|9999=é\udcff|354=6|355=|52=x|"
    before = logged_on()
    before.send("D", fields)
    s = logged_on(next_out=4, journal=before.journal)
    s.jump(2)
    s.hear("35=2|34=2|7=2|16=2")
    stamps = "43=Y|52=20260105-12:00:02.000|122=20260105-12:00:00.000"
    assert (
        text(s.frames[0], without=(9, 10)) == f"8=FIX.4.4|35=D|49=US|56=THEM|34=2|{stamps}|{fields}"
    )


def test_new_messages_follow_a_replay():
    s = logged_on(max_per_second=8)
    for name in "ABCDE":
        s.send("F", f"11={name}")
    sent = s.hear("35=2|34=2|7=2|16=0", "35=1|34=3|112=x")
    assert s.session.next_room() == inf
    assert sent + s.wait(3) == [
        *(f"35=F|34={number}|43=Y|11={name}" for number, name in enumerate("ABCDE", 2)),
        "35=0|34=7|112=x",
    ]
    assert s.session.next_room() <= s.now.monotonic


def test_a_huge_replay_goes_by_pages_and_stops_with_the_link():
    s = logged_on()
    s.send("F", "11=A")
    one = s.journal[-1]
    s = logged_on(next_out=100_002, journal=[one._replace(number=n) for n in range(1, 100_001)])
    assert len(s.hear("35=2|34=2|7=1|16=0")) == len(s.step()) == 500
    s.session.disconnected("reset")
    assert s.step() == []
    assert s.connect() == ["35=A|34=100002|98=0|108=30"]


def test_old_orders_are_gap_filled_but_old_cancels_are_resent():
    s = logged_on()
    for msg_type in "DGF":
        s.send(msg_type, f"11={msg_type}")
    s.wait(5)
    assert s.hear("35=2|34=2|7=2|16=0") == ["35=4|34=2|43=Y|123=Y|36=4", "35=F|34=4|43=Y|11=F"]
    assert [skipped.frame.get(11) for skipped in s.of_kind(Skipped)] == ["D", "G"]


def test_a_repeated_request_does_not_show_that_the_venue_missed_an_order():
    s = logged_on()
    s.send("D", "11=A")
    assert s.hear("35=2|34=2|7=2|16=0") == ["35=D|34=2|43=Y|11=A"]
    s.send("D", "11=B")
    s.wait(6)
    assert s.hear("35=2|34=3|7=2|16=0") == ["35=4|34=2|43=Y|123=Y|36=4"]
    assert s.of_kind(Skipped) == []


@pytest.mark.parametrize("secret", ["554=hush", "925=hush", "95=4|96=hush", "1401=4|1402=hush"])
def test_a_message_with_a_secret_is_neither_journalled_whole_nor_resent(secret):
    s = logged_on()
    assert s.send("BE", secret) == [f"35=BE|34=2|{secret}"]
    assert b"hush" not in s.journal[-1].frame
    assert s.hear("35=2|34=2|7=2|16=0") == ["35=4|34=2|43=Y|123=Y|36=3"]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ("16=0", "371=7|372=2|373=1"),
        ("7=x|16=0", "371=7|372=2|373=5"),
        ("7=5|16=2", "371=16|372=2|373=5"),
    ],
)
def test_a_request_with_no_range_is_rejected(fields, fault):
    assert logged_on().hear(f"35=2|34=2|{fields}") == [
        f"35=3|34=2|45=2|{fault}|58=BeginSeqNo(7) and EndSeqNo(16) do not give a range"
    ]


def test_a_request_for_what_was_never_sent_is_reported():
    s = logged_on()
    assert s.hear("35=2|34=2|7=9|16=0") == []
    assert s.events == [Irregular("the venue asked for message 9, but our next number is 2")]


def test_next_expected_replays_both_ways_with_no_resend_request():
    s = Script(next_in=5, next_out=3, sends_next_expected=True, resend_chunk=2)
    s.send("F", "11=A")
    assert s.connect() == ["35=A|34=4|98=0|108=30|789=5"]
    assert s.hear("35=A|34=9|789=3") == ["35=F|34=3|43=Y|11=A", "35=4|34=4|43=Y|123=Y|36=5"]
    assert s.hear(*(f"35=8|34={number}|43=Y" for number in (5, 6, 7, 8))) == []
    assert (s.delivered, s.numbers) == ([5, 6, 7, 8], (10, 5))


def test_a_replay_that_next_expected_promised_is_requested_if_it_does_not_come():
    s = Script(next_in=5, sends_next_expected=True)
    s.connect()
    assert s.hear("35=A|34=9|789=2") == []
    assert s.wait(11) == ["35=2|34=2|7=5|16=0"]


def test_a_next_expected_that_is_too_high_ends_the_session_for_good():
    s = Script(sends_next_expected=True)
    s.connect()
    assert s.hear("35=A|34=1|789=9") == [
        "35=5|34=2|58=NextExpectedMsgSeqNum(789) is 9, but our next number is 2"
    ]
    assert s.events == [s.ending]
    assert s.ending.final  # each retry would use up numbers, until they happened to match
