import pytest

from fixclient.session.batch import Answered, Ended, Irregular
from tests.session.script import Script, logged_on


def test_a_heartbeat_follows_an_interval_with_nothing_sent():
    s = logged_on(silence_limit=999)
    s.wait(20)
    s.send("D", "11=A")
    assert (s.wait(29.9), s.wait(0.2)) == ([], ["35=0|34=3"])


def test_a_test_request_is_answered_even_beyond_a_gap():
    s = logged_on()
    assert s.hear("35=1|34=2|112=a") == ["35=0|34=2|112=a"]
    assert s.hear("35=1|34=4|112=b") == ["35=2|34=3|7=3|16=0", "35=0|34=4|112=b"]
    assert s.hear("35=4|34=3|43=Y|123=Y|36=4") == []


def test_silence_is_tested_and_then_ends_the_link():
    s = logged_on()
    assert s.wait(37.1) == ["35=0|34=2", "35=1|34=3|112=120037"]
    s.wait(37)
    assert s.ending.error.cause == "nothing heard from the venue for 74 s"


def test_an_answer_to_our_test_request_keeps_the_link():
    s = logged_on()
    s.wait(38)
    s.hear("35=0|34=2|112=120037")
    s.wait(70)
    assert s.events == [Answered("120037")]


def test_each_answer_is_matched_to_its_own_test_request():
    s = logged_on()
    ids = [s.session.test_request(s.now, token) for token in (1, 2)]
    assert ids == ["120000", "120001"]
    s.hear("35=0|34=2|112=120001", "35=0|34=3|112=120001", "35=0|34=4|112=other")
    assert [event.token for event in s.events] == [2, 0, 0]


def test_heartbeats_leave_on_time_in_a_flood():
    s, sent = logged_on(), {}
    for number in range(2, 1002):
        s.jump(0.125)
        for message in s.hear(f"35=8|34={number}"):
            sent[s.now.monotonic - 1000] = message
    assert sent == {30 * n: f"35=0|34={n + 1}" for n in (1, 2, 3, 4)}


def test_after_a_blocked_loop_the_venue_is_read_before_it_is_judged():
    s = logged_on(max_clock_skew=None)
    s.wait(38)  # the TestRequest is out, so the next deadline is the last
    s.jump(300)
    s.step()
    assert s.events == [Irregular("the event loop was blocked for 271.0 s")]
    s.hear("35=0|34=2")
    s.wait(5)
    assert s.of_kind(Ended) == []


def test_a_blocked_loop_does_not_fail_a_logon_that_was_answered():
    s = Script()
    s.connect()
    s.jump(60)
    s.step()
    s.hear("35=A|34=1")
    assert s.session.logged_on


def test_a_loop_that_is_always_blocked_still_notices_a_dead_venue():
    s = logged_on()
    for _ in range(20):
        s.jump(5)
        s.step()
    assert "nothing heard" in s.ending.error.cause


@pytest.mark.parametrize("step", [-86_400, 86_400])
def test_a_wall_clock_step_moves_no_timer(step):
    s = logged_on()
    s.jump(0, wall=step)
    assert (s.step(), s.wait(29.9), s.wait(0.2), s.events) == ([], [], ["35=0|34=2"], [])


def test_an_order_of_unknown_age_is_not_resent():
    s = logged_on()
    s.send("D", "11=A")
    s.jump(60, wall=-60)
    assert s.hear("35=2|34=2|7=2|16=2")[0] == "35=4|34=2|43=Y|123=Y|36=3"
