"""QuickFIX gives the same values as we do in every benchmark: a run fails if it does not."""

import pytest

from benchmarks.rounds import Plan
from benchmarks.suite import BASELINE, BENCHMARKS, TUNED

pytestmark = pytest.mark.interop

TINY = Plan(rounds=1, scale=0.02, heartbeat_seconds=0, seed=1)


@pytest.mark.parametrize(
    "name",
    ["decode-few", "decode-all", "decode-refresh", "encode", "latency", "throughput", "book"],
)
def test_quickfix_takes_part(name):
    rows = BENCHMARKS[name](TINY)
    assert {BASELINE, TUNED} <= {row.against for row in rows}
    assert all(len(row.ratios) == 1 for row in rows)


@pytest.mark.parametrize(
    ("name", "rows"), [("import", 1), ("heartbeats", 1), ("memory", 2), ("load", 2)]
)
def test_the_slow_benchmarks_that_have_no_peer(name, rows):
    assert [len(row.ours) for row in BENCHMARKS[name](TINY)] == [1] * rows
