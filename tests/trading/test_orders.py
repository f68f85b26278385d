"""Reports as literal messages, through the real driver, tracker and journal."""

import re
from decimal import Decimal
from itertools import count

import pytest

from fixclient import NotSent, OrderRejected, OutcomeUnknown
from fixclient.client.driver import Driver
from fixclient.client.notices import Received, Withheld
from fixclient.journal.sqlite import SqliteJournal
from fixclient.session.batch import Irregular, Now
from fixclient.trading import index
from fixclient.trading.events import OrderAccepted, OrderUpdate, Outcome
from tests.support.driving import cancel, new_order, plain_venue, replace, run
from tests.support.frames import frame, text

ACK = "11=A|17=0|150=0|39=0|14=0"
FILL = "11=A|17=1|150=F|39=1|14=4|32=4|31=10"


class Desk:
    """A logged-on driver that has sent order A, to buy 10."""

    def __init__(self):
        self.time, self.notices, self.sent = 0.0, [], []
        self.journal = SqliteJournal(None, "test", "test")
        self.numbers = count(1)
        self.restart()
        self.ask(new_order("A", 10))

    def restart(self):
        self.driver = Driver(
            plain_venue(max_clock_skew=None),
            self.journal,
            clock=lambda: Now(self.time, 1e9 + self.time),
            write=lambda data: self.sent.append(text(data, without=(8, 9, 10, 49, 52, 56))),
            publish=self.notices.extend,
            request_timeout=10,
        )
        run(self.driver.load())
        self.connect()

    def connect(self):
        self.driver.connected()
        self.hear("A", "98=0")

    def framed(self, msg_type, fields):
        header = f"35={msg_type}|49=THEM|56=US|34={next(self.numbers)}|52=20260105-00:00:00"
        return frame(f"{header}|{fields}", "FIX.4.4")

    def read(self, data):
        self.driver.received(data)
        self.wait(0)

    def hear(self, msg_type, fields):
        self.read(self.framed(msg_type, fields))

    def report(self, *reports):
        for fields in reports:
            self.hear("8", f"{fields}|37=O1|54=1" + "|55=X" * ("|55=" not in fields))

    def ask(self, request):
        self.driver.submit(request)
        self.wait(0)

    def wait(self, seconds):
        self.time += seconds
        run(self.driver.step())

    def of_kind(self, kind):
        return [notice for notice in self.notices if isinstance(notice, kind)]

    @property
    def order(self):
        return self.driver.tracker.index.by_cl_ord_id("A")

    @property
    def position(self):
        return self.driver.tracker.ledger.positions.get("X", 0)

    @property
    def outcomes(self):
        answers = [
            notice if isinstance(notice, Outcome) else (notice.state.cl_ord_id, None)
            for notice in self.of_kind(Outcome | OrderAccepted)
        ]
        return [(name, error and type(error)) for name, error in answers]

    @property
    def fills(self):
        return [(f.kind, f.quantity, f.price) for u in self.of_kind(OrderUpdate) for f in u.fills]


@pytest.fixture
def desk():
    return Desk()


def test_a_fill_before_the_acknowledgement_counts_once(desk):
    desk.report(FILL, ACK)
    assert (desk.order.status, desk.order.filled_quantity) == ("PARTIALLY_FILLED", 4)
    assert (desk.position, desk.outcomes) == (4, [("A", None)])


@pytest.mark.parametrize(
    ("amend", "pending", "answer", "status"),
    [
        (lambda order: cancel(order, "B"), "6", "150=4|39=4", "CANCELLED"),
        (lambda order: replace(order, "B", 20), "E", "150=5|39=1|38=20", "PARTIALLY_FILLED"),
    ],
)
def test_a_fill_does_not_answer_a_pending_request(desk, amend, pending, answer, status):
    desk.report(ACK)
    desk.ask(amend(desk.order))
    desk.report(f"11=B|41=A|17=p|150={pending}|39={pending}|14=0")
    desk.report(f"11=B|41=A|17=1|150=F|39={pending}|14=4|32=4|31=10")
    assert desk.outcomes == [("A", None)]
    desk.report(f"11=B|41=A|17=2|{answer}|14=4")
    assert (desk.outcomes[1:], desk.order.status, desk.position) == ([("B", None)], status, 4)


