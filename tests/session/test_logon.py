"""Logon, resets, headers and logout."""

import pytest

from fixclient import ConnectionFailed, LogonRejected
from fixclient.session.batch import Ended, Irregular, Recovered
from fixclient.session.rules import Numbering
from tests.session.script import NOON, Script, logged_on
from tests.support.frames import frame


def test_the_logon_is_the_first_message():
    s = Script()
    s.connect()
    logon = "35=A|49=US|56=THEM|34=1|52=20260105-12:00:00.000|98=0|108=30"
    assert s.frames == [frame(logon, "FIX.4.4")]
    assert (s.hear("35=A|34=1|98=0|108=30"), s.of_kind(Recovered)) == ([], [Recovered()])


@pytest.mark.parametrize(
    ("reply", "why"),
    [
        ("35=A|34=1|49=OTHER", "SenderCompID(49) is 'OTHER', expected 'THEM'"),
        ("35=A|34=1|52=20260105-11:00:00", "SendingTime(52) is 3600 s away from our clock"),
        ("35=A|98=0", "MsgSeqNum(34) is missing or not a number"),
        ("35=A|34=0", "MsgSeqNum(34) too low, expected 1 but received 0"),
        ("35=0|34=1", "expected a Logon, but MsgType(35) is 0"),
    ],
)
def test_anything_but_a_valid_logon_is_answered_with_a_logout(reply, why):
    s = Script()
    s.connect()
    assert s.hear(reply) == [f"35=5|34=2|58={why}"]
    assert (s.ending.error.cause, s.numbers[0]) == (why, 1)


@pytest.mark.parametrize(
    ("why", "final"), [("Invalid password", True), ("MsgSeqNum too low", True), ("Closed", False)]
)
def test_a_refusal_is_counted_and_says_whether_to_try_again(why, final):
    s = Script()
    s.connect()
    assert s.hear(f"35=5|34=1|58={why}") == []
    assert (type(s.ending.error), s.ending.final, s.numbers[0]) == (LogonRejected, final, 2)


def test_an_unanswered_logon_times_out():
    s = Script()
    s.connect()
    assert (s.wait(9.9), s.events) == ([], [])
    s.wait(0.2)
    assert s.ending.error.cause == "no answer to the Logon in 10 s"


def test_an_echoed_reset_flag_resets_once_and_nothing_earlier_is_resent():
    s = Script(next_in=7, next_out=2, numbering=Numbering.RESET_FLAG)
    s.send("F", "11=OLD")
    assert s.connect() == ["35=A|34=1|98=0|108=30|141=Y"]
    assert s.hear("35=A|34=1|141=Y") == []
    assert s.hear("35=1|34=2|112=x") == ["35=0|34=2|112=x"]
    assert s.hear("35=2|34=3|7=1|16=0") == ["35=4|34=1|43=Y|123=Y|36=3"]


def test_a_reset_flag_that_we_did_not_ask_for_is_followed():
    s = Script(next_in=7, next_out=9)
    s.connect()
    assert (s.hear("35=A|34=1|141=Y"), s.numbers) == ([], (2, 2))


def test_a_reset_in_session_is_confirmed_but_a_duplicate_of_it_is_not_another():
    s = logged_on(next_in=7, next_out=9)
    assert s.hear("35=A|34=1|141=Y") == ["35=A|34=1|98=0|108=30|141=Y"]
    s.send("F", "11=A")
    assert (s.hear("35=A|34=1|43=Y|141=Y"), s.numbers) == ([], (2, 3))


def test_a_flagged_reset_stays_due_until_the_venue_agrees():
    s = Script(next_in=7, next_out=9, flags_scheduled_reset=True)
    s.jump(100)
    assert s.connect(reset_due=True) == ["35=A|34=1|98=0|108=30|141=Y"]
    assert s.session.numbers.epoch_started == NOON
    s.hear("35=A|34=1|141=Y")
    assert s.session.numbers.epoch_started == NOON + 100


