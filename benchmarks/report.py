"""Show the results as text or Markdown, with what they were measured on."""

import os
import platform
import sys
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from statistics import median

from benchmarks.results import Row
from benchmarks.rounds import PEERS, Plan
from fixclient.accelerator import ACCELERATED

_HEADINGS = ["Work", "fixclient", "Against", "Theirs", "Ratio", "Range", "Target", "Met"]


def describe_run(plan: Plan) -> list[str]:
    present = [f"{name} {_version(name)}" for name in ("pydantic", *PEERS) if plan.has(name)]
    notes = [
        f"{_processor()}, {os.cpu_count()} cores, {platform.system()}; "
        f"load average {os.getloadavg()[0]:.1f} at the start.",
        f"Python {platform.python_version()}, {', '.join(present)}.",
        f"The accelerator is {'on' if ACCELERATED else 'OFF in every row'}. Seed {plan.seed}.",
    ]
    for peer in PEERS:
        if peer in plan.without:
            notes.append(f"Skipped {peer}, as asked.")
        elif not plan.has(peer):
            why = (
                ", and needs Python 3.12" if peer == "refix" and sys.version_info < (3, 12) else ""
            )
            notes.append(f"Skipped {peer}: it is not installed{why}.")
    if plan.scale < 1:
        notes.append("A quick run: too short to quote.")
    return notes


def as_text(rows: list[Row], notes: list[str]) -> str:
    table = [_HEADINGS, *_cells(rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
    return "\n".join([*lines, "", *notes])


def as_markdown(rows: list[Row], notes: list[str]) -> str:
    table = [_HEADINGS, ["---"] * len(_HEADINGS), *_cells(rows)]
    return "\n".join([*(f"| {' | '.join(cells)} |" for cells in table), "", *notes])


def _cells(rows: list[Row]) -> list[list[str]]:
    table, last_work = [], None
    for row in rows:
        lead = ["", ""] if row.work == last_work else [row.work, _figure(row.ours, row)]
        table.append([*lead, row.against or "", *_comparison(row), *_verdict(row)])
        last_work = row.work
    return table


def _comparison(row: Row) -> list[str]:
    if not (ratios := row.ratios):
        return ["skipped" if row.against else "", "", ""]
    ratio = f"{median(ratios):.2f}x{' the cost' if row.is_cost else ''}"
    return [_figure(row.theirs, row), ratio, f"{min(ratios):.2f} to {max(ratios):.2f}"]


def _verdict(row: Row) -> list[str]:
    if row.target is None:
        return ["", ""]
    limit = f"{row.target.limit:g}{'x' if row.against else f' {row.unit}'}"
    met = {True: "yes", False: "NO", None: "not measured"}[row.met]
    return [f"at most {limit}" if row.target.is_ceiling else limit, met]


def _figure(values: list[float], row: Row) -> str:
    value = median(values)
    if row.shown_as_rate:
        return f"{1 / value:,.0f}/s"
    if row.unit != "s":
        return f"{value:,.0f} {row.unit}"
    if value >= 0.5:
        return f"{value:.3f} s"
    return f"{value * 1e3:.1f} ms" if value >= 1e-3 else f"{value * 1e6:.1f} µs"


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "(version unknown)"


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
