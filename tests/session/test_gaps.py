"""Recovering what the venue sent."""

import pytest

from fixclient.session.batch import Ended, Irregular, Recovered
from tests.session.script import Script, logged_on


def test_messages_in_sequence_are_delivered_and_journalled():
    s = logged_on()
    assert s.hear("35=8|34=2", "35=0|34=3", "35=8|34=4") == []
    assert (s.delivered, s.numbers) == ([2, 4], (5, 2))
    assert [record.number for record in s.journal if not record.outbound] == [1, 2, 3, 4]


def test_a_number_too_high_is_held_and_the_gap_requested_once():
    s = logged_on()
    assert s.hear("35=8|34=4", "35=8|34=5") == ["35=2|34=2|7=2|16=0"]
    assert s.delivered == []
    assert s.hear("35=8|34=2|43=Y", "35=8|34=3|43=Y") == []
    assert s.delivered == [2, 3, 4, 5]


def test_the_venues_resend_request_is_served_while_our_gap_is_open():
    s = Script(next_in=5, next_out=3)
    s.send("F", "11=A")
    assert s.connect() == ["35=A|34=4|98=0|108=30"]
    assert s.hear("35=A|34=8") == ["35=2|34=5|7=5|16=0"]
    assert s.hear("35=2|34=9|7=3|16=0") == ["35=F|34=3|43=Y|11=A", "35=4|34=4|43=Y|123=Y|36=6"]
    assert not s.of_kind(Recovered)
    assert s.hear("35=8|34=5|43=Y", "35=4|34=6|43=Y|123=Y|36=10") == []
    assert (s.delivered, s.numbers, len(s.of_kind(Recovered))) == ([5], (10, 6), 1)


def test_a_gap_survives_a_link_that_drops_before_our_request_is_written():
    s = Script(next_in=5)
    s.connect()
    s.hear("35=A|34=8")
    s.session.disconnected("reset")
    assert s.connect() == ["35=A|34=3|98=0|108=30"]
    assert s.hear("35=A|34=9") == ["35=2|34=4|7=5|16=0"]


@pytest.mark.parametrize(
    "answer",
    [
        [],
        ["35=3|34=5|45=2|58=no"],
        ["35=8|34=3|43=Y", "35=8|34=4|43=Y"],  # 2 is garbled each time
        ["35=4|34=2|36=2"],
    ],
)
def test_a_gap_that_never_fills_ends_the_session_and_skips_nothing(answer):
    s = logged_on()
    sent = s.hear("35=8|34=4")
    for _ in range(3):
        sent += s.hear(*answer) + s.wait(10.01)
    assert sent == [
        *(f"35=2|34={number}|7=2|16=0" for number in (2, 3, 4)),
        "35=5|34=5|58=message 2 never came, despite 3 ResendRequests",
    ]
    assert "message 2 never came" in str(s.ending.error)
    assert (s.delivered, s.numbers[0]) == ([], 2)


def test_a_long_replay_of_ours_does_not_use_up_our_tries():
    s = logged_on()
    s.send("F", "11=A")
    s.writable = False
    sent = s.hear("35=2|34=3|7=2|16=0")
    for number in range(4, 10):
        sent += s.wait(10) + s.hear(f"35=0|34={number}")
    assert (sent, s.of_kind(Ended)) == ([], [])
    s.writable = True
    assert s.step() == ["35=F|34=2|43=Y|11=A", "35=2|34=3|7=2|16=0"]


def test_a_new_hole_in_a_replay_is_requested_at_once():
    s = logged_on()
    s.hear("35=8|34=6")
    assert s.hear("35=8|34=2|43=Y", "35=8|34=4|43=Y", "35=8|34=5|43=Y") == ["35=2|34=3|7=3|16=0"]


@pytest.mark.parametrize(("new_number", "next_in"), [(5, 8), (7, 8), (8, 8), (20, 20)])
def test_a_gap_fill_over_held_messages_still_delivers_them_once(new_number, next_in):
    s = logged_on()
    s.hear("35=8|34=5", "35=0|34=6", "35=8|34=7")
    s.hear(f"35=4|34=2|43=Y|123=Y|36={new_number}", "35=8|34=7|43=Y")
    assert (s.delivered, s.numbers[0]) == ([5, 7], next_in)
    assert s.wait(25) == []


def test_a_gap_fill_that_starts_below_our_number_counts_if_it_ends_above():
    s = logged_on(next_in=5)
    assert s.hear("35=4|34=3|43=Y|123=Y|36=9") == []
    assert s.numbers[0] == 9


