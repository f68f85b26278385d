"""A figure counts only if the timed work gave the values that its input was made from."""

from collections.abc import Sequence
from typing import Any


class WrongResult(Exception):
    pass


def is_same(found: Any, expected: Any) -> bool:
    """Equal and as well typed: 100 does not pass for Decimal(100), but a StrEnum does for text."""
    if isinstance(expected, tuple | list):
        return len(found) == len(expected) and all(map(is_same, found, expected))
    return isinstance(found, type(expected)) and found == expected


def check_each(what: str, found: Sequence[Any], expected: Sequence[Any]) -> None:
    if len(found) != len(expected):
        raise WrongResult(f"{len(found)} {what}, expected {len(expected)}")
    for one, wanted in zip(found, expected, strict=True):
        if not is_same(one, wanted):
            raise WrongResult(f"among the {what}: {one!r}, expected {wanted!r}")