@pytest.mark.parametrize("mark", ["97=Y|", ""])
@pytest.mark.parametrize("restart", [False, True])
def test_a_fill_repeated_under_a_new_number_counts_once(desk, mark, restart):
    desk.report(ACK, FILL)
    if restart:
        desk.restart()
    desk.report(mark + FILL, mark + ACK)
    assert (desk.fills, desk.position, desk.order.filled_quantity) == ([("TRADE", 4, 10)], 4, 4)


def test_a_new_fill_under_an_old_exec_id_is_reported(desk):
    desk.report(ACK, FILL, FILL.replace("14=4", "14=8"))
    assert desk.of_kind(Irregular) == [
        Irregular(
            "a fill of order A repeats an ExecID(17), yet CumQty(14) rose: check the position"
        )
    ]


@pytest.mark.parametrize(
    ("reports", "status"), [([], "NOT_SENT"), (["11=A|17=p|150=A|39=A|14=0"], "PENDING_NEW")]
)
def test_a_gap_filled_order_is_not_sent_unless_the_venue_has_it(desk, reports, status):
    desk.report(*reports)
    desk.wait(6)
    desk.hear("2", "7=2|16=0")
    assert desk.order.status == status
    desk.report(ACK)
    assert desk.order.status == "OPEN"


def test_a_possible_resend_that_is_new_counts(desk):
    desk.report(ACK, f"97=Y|{FILL}")
    assert desk.position == 4


@pytest.mark.parametrize("amend", [lambda o: cancel(o, "B"), lambda o: replace(o, "B", 20)])
@pytest.mark.parametrize(
    "refusal",
    [
        ("9", "37=O1|11=B|41=A|39=0|102=0"),
        ("8", "37=O1|11=B|41=A|17=r|150=8|39=8|55=X|54=1|14=0"),
        ("3", "45=3|373=5"),
        ("j", "372=G|379=B|380=0"),
    ],
)
def test_a_refused_amendment_leaves_the_order_as_it_was(desk, amend, refusal):
    desk.report(ACK)
    desk.ask(amend(desk.order))
    desk.hear(*refusal)
    order = desk.order
    assert desk.outcomes[1:] == [("B", OrderRejected)]
    assert (order.status, order.quantity, order.cl_ord_id, order.pending) == ("OPEN", 10, "A", ())


@pytest.mark.parametrize(
    "refusal", [("3", "45=2"), ("j", "45=2|372=D|380=0"), ("j", "372=D|379=A|380=0")]
)
def test_a_reject_that_names_an_order_rejects_it(desk, refusal):
    desk.hear(*refusal)
    assert (desk.outcomes, desk.order.status) == ([("A", OrderRejected)], "REJECTED")


@pytest.mark.parametrize("named", ["1", "2"])
@pytest.mark.parametrize("restart", [False, True])
def test_a_correction_and_a_bust_follow_either_exec_id(desk, named, restart):
    desk.report(ACK, FILL, "11=A|17=2|19=1|150=G|39=1|14=3|32=3|31=9")
    assert (desk.position, desk.order.filled_quantity) == (3, 3)
    if restart:
        desk.restart()
    bust = f"11=A|17=3|19={named}|150=H|39=0|14=0|32=3|31=9"
    desk.report(bust, f"97=Y|{bust}")
    assert desk.fills == [
        ("TRADE", 4, 10),
        ("REVERSAL", 4, 10),
        ("CORRECTION", 3, 9),
        ("REVERSAL", 3, 9),
    ]
    assert (desk.position, desk.order.status, desk.of_kind(Irregular)) == (0, "OPEN", [])


def test_a_bust_of_a_trade_that_we_lack_is_reported(desk):
    desk.report(ACK, FILL, "11=A|17=2|19=77|150=H|39=1|14=4|32=1|31=9")
    assert desk.position == 4
    assert desk.of_kind(Irregular) == [
        Irregular("report 2 undoes a trade that we lack: check the position")
    ]


def test_an_order_cut_off_by_the_link_is_unknown_until_recovery_settles_it(desk):
    desk.driver.disconnected("reset")
    desk.wait(9.9)
    assert (desk.outcomes, desk.order.status) == ([], "PENDING_NEW")
    desk.wait(0.1)
    assert (desk.outcomes, desk.order.status) == ([("A", OutcomeUnknown)], "UNKNOWN")
    desk.connect()
    desk.report(ACK)
    assert desk.order.status == "OPEN"


def test_a_blocked_loop_does_not_time_out_an_answer_that_is_waiting(desk):
    desk.wait(20)
    desk.report(ACK)
    assert desk.outcomes == [("A", None)]


