"""The atheris target: `make fuzz` runs it under AddressSanitizer."""

import re
import sys
from decimal import Decimal

import atheris

with atheris.instrument_imports(include=["fixclient.wire", "fixclient.messages"]):
    from fixclient.messages.table import table_of
    from fixclient.wire.framing import build_frame

from fixclient.venues import odx
from tests.fuzz import checks
from tests.messages.models import Sample

ORDER = {"symbol": "7203", "side": "1", "order_qty": 100, "price": 2400}
MODELS = [Sample, *(model for venue in checks.VENUES for model in checks.models_of(venue))]


def tags_of(table):
    return [
        tag
        for slot in table.slots
        for tag in [slot.tag, *(tags_of(slot.group) if slot.group else [])]
    ]


TAGS = {model: tags_of(table_of(model)) or [58] for model in MODELS}


def as_fields(model, data):
    """Each piece's first byte picks one of the model's tags, so that most input gets far in."""
    tags = TAGS[model]
    pieces = [piece for piece in data.split(b"|") if piece]
    return b"".join(b"%d=%b\x01" % (tags[piece[0] % len(tags)], piece[1:]) for piece in pieces)


def as_keywords(data):
    """Changes to a valid order. A piece that reads as a number is given as one."""
    names, keywords = list(odx.NewOrderSingle.model_fields), dict(ORDER)
    for piece in filter(None, data.split(b"|")[:3]):
        text = piece[1:].decode("utf-8", "surrogateescape")
        is_number = re.fullmatch(r"-?\d+\.?\d*(E-?\d\d?)?", text)
        keywords[names[piece[0] % len(names)]] = Decimal(text) if is_number else text
    return keywords


def fuzz(data):
    if len(data) < 3:
        return
    model, cut, rest = MODELS[data[0] % len(MODELS)], data[1], data[2:]
    body = as_fields(model, rest)
    for fields in (rest, body):
        checks.check_decoders_agree(model, fields)
    checks.check_builders_agree(odx.NewOrderSingle, as_keywords(rest))
    framed = build_frame(b"FIX.4.2", b"35=%b\x01%b" % (model.msg_type.encode(), body))
    for stream in (rest, framed + rest):
        checks.check_scans_agree(stream)
        checks.check_stream(stream, cut)


if __name__ == "__main__":
    atheris.Setup(sys.argv, fuzz)
    atheris.Fuzz()
