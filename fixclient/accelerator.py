"""Whether the C extension is in use. Setting FIXCLIENT_PURE_PYTHON=1 turns it off."""

import os
from importlib import import_module


def _is_available() -> bool:
    try:
        import_module("fixclient._speedups")
    except ImportError:
        return False
    return True


ACCELERATED = os.environ.get("FIXCLIENT_PURE_PYTHON", "") in ("", "0") and _is_available()
