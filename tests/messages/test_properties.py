import gc
import random
import sys
from datetime import UTC, date, datetime, time
from decimal import Decimal
from enum import Enum
from typing import get_args, get_origin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import SecretBytes, SecretStr

from fixclient import InvalidMessage
from fixclient.messages.encoder import encode_fields, python_encode_fields
from fixclient.messages.python_decoder import PythonDecoder
from fixclient.messages.regular import compile_decoder
from fixclient.messages.table import HEADER_TAGS, _unwrap, table_of
from fixclient.messages.tolerant import read_tolerantly
from fixclient.venues import odx
from fixclient.wire.fields import join_fields
from fixclient.wire.framing import build_frame
from tests.fuzz import checks
from tests.messages.models import CATALOG, Sample
from tests.support.frames import frame

MODELS = list(dict.fromkeys([Sample, *(m for v in checks.VENUES for m in checks.models_of(v))]))


def random_value(kind, rng):
    if get_origin(kind) is tuple:
        item = _unwrap(get_args(kind)[0], [])[0]
        return tuple(random_value(item, rng) for _ in range(rng.randint(1, 3)))
    if issubclass(kind, Enum):
        return rng.choice(list(kind))
    text = "".join(rng.choices("aZ09=|é東", k=rng.randint(1, 9)))
    moment = datetime.fromtimestamp(rng.randrange(2**31), UTC).replace(microsecond=123000)
    return {
        str: text,
        int: rng.randrange(-999, 10**12),
        bool: rng.random() < 0.5,
        Decimal: Decimal(rng.randrange(-999, 10**9)),
        datetime: moment,
        date: moment.date(),
        time: moment.timetz(),
        bytes: b"\x01" + rng.randbytes(9),
        SecretStr: SecretStr(text),
        SecretBytes: SecretBytes(b"\x01" + text.encode()),
    }[kind]


def random_model(table, rng):
    """The codec must carry any values of the right types, so a venue's rules are left aside."""
    fields = dict(table.blank)
    for slot in table.slots:
        if slot.group and (slot.required or rng.random() < 0.7):
            entries = range(rng.randint(1, 3))
            fields[slot.name] = tuple(random_model(slot.group, rng) for _ in entries)
        elif not slot.group and (slot.required or slot is table.slots[0] or rng.random() < 0.6):
            fields[slot.name] = random_value(slot.kind, rng)
            if slot.kind is Decimal and "." in slot.format(Decimal("1.000"), 3):
                fields[slot.name] += Decimal("0.5")
    return table.model.model_construct(**fields)


@pytest.mark.parametrize(
    "model", MODELS, ids=lambda m: f"{m.__module__.split('.')[-2]}.{m.__name__}"
)
def test_every_model_survives_a_round_trip(model, monkeypatch):
    table, rng = table_of(model), random.Random(model.__name__)
    monkeypatch.setattr(table, "has_validators", False)
    for _ in range(10):
        message = random_model(table, rng)
        body = encode_fields(message)
        assert body == python_encode_fields(message, 3, None)
        decoded = read_tolerantly(model, body, HEADER_TAGS)
        assert encode_fields(decoded) == body
        assert decoded == message
        checks.check_decoders_agree(model, body)


_TAGS = [
    11,
    54,
    44,
    82,
    114,
    60,
    75,
    273,
    18,
    58,
    354,
    355,
    453,
    448,
    452,
    802,
    523,
    5042,
    5043,
    5044,
    34,
    7,
]
_VALUES = ["0", "1", "2", "-1", "1.5", "1e5", "Y", "", "é", "20260101", "20261231-23:59:60"]
_VALUES += [
    "20260101-10:00:00.123456789",
    "20260230-10:00:00",
    "9" * 19,
    "1 2",
    "a=b",
    "10:00:00.5",
    "24:00:00",
    "-.5",
    "1.",
]
_FIELDS = st.tuples(st.sampled_from(_TAGS), st.sampled_from(_VALUES))
_ENTRY_FIELDS = st.tuples(st.sampled_from([448, 452, 58, 5043, 5044, 34]), st.sampled_from("12"))
_GROUPS = st.tuples(
    st.sampled_from([453, 5042]), st.sampled_from("012"), st.lists(_ENTRY_FIELDS, max_size=5)
)


@settings(max_examples=300)
@given(st.lists(_FIELDS, max_size=3), st.lists(_GROUPS, max_size=2), st.lists(_FIELDS, max_size=2))
def test_the_quick_decoders_agree_with_the_tolerant_one(before, groups, after):
    grouped = [field for tag, count, entries in groups for field in [(tag, count), *entries]]
    checks.check_decoders_agree(Sample, join_fields([(11, "x"), *before, *grouped, *after]))


@given(
    st.fixed_dictionaries(
        {},
        optional={
            "text": st.text(max_size=3) | st.just("x" * 3000),
            "price": st.decimals(),
            "order_qty": st.decimals(0, 1000, places=2),
            "transact_time": st.datetimes(timezones=st.sampled_from([UTC, None])),
        },
    ),
    st.sampled_from([0, 3, 6, 9]),
)
def test_the_encoders_agree(values, decimals):
    def outcome(encode):
        message = odx.NewOrderSingle.model_construct(symbol=values.get("text", "1"), side="1")
        fields = dict.fromkeys(table_of(odx.NewOrderSingle).blank) | message.__dict__
        object.__setattr__(message, "__dict__", fields)
        try:
            return encode(message, decimals, values)
        except InvalidMessage as error:
            return str(error)

    assert outcome(encode_fields) == outcome(python_encode_fields)


def test_a_regular_message_takes_the_quick_way():
    regular = frame("35=D|34=1|11=1|54=1|60=20260101-10:00:00|453=2|448=A|452=1|448=B|44=2")
    assert checks.check_decoders_agree(Sample, regular) == 1 + checks.ACCELERATED


@given(st.binary(max_size=200), st.sampled_from("8DUWX9"), st.integers(0, 200))
def test_any_bytes_give_a_message_or_a_typed_error(data, msg_type, cut):
    framed = build_frame(b"FIX.4.2", b"35=%b\x01%b\x01" % (msg_type.encode(), data))
    for stream in (data, framed, framed[:cut] + data + framed[cut:]):
        checks.check_scans_agree(stream)
        checks.check_stream(stream, cut)


def test_decoding_leaks_nothing():
    bodies = ["44={}|453=2|448=A|448=B", "44=x{}", "453=2|448={}", "453=1|448=A|452=x{}", "60={}"]

    def blocks_after(numbers):
        for number in numbers:
            for body in bodies:
                CATALOG.decode(frame(f"35=D|11=a{number}|{body.format(number % 200)}"))
        gc.collect()
        return sys.getallocatedblocks()

    warm = blocks_after(range(200))
    assert blocks_after(range(200, 1200)) - warm < 200


@pytest.mark.parametrize("odd", ["11=a=44|5", "11=|44=5", "11=a|44=x", "11=a|44=5|junk"])
def test_a_known_layout_does_not_excuse_an_odd_message(odd):
    decoder = compile_decoder(table_of(Sample), HEADER_TAGS, PythonDecoder)
    assert decoder.read(b"11=a\x0144=5\x01") == decoder.read(b"11=a\x0144=5\x01") is not None
    assert decoder.read(odd.replace("|", "\x01").encode() + b"\x01") is None