@pytest.mark.parametrize(
    "messages",
    [
        ["35=8|34=2", "35=8|34=2|43=Y|122=20260105-11:59:00"],
        ["35=8|34=2", "35=8|34=2|122=20260105-11:59:00"],
        ["35=8|34=3", "35=8|34=3|43=Y", "35=4|34=2|43=Y|123=Y|36=3", "35=8|34=3|43=Y"],
    ],
)
def test_a_number_that_comes_again_as_a_duplicate_is_delivered_once(messages):
    s = logged_on()
    s.hear(*messages)
    assert (len(s.delivered), s.of_kind(Ended)) == (1, [])


def test_chunks_are_requested_one_at_a_time():
    s = logged_on(resend_chunk=5)
    assert s.hear("35=8|34=16", "35=8|34=17") == ["35=2|34=2|7=2|16=6"]
    assert s.hear("35=8|34=2|43=Y") == []
    assert s.hear("35=4|34=3|43=Y|123=Y|36=9") == ["35=2|34=3|7=9|16=13"]
    assert s.hear("35=4|34=9|43=Y|123=Y|36=14") == ["35=2|34=4|7=14|16=17"]
    assert s.hear("35=4|34=14|43=Y|123=Y|36=16") == []
    assert s.delivered == [2, 16, 17]


def test_a_logout_too_high_is_answered_after_the_gap_is_requested():
    s = logged_on()
    assert s.hear("35=5|34=4") == ["35=2|34=2|7=2|16=0", "35=5|34=3"]
    assert s.numbers[0] == 2
    s.hear("35=8|34=2|43=Y", "35=8|34=3|43=Y")
    assert (s.delivered, s.numbers[0]) == ([2, 3], 5)


def test_a_logon_too_high_does_not_pass_the_gap():
    s = Script(next_in=5)
    s.connect()
    assert s.hear("35=A|34=8") == ["35=2|34=2|7=5|16=0"]
    assert s.numbers[0] == 5


@pytest.mark.parametrize("message", ["35=8|34=3", "35=0|34=3|43=N", "35=4|34=3|123=Y|36=9"])
def test_a_number_too_low_ends_the_session_for_good(message):
    s = logged_on(next_in=5)
    assert s.hear(message) == ["35=5|34=2|58=MsgSeqNum(34) too low, expected 5 but received 3"]
    assert (s.ending.final, s.numbers[0]) == (True, 5)


def test_a_flood_beyond_a_gap_is_held_within_bounds_and_delivered_once():
    s = logged_on()
    assert s.hear(*(f"35=8|34={number}" for number in range(3, 50_003))) == ["35=2|34=2|7=2|16=0"]
    assert len(s.session._receiver.gap._held) == 10_000
    assert s.hear(*(f"35=8|34={number}|43=Y" for number in range(2, 50_003))) == []
    assert s.delivered == list(range(2, 50_003))


def test_a_gap_fill_too_high_is_a_gap():
    s = logged_on()
    assert s.hear("35=4|34=5|123=Y|36=9") == ["35=2|34=2|7=2|16=0"]
    s.hear("35=4|34=2|43=Y|123=Y|36=5")
    assert s.numbers[0] == 9


def test_a_gap_fill_in_sequence_sets_the_number():
    s = logged_on()
    assert (s.hear("35=4|34=2|123=Y|36=9"), s.numbers[0]) == ([], 9)


def test_a_repeated_gap_fill_is_ignored():
    s = logged_on(next_in=9)
    assert (s.hear("35=4|34=2|43=Y|123=Y|36=5"), s.numbers[0]) == ([], 9)


@pytest.mark.parametrize("new_number", [4, 5])
def test_a_gap_fill_that_goes_nowhere_is_rejected(new_number):
    s = logged_on(next_in=5)
    assert s.hear(f"35=4|34=5|123=Y|36={new_number}") == [
        "35=3|34=2|45=5|371=36|372=4|373=5|58=NewSeqNo(36) must not lower the sequence number"
    ]
    assert s.numbers[0] == 6


@pytest.mark.parametrize("number", [0, 5, 99])
def test_a_reset_forward_is_taken_whatever_its_own_number(number):
    s = logged_on(next_in=5)
    assert (s.hear(f"35=4|34={number}|36=20"), s.numbers[0]) == ([], 20)


def test_a_reset_to_the_same_number_is_reported():
    s = logged_on(next_in=5)
    assert (s.hear("35=4|34=1|123=N|36=5"), s.numbers[0]) == ([], 5)
    assert s.events == [Irregular("a SequenceReset left the number as it was")]


def test_a_reset_backward_is_rejected():
    s = logged_on(next_in=5)
    assert s.hear("35=4|34=5|36=3") == [
        "35=3|34=2|45=5|371=36|372=4|373=5|58=NewSeqNo(36) must not lower the sequence number"
    ]
    assert s.numbers[0] == 5
