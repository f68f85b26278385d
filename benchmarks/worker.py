"""An object that lives in a process of its own, and takes calls over its standard streams."""

import os
import pickle
import select
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self

ROOT = Path(__file__).parent.parent
_CALL_SECONDS = 60


class WorkerFailed(Exception):
    pass


class Worker:
    def __init__(self, factory: str, environment: Mapping[str, str] | None = None) -> None:
        """`factory` names the object's class, as "module:Class"."""
        self._factory = factory
        self._process: Any = subprocess.Popen(
            [sys.executable, "-m", "benchmarks.worker", factory],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=ROOT,
            env={**os.environ, **(environment or {})},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(BrokenPipeError):
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self._process.kill()
        self._process.wait()
        self._process.stdout.close()

    def call(self, method: str, *arguments: Any) -> Any:
        name = f"{self._factory}.{method}"
        try:
            pickle.dump((method, arguments), self._process.stdin)
            self._process.stdin.flush()
            if not select.select([self._process.stdout], [], [], _CALL_SECONDS)[0]:
                raise WorkerFailed(f"{name} gave no answer in {_CALL_SECONDS} s")
            return pickle.load(self._process.stdout)
        except (BrokenPipeError, EOFError):
            raise WorkerFailed(f"{name} failed: its traceback is above") from None


def _serve(factory: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # libraries log to standard output
    served = resolve_name(factory)()
    while sys.stdin.buffer.peek(1):
        method, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(getattr(served, method)(*arguments), answers)
        answers.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
