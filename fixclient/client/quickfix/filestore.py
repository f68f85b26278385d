"""The sequence numbers in a QuickFIX FileStore, in the layouts of its C++, Java, Go and .NET ports.

A session's files share one stem, such as store/FIX.4.4-SENDER-TARGET.
"""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from fixclient.errors import ConfigError

_BOTH = re.compile(r"\s*0*([0-9]{1,18})\s*:\s*0*([0-9]{1,18})\s*")
_ONE = re.compile(r"\s*0*([0-9]{1,18})\s*")
_CREATED = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[-T](\d\d:\d\d:\d\d)(?:\.\d+)?(Z|[-+]\d\d:\d\d)?")
_MAX_SIZE = 256


class StoredNumbers(NamedTuple):
    """`created` is when the numbers last started from 1, in seconds since 1970, if known."""

    next_in: int
    next_out: int
    created: float | None


def exists(stem: Path) -> bool:
    return any(_file(stem, kind).exists() for kind in ("seqnums", "senderseqnums"))


def read_numbers(stem: Path) -> StoredNumbers:
    if _file(stem, "senderseqnums").exists():
        (next_out,) = _numbers(_file(stem, "senderseqnums"), _ONE)
        (next_in,) = _numbers(_file(stem, "targetseqnums"), _ONE)
    else:
        next_out, next_in = _numbers(_file(stem, "seqnums"), _BOTH)
    return StoredNumbers(next_in, next_out, _created(_file(stem, "session")))


def _file(stem: Path, kind: str) -> Path:
    return stem.expanduser().parent / f"{stem.name}.{kind}"


def _numbers(path: Path, layout: re.Pattern[str]) -> list[int]:
    text = _read(path)
    if not text:  # QuickFIX writes nothing until a number is used
        return [1] * layout.groups
    found = layout.fullmatch(text)
    if found is None or 0 in map(int, found.groups()):
        hint = "Call `client.set_sequence_numbers()`, with `quickfix_store=None`."
        raise ConfigError(f"{path} does not hold QuickFIX's sequence numbers", hint=hint)
    return [int(number) for number in found.groups()]


def _created(path: Path) -> float | None:
    found = _CREATED.search(_read(path)) if path.exists() else None
    if found is None:
        return None
    try:
        moment = datetime.fromisoformat("{}-{}-{}T{}{}".format(*found.groups("")))
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_SIZE)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if data[:1] == b"\0":  # Java puts the length first, and leaves older, longer text behind
        data = data[2 : 2 + int.from_bytes(data[:2])]
    return data.decode("utf-8-sig", "replace")
