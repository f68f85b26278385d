"""The time to import a venue, each time in a new interpreter."""

import pkgutil
import subprocess
import sys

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
    _seconds("; ".join(venues.values()))  # compiles whatever has changed
    tries = range(max(plan.rounds // 3, 1))
    slowest = max(venues, key=lambda name: min(_seconds(venues[name]) for _ in tries))
    ours, theirs = [], []
    for _ in range(plan.rounds):
        ours.append(_seconds(venues[slowest]))
        theirs.append(_seconds(_DEPENDENCIES))
    work = f"Import the slowest venue ({slowest})"
    return [Row(work, "s", ours, "pydantic and structlog", theirs, at_most(2), is_cost=True)]


def _seconds(statement: str) -> float:
    command = [sys.executable, "-c", _TIMED.format(statement)]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, timeout=60)
    if done.returncode:
        raise WorkerFailed(f"`{statement}` failed: its traceback is above")
    return float(done.stdout)
