import pytest

from fixclient.client.driver import Driver
from fixclient.session.receiver import Receiver
from fixclient.session.sender import Sender
from fixclient.trading.fills import OrderFills
from tests.reliability.simulate import simulate


def test_the_invariants_hold_under_faults():
    assert simulate(12_000) >= 12_000


def assert_caught(symptom):
    with pytest.raises(AssertionError, match=symptom):
        simulate(40_000, shrink=False)


def test_it_catches_a_gap_that_is_skipped(monkeypatch):
    def skip(self, frame, number, now, _):
        self.next_in = number
        self.receive(frame, number, now)

    monkeypatch.setattr(Receiver, "_too_high", skip)
    assert_caught(r"fills are not the venue's|not as the venue has it|but shown")


def test_it_catches_a_replay_without_poss_dup(monkeypatch):
    marked = Sender._as_duplicate
    monkeypatch.setattr(Sender, "_as_duplicate", lambda *a: marked(*a).replace(b"43=Y\x01", b""))
    assert_caught("used for two messages")


def test_it_catches_not_sent_declared_on_a_repeated_resend_request(monkeypatch):
    start = Sender.start_replay

    def trusting(self, first, last):
        self._served = 0
        start(self, first, last)

    monkeypatch.setattr(Sender, "start_replay", trusting)
    assert_caught(r"false outcome|but shown NOT_SENT")


def test_it_catches_a_write_before_the_commit(monkeypatch):
    has_news = Driver._has_news

    def write_first(self, commit):
        frames = self.session.batch.frames
        data, frames[:] = b"".join(frames), []
        self._write(data)
        self.session.sender.written(self._clock().monotonic)
        return has_news(self, commit)

    monkeypatch.setattr(Driver, "_has_news", write_first)
    assert_caught(r"used for two messages|unknown to the client")


def test_it_catches_a_fill_shown_before_the_commit(monkeypatch):
    work = Driver._work

    async def publish_first(self, step, *rest):
        await work(self, step, *rest)
        publish, early = self._publish, [n for n in step.notices if getattr(n, "fills", ())]
        publish(early := [n for n in early if isinstance(n.fills, tuple)])
        self._publish = lambda later: publish([n for n in later if n not in early])

    monkeypatch.setattr(Driver, "_work", publish_first)
    assert_caught(r"cursor was used for two fills|shown but not journalled")


def test_it_catches_a_fill_counted_twice(monkeypatch):
    add = OrderFills.add

    def forgetful(self, fill):
        add(self, fill)
        self.seen.clear()

    monkeypatch.setattr(OrderFills, "add", forgetful)
    assert_caught(r"fills are not the venue's|but shown FILLED")
