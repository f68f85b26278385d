"""The optional C extension. Setting FIXCLIENT_PURE_PYTHON=1 turns it off."""

import os
from dataclasses import MISSING, fields
from importlib import import_module
from typing import Any, TypeVar

T = TypeVar("T")


def _load() -> Any:
    if os.environ.get("FIXCLIENT_PURE_PYTHON", "") not in ("", "0"):
        return None
    try:
        return import_module("fixclient._speedups")
    except ImportError:
        return None


speedups = _load()
ACCELERATED = speedups is not None


def quick(kind: type[T]) -> type[T]:
    """Have C make this NamedTuple or slotted dataclass, when its fields are given by position."""
    _quicken(kind, is_acyclic=False)
    return kind


def quick_and_acyclic(kind: type[T]) -> type[T]:
    """As `quick`, for one that nothing in it can refer to, so the garbage collector may skip it."""
    _quicken(kind, is_acyclic=True)
    return kind


def _quicken(kind: Any, *, is_acyclic: bool) -> None:
    if speedups is None:
        return
    if issubclass(kind, tuple):
        names, defaults = vars(kind)["_fields"], tuple(vars(kind)["_field_defaults"].values())
    else:
        assert not hasattr(kind, "__post_init__")
        names, defaults = kind.__match_args__, ()
        assert len(names) == len(fields(kind))
        for field in fields(kind):  # a default before one that comes from a factory is not used
            defaults = () if field.default is MISSING else (*defaults, field.default)
    speedups.quicken(kind, names, defaults, is_acyclic)
