"""The benchmarks run and judge fairly. Nothing here depends on how long anything takes."""

import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from benchmarks.__main__ import main
from benchmarks.checks import WrongResult
from benchmarks.contenders import fixclient_session
from benchmarks.contenders.fixclient_codec import Contender
from benchmarks.market import Market
from benchmarks.report import as_markdown
from benchmarks.results import Row, at_least, at_most
from benchmarks.traffic import FEW_TAGS, Traffic

pytestmark = pytest.mark.benchmark


@pytest.fixture(scope="module")
def client():
    contender = fixclient_session.Contender()
    with contender.counterparty:
        yield contender


@pytest.mark.parametrize("work", ["latency", "throughput", "order_memory"])
def test_orders_are_acknowledged_and_measured(client, work):
    assert getattr(client, work)(Traffic(1).tickets(120)).keys() & {"median", "mean", "bytes"}


@pytest.mark.parametrize(("work", "refreshes"), [("book", 50), ("book_memory", 0)])
def test_books_follow_the_feed(client, work, refreshes):
    assert getattr(client, work)(Market(1, resting=50).feed(refreshes)).keys() & {"mean", "bytes"}


def test_a_book_that_lacks_an_order_gives_no_figure(client):
    feed = Market(1, resting=50).feed(0)
    with pytest.raises(WrongResult, match="resting orders, expected 51"):
        client.book(feed._replace(snapshots=feed.snapshots[1:]))


def test_sessions_share_a_loop(client):
    assert client.heartbeats(3, 0).keys() == {"silence"}
    assert client.counterparty.call("connections") == 3


def test_refreshes_decode_to_what_they_were_made_from():
    assert Contender().measure("refresh", Market(1, resting=50).refreshes(50)).keys() == {"mean"}


def test_a_peer_left_out_is_named_and_its_target_is_not_met(tmp_path, capsys):
    path = tmp_path / "results.json"
    alone = ["--without", "quickfix", "--without", "simplefix"]
    main(["--quick", "--only", "encode", *alone, "--json", str(path)])
    assert "Skipped quickfix" in capsys.readouterr().out
    row = json.loads(path.read_text())["rows"][0]
    assert (row["against"], row["ratio"], row["met"]) == ("QuickFIX", None, None)


def test_an_unknown_name_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["--only", "decoder"])
    assert "there is no benchmark 'decoder'" in capsys.readouterr().err


def test_the_table_gives_the_median_of_each_rounds_ratio():
    rows = [
        Row("Decode", "s", [1e-6, 2e-6, 9e-6], "Peer", [3e-6, 10e-6, 9e-6], at_least(4)),
        Row("Load", "s", [0.03], "Peer", [0.02], at_most(2), is_cost=True),
    ]
    assert as_markdown(rows, []).splitlines()[2:] == [
        "| Decode | 2.0 µs | Peer | 9.0 µs | 3.00x | 1.00 to 5.00 | 4x | NO |",
        "| Load | 30.0 ms | Peer | 20.0 ms | 1.50x the cost | 1.50 to 1.50 | at most 2x | yes |",
    ]


def test_reports_have_28_fields_and_never_repeat():
    traffic = Traffic(1)
    samples = traffic.reports(100) + traffic.reports(100)
    assert {sample.given.count(b"\x01") for sample in samples} == {28}
    for unique in (0, 1, 2, -1):  # the three ids, and the time
        assert len({sample.expected[unique] for sample in samples}) == 200
    Contender().measure("all_fields", samples)  # raises on a wrong value


@pytest.mark.parametrize("spoil", [int, str, lambda quantity: quantity + Decimal(1)])
def test_a_wrong_or_untyped_value_gives_no_figure(spoil):
    class Careless(Contender):
        def few_fields(self, frame):
            values = super().few_fields(frame)
            return (*values[:4], spoil(values[4]), *values[5:])

    samples = Traffic(1).reports(3, FEW_TAGS)
    Contender().measure("few_fields", samples)
    with pytest.raises(WrongResult, match="among the results"):
        Careless().measure("few_fields", samples)


def test_a_decoder_that_skips_the_checksum_gives_no_figure():
    (sample,) = Traffic(1).reports(1, FEW_TAGS)

    class Trusting(Contender):
        def few_fields(self, frame):
            return sample.expected

    with pytest.raises(WrongResult, match="its checks are off"):
        Trusting().measure("few_fields", [sample])


@pytest.mark.parametrize(
    "command", [["book_scaling.py", "--quick"], ["memory.py", "--orders", "2000", "--days", "2"]]
)
def test_the_scripts_run(command):
    script = Path(__file__).parent.parent / "benchmarks" / command[0]
    run = subprocess.run([sys.executable, script, *command[1:]], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert "1.00" in run.stdout
