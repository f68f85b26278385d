"""Measure fixclient and its peers side by side. docs/performance.md gives the method."""

import argparse
import json
import secrets
import sys
import time
from pathlib import Path

from benchmarks import report
from benchmarks.rounds import PEERS, Plan
from benchmarks.suite import BENCHMARKS
from benchmarks.worker import WorkerFailed


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="fewer and smaller rounds")
    add(
        "--only",
        action="append",
        metavar="NAME",
        help=f"run those whose names start with this (may be repeated): {', '.join(BENCHMARKS)}",
    )
    add("--without", action="append", default=[], choices=PEERS, help="leave out a peer")
    add("--seed", type=int, help="repeat the messages of an earlier run")
    add("--json", type=Path, metavar="FILE", help="also write each round's figures here")
    add("--markdown", action="store_true", help="print the table as Markdown")
    return parser


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    prefixes = tuple(options.only or [""])
    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in BENCHMARKS):
            parser.error(f"there is no benchmark {prefix!r}: choose from {', '.join(BENCHMARKS)}")
    if options.json and (options.json.is_dir() or not options.json.parent.is_dir()):
        parser.error(f"cannot write {options.json}: give a file in a folder that exists")
    seed = secrets.randbelow(10**6) if options.seed is None else options.seed
    rounds, scale, heartbeat_seconds = (3, 0.15, 2.5) if options.quick else (7, 1.0, 10.0)
    plan = Plan(rounds, scale, heartbeat_seconds, seed, frozenset(options.without))

    notes, rows, failures = report.describe_run(plan), [], []
    for name, benchmark in BENCHMARKS.items():
        if name.startswith(prefixes):
            began = time.monotonic()
            try:
                rows += [(name, row) for row in benchmark(plan)]
            except WorkerFailed as error:
                failures.append(f"FAILED {name}: {error}.")
            print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    notes += failures
    show = report.as_markdown if options.markdown else report.as_text
    print(show([row for _, row in rows], notes))
    if options.json:
        results = [{"benchmark": name, **row.as_json()} for name, row in rows]
        options.json.write_text(json.dumps({"notes": notes, "rows": results}, indent=2) + "\n")
    if failures:
        sys.exit(1)


if __name__ == "__main__":
    main()