def test_an_order_given_while_the_link_is_down_is_never_sent(desk):
    desk.driver.disconnected("reset")
    desk.ask(new_order("B", 1))
    desk.connect()
    assert [type(notice.error) for notice in desk.of_kind(Withheld)] == [NotSent]
    assert desk.sent[-1] == "35=A|34=3|98=0|108=30"


def test_a_replay_waits_for_a_slow_reader_and_new_orders_wait_for_it(desk):
    desk.driver.writable = False
    desk.hear("2", "7=2|16=0")
    desk.ask(new_order("B", 1))
    assert (len(desk.sent), desk.driver.deadline()) == (2, 10)
    desk.driver.writable = True
    desk.wait(0)
    assert re.findall(r"34=\d|43=Y|11=\w", desk.sent[-1]) == [
        "34=2",
        "43=Y",
        "11=A",
        "34=3",
        "11=B",
    ]


def test_a_finished_order_leaves_memory_and_comes_back_for_a_late_report(desk, monkeypatch):
    monkeypatch.setattr(index, "FINISHED_KEPT", 0)
    whole = "11=A|17=1|150=F|39=2|14=10|32=10|31=10"
    desk.report(whole)
    held, desk.notices[:] = desk.of_kind(OrderUpdate)[-1].state, []
    assert desk.order is None
    desk.report(f"97=Y|{whole}")
    assert (desk.position, desk.fills) == (10, [])
    desk.report("11=A|17=2|19=1|150=H|39=4|14=0")
    assert (desk.position, desk.order) == (0, None)
    desk.ask(cancel(held, "B"))
    assert [type(notice.error) for notice in desk.of_kind(Withheld)] == [NotSent]


def test_a_fill_whose_symbol_is_not_utf8_is_journalled(desk):
    desk.report("11=Z|17=1|150=F|39=2|55=CAF\udcc9|14=4|32=4|31=10")
    desk.restart()
    assert desk.driver.tracker.ledger.positions == {"CAF\udcc9": Decimal(4)}


@pytest.mark.parametrize(
    "oddity",
    [
        "9999=x",
        "112=x",
        "58=",
        "59=?",
        "44=1e5",
        "60=noon",
        "17=again",
        "453=2|448=P",
        "58=a|b",
        "50=late",
    ],
)
def test_a_malformed_field_loses_no_fill_and_is_not_rejected(desk, oddity):
    desk.report(f"{FILL}|{oddity}")
    assert (desk.position, len(desk.sent), desk.driver.numbers.next_in) == (4, 2, 3)


def test_a_missing_field_is_reported_and_loses_no_fill(desk):
    desk.hear("8", "11=A|17=1|150=F|32=4|31=10")
    assert (desk.position, len(desk.sent)) == (4, 2)
    assert any("OrdStatus(39)" in notice.text for notice in desk.of_kind(Irregular))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:-4] + b"999\x01",
        lambda data: data[:-4] + b"7\x01",
        lambda data: data.replace(b"\x019=", b"\x019=-"),
        lambda data: data.replace(b"98=0", b"98=000"),
        lambda data: data.replace(b"35=8\x0149=THEM", b"49=THEM\x0135=8"),
        lambda data: data[:-1] + b"58=x\x01",
    ],
)
def test_a_garbled_frame_is_skipped_and_requested(desk, spoil):
    desk.read(spoil(desk.framed("8", "98=0")) + desk.framed("0", "112=x"))
    assert (desk.sent[-1], desk.of_kind(Received)) == ("35=2|34=3|7=2|16=0", [])
    assert "garbled" in desk.of_kind(Irregular)[0].text


def test_a_frame_over_the_limit_ends_the_session_at_its_first_bytes(desk):
    desk.read(b"8=FIX.4.4\x019=5000000\x0135=")
    assert desk.sent[-1] == "35=5|34=3|58=a frame of 5000027 bytes is over the limit of 4194304"


def test_the_next_link_never_sees_bytes_left_from_the_last(desk):
    desk.read(b"8=FIX.4.4\x019=500\x0135=8\x01")
    desk.driver.disconnected("reset")
    desk.connect()
    desk.report(FILL)
    assert (desk.position, desk.of_kind(Irregular)) == (4, [])


def test_a_download_that_a_gap_fill_may_have_cut_ends_no_order(desk):
    desk.report(ACK)
    tracker, now = desk.driver.tracker, Now(0, 1e9)
    tracker.gap_filled(2)
    tracker.download_complete(2, now)
    assert desk.order.status == "OPEN"
    tracker.download_complete(2, now)
    assert desk.order.status == "CANCELLED"
