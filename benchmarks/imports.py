"""The time to import a venue, each time in a new interpreter."""

import os
import pkgutil
import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory

import fixclient.venues
from benchmarks.results import Row, at_most
from benchmarks.rounds import Plan
from benchmarks.worker import ROOT, WorkerFailed

_TIMED = "from time import perf_counter as now; began = now(); {}; print(now() - began)"
_DEPENDENCIES = "import pydantic, structlog"


def import_time(plan: Plan) -> list[Row]:
    venues = {
        module.name: f"from fixclient.venues.{module.name} import Client, Config, decode"
        for module in pkgutil.iter_modules(fixclient.venues.__path__)
        if module.ispkg
    }
    with TemporaryDirectory() as bytecode:
        seconds = partial(_seconds, bytecode)
        seconds("; ".join([*venues.values(), _DEPENDENCIES]))  # compiles both sides
        tries = range(max(plan.rounds // 2, 1))
        slowest = max(venues, key=lambda name: min(seconds(venues[name]) for _ in tries))
        ours, theirs = [], []
        for _ in range(2 * plan.rounds - 1):
            ours.append(seconds(venues[slowest]))
            theirs.append(seconds(_DEPENDENCIES))
    work = f"Import the slowest venue ({slowest})"
    return [Row(work, "s", ours, "pydantic and structlog", theirs, at_most(2), is_cost=True)]


def _seconds(bytecode: str, statement: str) -> float:
    # An install compiles bytecode, which a checkout lacks if PYTHONDONTWRITEBYTECODE is set.
    env = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-c", _TIMED.format(statement)]
    done = subprocess.run(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, timeout=60)
    if done.returncode:
        raise WorkerFailed(f"`{statement}` failed: its traceback is above")
    return float(done.stdout)
