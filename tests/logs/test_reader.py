import gzip
import io
import os
import tracemalloc
from itertools import islice
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixclient import FixError
from fixclient.logs import read_log
from tests.support.frames import frame

HEARTBEAT = frame("35=0|34=1|49=A|56=B")
ORDER = frame("35=D|34=2|49=A|56=B|11=X1|55=7203|58=café 東京")
LOGON = frame("35=A|34=1|553=me|554=hunter2|108=30")
FRAMES = [HEARTBEAT, ORDER, LOGON]
LOG = b"\n".join(FRAMES) + b"\n"


class Pipe(io.RawIOBase):
    def __init__(self, chunks):
        self._chunks = iter(chunks)

    def read(self, _size):
        return next(self._chunks, b"")


def read(data):
    """The entries, which must be the same when the bytes come one at a time."""
    entries = list(read_log(io.BytesIO(data)))
    assert list(read_log(Pipe(data[at : at + 1] for at in range(len(data))))) == entries
    return entries


def found(data):
    return [(entry.frame, entry.fault) for entry in read(data)]


def raw_frame(body):
    head = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    return head + b"10=%03d\x01" % (sum(head) % 256)


FORMS = {
    "plain": LOG,
    "no newlines": b"".join(FRAMES),
    "no last delimiter": b"\n".join(each[:-1] for each in FRAMES),
    "neither": b"".join(each[:-1] for each in FRAMES),
    "crlf": LOG.replace(b"\n", b"\r\n"),
    "cr": LOG.replace(b"\n", b"\r"),
    "bom": b"\xef\xbb\xbf" + LOG,
    "gzip": gzip.compress(LOG),
    "joined gzip": gzip.compress(LOG[:50]) + gzip.compress(LOG[50:]) + b"\0\0",
    "gzip of utf-16": gzip.compress(LOG.decode().encode("utf-16")),
    "quoted": b"".join(b'{"msg": "%b"}\n' % each for each in FRAMES),
    **{name: LOG.decode().encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{
        delimiter: LOG.replace(b"\x01", delimiter.encode())
        for delimiter in ("|", "^A", ";", " | ", "<SOH>", "\\x01", "\\001", "\\u0001", "␁", " ")
    },
}


@pytest.mark.parametrize("data", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_frames_as_they_were_on_the_wire(data):
    assert found(data) == [(each, None) for each in FRAMES]


@pytest.mark.parametrize("newline", [b"\n", b"\r\n", b"\r"])
def test_prefixes_and_line_numbers(newline):
    lines = [b"started", b"09:00:01 OUT " + HEARTBEAT, b"", b"pool=38", b"IN: " + ORDER + b" ok"]
    entries = read(newline.join(lines))
    assert [(e.line, e.prefix, e.msg_type) for e in entries] == [
        (2, "09:00:01 OUT", "0"),
        (5, "IN:", "D"),
    ]


@pytest.mark.parametrize("cut", [25, len(ORDER) - 6])
@pytest.mark.parametrize("prefix", [b"", b"12:00 IN "])
def test_a_message_wrapped_over_lines_is_joined(cut, prefix):
    lines = [ORDER[:cut], ORDER[cut:], HEARTBEAT]
    entries = read(b"".join(prefix + line + b"\r\n" for line in lines))
    assert [(e.frame, e.fault, e.line) for e in entries] == [(ORDER, None, 1), (HEARTBEAT, None, 3)]


@pytest.mark.parametrize("delimiter", [b"\x01", b"|", b"^A"])
@pytest.mark.parametrize("text", [b"a|b;c", b"two\nlines", b"bad: 8=FIX.4.2;9=5;35=0;10=000;"])
def test_text_may_look_like_anything(text, delimiter):
    message = raw_frame(b"35=3\x0158=%b\x01" % text)
    assert found((message + b"\n" + ORDER).replace(b"\x01", delimiter)) == [
        (message, None),
        (ORDER, None),
    ]


def test_a_data_field_may_hold_a_whole_message():
    outer = raw_frame(b"35=n\x01212=%d\x01213=%b\x01" % (len(LOGON), LOGON))
    assert found(outer + ORDER) == [(outer, None), (ORDER, None)]
    assert "hunter2" not in repr(read(outer))


@pytest.mark.parametrize(
    ("damaged", "fault"),
    [
        (b"8=FIX.4.2|9=5|35=0|10=000|", "CheckSum(10) should be 161"),
        (b"8=FIX.4.2|9=9999|35=0|10=161|", "BodyLength(9) is 9999, but the body has 5 bytes"),
        (b"8=FIX.4.2|35=0|10=161|", "BodyLength(9) is missing or is not a number"),
        (b"8=FIX.4.2|9=70|35=D|11=X", "cut off before CheckSum(10)"),
        (b"03|54=1|10=161|", "its start is missing"),
        (b"8=FIX.4.29=535=010=161", "no delimiter follows BeginString(8)"),
        (b"8=FIX.4", "no delimiter follows BeginString(8)"),
    ],
)
def test_damage_is_flagged_and_costs_no_neighbour(damaged, fault):
    entries = read(b"\n".join([HEARTBEAT, damaged, b"other text", ORDER, damaged]))
    assert [(e.line, e.fault) for e in entries] == [(1, None), (2, fault), (4, None), (5, fault)]


def test_a_cut_off_message_with_the_next_on_its_line():
    assert [fault for _, fault in found(ORDER[:30] + HEARTBEAT)] == [
        "cut off before CheckSum(10)",
        None,
    ]


@pytest.mark.parametrize(
    "data",
    [
        LOGON,
        b"8=FIX.4.4|9=5|35=A|554=ab|hunter2|10=000|",
        b"8=FIX.4.0\x019=90\x0135=A\x0195=40\x0196=TraderID=A\x01Pass=hunter2",
        b"8=FIX.4.0|9=9|35=A|95=23|96=TraderID=A|Pass=hunter2|10=000|",
        b"hunter2|108=30|10=000|",
        b"4=hunter2|108=30|10=000|",
        b"|554=hunter2|10" + HEARTBEAT,
        b"password=hunter2 " + HEARTBEAT,
        LOGON.replace(b"\x01", b""),
    ],
)
def test_secrets_are_masked_even_in_damaged_messages(data):
    [entry] = read(data)
    assert "hunter2" not in repr((entry, entry.fields, entry.prefix))


def test_a_password_that_the_logger_masked_is_no_fault():
    assert read(LOGON.replace(b"hunter2", b"*******"))[0].fault is None


def test_a_cut_off_gzip_gives_what_it_has_and_then_says_so():
    entries = read_log(io.BytesIO(gzip.compress(LOG)[:-4]))
    assert [entry.frame for entry in islice(entries, 3)] == FRAMES
    with pytest.raises(FixError, match="gzip data is cut off"):
        next(entries)


def test_files_that_cannot_be_read(tmp_path):
    with pytest.raises(FixError, match=r"cannot read .*absent\.log: No such file"):
        next(read_log(tmp_path / "absent.log"))
    with pytest.raises(FixError, match="mode 'rb'"):
        next(read_log(io.StringIO()))


def test_a_message_comes_without_waiting_for_the_next():
    chunks = iter([HEARTBEAT + b"\n", ORDER])
    assert next(read_log(Pipe(chunks))).frame == HEARTBEAT
    assert list(chunks) == [ORDER]


def test_text_between_messages_is_not_kept():
    pipe = Pipe([*[b"x" * 60_000] * 50, HEARTBEAT])
    tracemalloc.start()
    try:
        assert [entry.frame for entry in read_log(pipe)] == [HEARTBEAT]
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


PIECES = [b"8=FIX.4.2", b"|", b"\x01", b"9=", b"5", b"10=", b"000", b"\n", b"95=", b"\xff", b"x"]


@settings(max_examples=150, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join))
def test_no_rubbish_hides_the_message_after_it(rubbish):
    last = list(read_log(io.BytesIO(rubbish + b"\nIN " + ORDER)))[-1]
    assert (last.frame, last.fault) == (ORDER, None)


@pytest.mark.parametrize(
    ("name", "count"),
    [("fix41-no-newlines.fix", 16), ("fix42-prefixed.log", 473), ("fix44-pipes.txt", 15)],
)
def test_other_engines_logs(name, count):
    if "FIXCLIENT_SAMPLES" not in os.environ:
        pytest.skip("FIXCLIENT_SAMPLES is not set")
    entries = read_log(Path(os.environ["FIXCLIENT_SAMPLES"]) / "logs" / name)
    assert [entry.fault for entry in entries] == [None] * count