@pytest.mark.parametrize("next_in", [1, 8])
def test_numbers_that_were_set_are_used_as_they_are(next_in):
    s = Script(next_in=7, next_out=9, flags_scheduled_reset=True)
    s.jump(100)
    s.session.set_numbers(next_in, 500, s.now)
    assert s.session.numbers.epoch_started == NOON + 100  # so no earlier reset is still due
    assert s.connect() == ["35=A|34=500|98=0|108=30"]
    assert s.numbers == (next_in, 501)


@pytest.mark.parametrize(
    ("header", "fault", "why"),
    [
        ("49=X", "371=49|372=8|373=9", "SenderCompID(49) is 'X', expected 'THEM'"),
        ("56=X", "371=56|372=8|373=9", "TargetCompID(56) is 'X', expected 'US'"),
        (
            "52=20260105-12:02:01",
            "371=52|372=8|373=10",
            "SendingTime(52) is 121 s away from our clock",
        ),
        (
            "52=20260105-11:57:59",
            "371=52|372=8|373=10",
            "SendingTime(52) is 121 s away from our clock",
        ),
    ],
)
def test_a_comp_id_or_clock_fault_ends_the_session_and_keeps_the_number(header, fault, why):
    s = logged_on()
    assert s.hear(f"35=8|34=2|{header}") == [
        f"35=3|34=2|45=2|{fault}|58={why}",
        f"35=5|34=3|58={why}",
    ]
    assert (s.delivered, s.numbers[0], s.ending.final) == ([], 2, False)


def test_another_begin_string_ends_the_session():
    assert logged_on().hear("35=0|34=2", begin_string="FIX.4.2") == [
        "35=5|34=2|58=BeginString(8) is FIX.4.2, expected FIX.4.4"
    ]


@pytest.mark.parametrize(
    "message",
    [
        "35=8|34=2|52=20260105-12:01:59",
        "35=8|34=2|52=noon",
        "35=8|34=2|43=Y",
        "35=8|34=2|43=Y|122=20260105-11:00:00",
        "35=8|34=2|43=Y|122=20260105-13:00:00",
        "35=8|34=2|97=Y",
        "35=8|34=2|115=FIRM|128=DESK",
        "35=8|34=2|93=3|89=a|b",
        "35=8|55=X|56=US|34=2|49=THEM",
        "35=ZZ|34=2",
        "35=3|34=2|45=1",
    ],
)
def test_an_odd_header_loses_no_message(message):
    s = logged_on()
    assert (s.hear(message), s.delivered, s.numbers[0]) == ([], [2], 3)


def test_a_missing_sending_time_is_reported():
    s = logged_on()
    s.session.receive(frame("35=8|49=THEM|56=US|34=2", "FIX.4.4"), s.now)
    assert (s.step(), s.delivered) == ([], [2])
    assert s.of_kind(Irregular) == [Irregular("SendingTime(52) is missing or malformed")]


def test_our_logout_waits_for_its_answer_and_counts_it():
    s = logged_on()
    assert s.logout() == ["35=5|34=2"]
    assert s.hear("35=8|34=2", "35=2|34=3|7=2|16=0") == ["35=4|34=2|43=Y|123=Y|36=3"]
    assert s.hear("35=5|34=4") == []
    assert (s.ending, s.delivered, s.numbers) == (Ended(None), [2], (5, 3))


def test_our_logout_gives_up_on_its_answer():
    s = logged_on()
    s.logout()
    assert s.wait(10.1) == []
    assert s.events == [Irregular("the venue did not complete the Logout"), Ended(None)]


def test_the_venues_logout_is_answered_and_the_link_left_for_it_to_close():
    s = logged_on()
    assert (s.hear("35=5|34=2|58=bye") + s.wait(9.9), s.events) == (["35=5|34=2"], [])
    s.wait(0.2)
    assert isinstance(s.ending.error, ConnectionFailed)
    assert s.ending.error.cause == "the venue logged out: bye"
