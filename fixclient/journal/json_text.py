"""Compact JSON. A Decimal is written as a string, and so are bytes, a character to each."""

from collections.abc import Callable
from functools import partial
from json import JSONEncoder

from fixclient.accelerator import speedups


def _as_text(value: object) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


python_dump_json = JSONEncoder(separators=(",", ":"), default=_as_text, check_circular=False).encode
dump_json: Callable[[object], str] = (
    partial(speedups.dump_json, python_dump_json) if speedups else python_dump_json
)
