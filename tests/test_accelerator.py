"""The C extension's small twins give what the Python code gives."""

import copy
import gc
import pickle
import sys
from dataclasses import FrozenInstanceError, dataclass, field
from decimal import Decimal
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fixclient import Book, BookEntry, Level, OrderStatus
from fixclient.accelerator import quick
from fixclient.journal.json_text import dump_json, python_dump_json
from fixclient.wire import scan
from tests.fuzz import checks
from tests.support.frames import frame

_SCALARS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.decimals()
    | st.text('a"\\\x01\x7f\né\U0001f600')
    | st.binary(max_size=3)
    | st.sampled_from([OrderStatus.OPEN, "\udc80", b"35=D\x01", 2**63 - 1, 2**63])
)


@given(
    st.recursive(
        _SCALARS,
        lambda inner: (
            st.lists(inner)
            | st.tuples(inner, inner)
            | st.dictionaries(st.text("a\x01") | st.integers() | st.booleans(), inner)
        ),
        max_leaves=6,
    )
)
def test_json_is_the_same(value):
    assert dump_json(value) == python_dump_json(value)


@pytest.mark.parametrize("filler", ["a", '"', "\x01"])
def test_json_is_the_same_around_the_size_of_its_buffer(filler):
    most = 4096 // (len(python_dump_json(filler)) - 2)
    for size in range(most - 20, most + 5):
        for value in (filler * size, [filler * size, 1.5, None, 12345]):
            assert dump_json(value) == python_dump_json(value)


def test_json_is_pinned():
    value = (1, None, True, 0.25, Decimal("1.50"), {2: b'58=a"\x01'}, [[[[[[[[[[0]]]]]]]]]])
    assert (
        dump_json(value) == r'[1,null,true,0.25,"1.50",{"2":"58=a\"\u0001"},[[[[[[[[[[0]]]]]]]]]]]'
    )


HEADER = "35=8|49=THEM|56=US|34=7|52=20260105-12:00:00.123"


@pytest.mark.parametrize("make", [scan.routine_reader, scan.python_routine_reader])
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("35=8", "35=8", "8"),
        ("35=8", "35=AE", "AE"),
        (".123", ".123|34=8|49=X", "8"),
        ("34=7", "34=8|34=7", None),
        ("34=7", "34=70", None),
        ("34=7", "34=07", None),
        ("34=7", "134=7", None),
        ("49=THEM", "49=THEMM", None),
        ("56=US", "56=U", None),
        ("|56=US", "", None),
        ("12:00:00", "12:00:01", None),
        (".123", ".123|554=secret", None),
    ],
)
def test_only_the_expected_header_is_routine(make, old, new, expected):
    read = make([554], b"8=FIX.4.4\x01", b"THEM\x01", b"US\x01")
    text = HEADER.replace(old, new)
    assert read(b"20260105-12:00:00", frame(text, "FIX.4.4"), 7) == expected
    assert read(b"20260105-12:00:00", frame(text, "FIX.4.2"), 7) is None


@given(st.lists(st.sampled_from([*HEADER.split("|"), "34=8", "034=7", "554=x", "x", "", "=7"])))
def test_the_scans_agree_on_a_header_in_any_order(fields):
    checks.check_scans_agree(frame("|".join([HEADER[:4], *fields]), "FIX.4.2"))


@quick
class Pair(NamedTuple):
    first: object
    second: object = 2


@quick
@dataclass(slots=True)
class Basket:
    name: object
    size: int = 1
    items: list = field(default_factory=list)
    note: str = "none"


def test_a_quick_class_takes_its_arguments_as_before():
    assert Pair(1) == Pair(1, 2) == Pair(1, second=2) == Pair(second=2, first=1) == (1, 2)
    assert hash(Pair(1)) == hash((1, 2))
    assert Basket("a") == Basket("a", 1) == Basket("a", 1, []) == Basket("a", 1, [], "none")
    assert Basket("a").items is not Basket("a").items
    for arguments in [(), (1, 2, 3, 4, 5)]:
        for kind in (Pair, Basket):
            with pytest.raises(TypeError, match="positional argument"):
                kind(*arguments)


def test_a_book_made_quickly_is_an_ordinary_one():
    entry = BookEntry("1", Decimal(2), Decimal(3))
    book = Book("XT", (Level(Decimal(2), Decimal(3), False, None, 1, (entry,)),), ())
    assert book == Book(symbol="XT", bids=book.bids, asks=()) == copy.deepcopy(book)
    assert pickle.loads(pickle.dumps(book)).bids[0].orders == (entry,)
    with pytest.raises(FrozenInstanceError):
        book.stale = True

    class Shouting(Book):
        def __init__(self, symbol, bids, asks):
            super().__init__(symbol.upper(), bids, asks)

    assert Shouting("xt", (), ()).symbol == "XT"


def test_the_twins_leak_nothing():
    read = scan.routine_reader([554], b"8=FIX.4.4\x01", b"THEM\x01", b"US\x01")

    def blocks_after(numbers):
        for number in numbers:
            text = f"text {number}"
            basket = Basket(Pair(text), 1, [Pair(first=text)])
            basket.items.append(basket)
            dump_json([text, number + 0.5, Decimal(number), {number: (text,)}])
            dump_json([text, Decimal(number), "é"])
            data = scan.build_frame(b"FIX.4.4", HEADER.replace("|", "\x01").encode(), b"A\x01")
            assert read(b"20260105-12:00:00", data, 7) == "8"
        gc.collect()
        return sys.getallocatedblocks()

    warm = blocks_after(range(200))
    assert blocks_after(range(200, 1200)) - warm < 200
