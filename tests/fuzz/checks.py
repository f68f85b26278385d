"""What must hold for any bytes at all. Hypothesis and atheris both drive these."""

import pkgutil
from functools import cache
from importlib import import_module

import fixclient.venues
from fixclient import InvalidMessage, MalformedMessage, Message
from fixclient.accelerator import ACCELERATED
from fixclient.journal.json_text import dump_json, python_dump_json
from fixclient.messages.python_decoder import PythonDecoder
from fixclient.messages.regular import compile_decoder, default_decoder_type
from fixclient.messages.table import HEADER_TAGS, table_of
from fixclient.messages.tolerant import read_tolerantly
from fixclient.wire import scan
from fixclient.wire.framing import FrameReader

VENUES = [
    import_module(f"fixclient.venues.{found.name}")
    for found in pkgutil.iter_modules(fixclient.venues.__path__)
]

_ROUTINE_READERS = [
    [make([554], b"8=FIX.4.2", *ids) for make in (scan.routine_reader, scan.python_routine_reader)]
    for ids in [(b"THEM\x01", b"US\x01"), (b"", b"")]
]


def models_of(venue):
    exported = [getattr(venue, name) for name in venue.__all__]
    models = [m for m in exported if isinstance(m, type) and issubclass(m, Message)]
    return [
        model
        for model in models
        if isinstance(getattr(model, "msg_type", None), str) and model.msg_type
    ]


def check_stream(data, cut):
    reader = FrameReader(max_size=4096)
    frames = [item for part in (data[:cut], data[cut:]) for item in reader.feed(part)]
    assert len(reader._unread) <= 4096
    for frame in [data, *(item for item in frames if isinstance(item, bytes))]:
        for venue in VENUES:
            try:
                message = venue.decode(frame)
            except MalformedMessage:
                assert frame is data
            else:
                assert repr(message)
                assert message.header is not None


def check_scans_agree(data):
    if not ACCELERATED:
        return
    assert scan.checksum(data) == scan.python_checksum(data)
    assert scan.find_field(data, 35) == scan.python_find_field(data, 35)
    # The C code may decline a frame, which Python then reads; it must never accept a bad one.
    assert scan.checked_msg_type(data) in (None, scan.python_checked_msg_type(data))
    in_c, in_python = [], []
    assert scan.take_frames(data, 0, 500, in_c) <= scan.python_take_frames(data, 0, 500, in_python)
    assert in_c == in_python[: len(in_c)]
    parts = data[:3], data[3:9], data[9:]
    assert scan.build_frame(*parts) == scan.python_build_frame(*parts)
    assert dump_json(parts) == python_dump_json(parts)
    for in_c, in_python in _ROUTINE_READERS:
        for second in (b"", b"20260105-12:00:00"):
            assert in_c(second, data, 7) in (None, in_python(second, data, 7))


def check_builders_agree(model, fields):
    """Returns whether the model could be made."""

    def by_pydantic(**fields):
        model.__init__(made := model.__new__(model), **fields)  # which the C code does not replace
        return made

    def outcome(make):
        try:
            made = make(**fields)
        except InvalidMessage as error:
            return str(error)
        return repr(made.__dict__), made.model_fields_set, made.model_extra, made.problems

    expected = outcome(by_pydantic)
    assert outcome(model) == expected
    return not isinstance(expected, str)


@cache
def _quick_decoders(model):
    kinds = {PythonDecoder, default_decoder_type()}
    decoders = [compile_decoder(table_of(model), HEADER_TAGS, kind) for kind in kinds]
    return [decoder for decoder in decoders if decoder]


def check_decoders_agree(model, data):
    """Returns how many of the quick decoders took the message."""
    expected = read_tolerantly(model, data, HEADER_TAGS)
    quick = [message for d in _quick_decoders(model) if (message := d.read(data)) is not None]
    again = [message for d in _quick_decoders(model) if (message := d.read(data)) is not None]
    assert len(again) == len(quick)
    for message in quick + again:
        assert repr(message) == repr(expected)
        assert message == expected
        assert message.model_fields_set == expected.model_fields_set
        assert expected.problems == ()
    return len(quick)
