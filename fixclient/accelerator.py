"""The optional C extension. Setting FIXCLIENT_PURE_PYTHON=1 turns it off."""

import os
from importlib import import_module
from typing import Any


def _load() -> Any:
    if os.environ.get("FIXCLIENT_PURE_PYTHON", "") not in ("", "0"):
        return None
    try:
        return import_module("fixclient._speedups")
    except ImportError:
        return None


speedups = _load()
ACCELERATED = speedups is not None
