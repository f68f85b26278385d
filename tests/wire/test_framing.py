from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fixclient import MalformedMessage
from fixclient.wire.framing import FrameReader, Garbled, Oversized, build_frame, check_frame
from tests.support.frames import frame

HEARTBEAT = b"8=FIX.4.2\x019=5\x0135=0\x0110=161\x01"
INNER = frame("35=0|34=9").decode().replace("\x01", "|")
FRAMES = [
    HEARTBEAT,
    frame("35=B|148=Grüße 東京|58=" + "z" * 700),
    frame(f"35=n|212={len(INNER)}|213={INNER}|58=after", "FIXT.1.1"),
]


def read(*chunks, **options):
    reader = FrameReader(**options)
    return [item for chunk in chunks for item in reader.feed(chunk)]


def test_a_body_gets_its_length_and_checksum():
    assert build_frame(b"FIX.4.2", b"35=0\x01") == HEARTBEAT


@given(st.binary(max_size=2000))
def test_the_checksum_is_the_byte_sum(data):
    built = build_frame(b"FIX.4.2", b"35=n\x0158=" + data + b"\x01")
    assert int(built[-4:-1]) == sum(built[:-7]) % 256


def test_a_stream_cut_at_any_byte_gives_the_same_frames():
    stream = b"".join(FRAMES)
    for cut in range(len(stream)):
        assert read(stream[:cut], stream[cut:]) == FRAMES
    assert read(*(bytes([byte]) for byte in stream)) == FRAMES


@given(st.lists(st.integers(0, 1000)), st.binary(max_size=30).filter(lambda b: b"8" not in b))
def test_any_split_of_a_stream_with_noise_between_frames(cuts, noise):
    stream = noise.join(FRAMES)
    edges = [0, *sorted(cuts), len(stream)]
    items = read(*(stream[a:b] for a, b in pairwise(edges)))
    assert [item for item in items if isinstance(item, bytes)] == FRAMES


@pytest.mark.parametrize(
    "bad",
    [
        HEARTBEAT.replace(b"161", b"162"),
        HEARTBEAT.replace(b"9=5", b"9=4"),
        HEARTBEAT.replace(b"9=5", b"9=25"),
        HEARTBEAT.replace(b"9=5", b"9=x"),
        HEARTBEAT.replace(b"9=5", b"9=-5"),
        HEARTBEAT[:-9],
        frame("34=1|35=0"),
    ],
)
def test_the_reader_advances_past_a_bad_frame(bad):
    first, garbled, *rest = read(HEARTBEAT + bad + FRAMES[1])
    assert (first, type(garbled), rest) == (HEARTBEAT, Garbled, [FRAMES[1]])


def test_a_zero_padded_body_length_is_read():
    head = b"8=FIXT.1.1\x019=0000005\x0135=0\x01"
    padded = head + b"10=%03d\x01" % (sum(head) % 256)
    assert read(padded) == [padded]


def test_a_frame_over_the_limit_is_refused_from_its_first_bytes():
    assert read(b"8=FIX.4.2\x019=4194304\x0135=") == [Oversized(4194331, 4194304)]
    assert read(FRAMES[1] + HEARTBEAT, max_size=100)[1:] == [HEARTBEAT]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "starts with BeginString"),
        (HEARTBEAT.replace(b"\x01", b"|"), "SOH"),
        (HEARTBEAT.replace(b"161", b"000"), "should be 161"),
        (HEARTBEAT * 2, r"BodyLength\(9\) is 5"),
    ],
)
def test_a_bad_frame_is_explained(data, cause):
    with pytest.raises(MalformedMessage, match=cause):
        check_frame(data)
