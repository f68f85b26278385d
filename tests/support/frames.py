"""Frames written as pipe-delimited text. Independent of the code under test."""


def frame(body, begin_string="FIX.4.2"):
    """Wrap "35=0|34=1|..." in BeginString, BodyLength and CheckSum."""
    data = (body.rstrip("|") + "|").replace("|", "\x01").encode("utf-8", "surrogateescape")
    head = f"8={begin_string}\x019={len(data)}\x01".encode() + data
    return head + b"10=%03d\x01" % (sum(head) % 256)


def text(data, without=()):
    """The bytes as pipe-delimited text, less the given tags."""
    pieces = data.decode("utf-8", "surrogateescape").rstrip("\x01").split("\x01")
    dropped = {str(tag) for tag in without}
    return "|".join(piece for piece in pieces if piece.partition("=")[0] not in dropped)
