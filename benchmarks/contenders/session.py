"""What is the same for every contender on a live session: the set-up, the checks, the figures."""

import atexit
import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from benchmarks.checks import WrongResult, check_each
from benchmarks.market import Feed, Resting
from benchmarks.traffic import Ticket
from benchmarks.worker import Worker

IN_FLIGHT = 100
PATIENCE = 30  # seconds

Acknowledgement = tuple[str, str, bool]  # ClOrdID, OrderID, and whether the order is open


class Setting(NamedTuple):
    port: int
    folder: Path


class Trades(NamedTuple):
    """`seconds` are those of each order when they go one at a time, or else those of the lot."""

    seconds: list[float]
    acknowledgements: list[Acknowledgement]


class SessionContender:
    """Each call gets a new session and an empty store."""

    def __init__(self) -> None:
        stack = ExitStack()
        atexit.register(stack.close)
        self.counterparty = stack.enter_context(Worker("benchmarks.counterparty:Counterparty"))
        self.counterparty.call("connections")  # so that it has started

    def one_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        raise NotImplementedError

    def many_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        raise NotImplementedError

    def follow_books(
        self, setting: Setting, start: Callable[[], float]
    ) -> tuple[float, list[Resting]]:
        """Subscribe, call `start` once the snapshots are in, and return the seconds from then."""
        raise NotImplementedError

    def latency(self, tickets: list[Ticket]) -> dict[str, float]:
        with self.session() as setting:
            trades = self.one_at_a_time(setting, tickets)
            self.check_trades(tickets, trades)
        warm = trades.seconds[len(tickets) // 10 :]
        return {"median": median(warm), "p99": quantiles(warm, n=100, method="inclusive")[98]}

    def throughput(self, tickets: list[Ticket]) -> dict[str, float]:
        with self.session() as setting:
            trades = self.many_at_a_time(setting, tickets)
            self.check_trades(tickets, trades)
        return {"mean": sum(trades.seconds) / len(tickets)}

    def book(self, feed: Feed) -> dict[str, float]:
        def start() -> float:
            self.counterparty.call("prepare_feed", feed.refreshes)
            began = perf_counter()
            self.counterparty.call("release_feed")
            return began

        with self.session(feed.snapshots) as setting:
            seconds, resting = self.follow_books(setting, start)
        check_each("resting orders", sorted(resting), feed.resting)
        return {"mean": seconds / len(feed.refreshes)}

    @contextmanager
    def session(self, snapshots: Sequence[bytes] = (), connections: int = 1) -> Iterator[Setting]:
        port = self.counterparty.call("begin", list(snapshots))
        gc.collect()
        with TemporaryDirectory(prefix="fixclient-benchmark-") as folder:
            yield Setting(port, Path(folder))
        if surprises := self.counterparty.call("surprises"):
            raise WrongResult(f"the counterparty was sent {surprises[0]!r}")
        if (made := self.counterparty.call("connections")) != connections:
            raise WrongResult(f"{made} connections were made, expected {connections}")

    def check_trades(self, tickets: list[Ticket], trades: Trades) -> None:
        """Each ticket reached the counterparty once, and its own acknowledgement came back."""
        orders = self.counterparty.call("orders")
        received = {
            terms[b"11"].decode(): (
                terms[b"55"].decode(),
                terms[b"54"].decode(),
                int(terms[b"38"]),
                Decimal(terms[b"44"].decode()),
            )
            for terms in orders
        }
        if len(orders) != len(tickets):
            raise WrongResult(f"{len(orders)} orders arrived, expected {len(tickets)}")
        names = [name for name, _, _ in trades.acknowledgements]
        check_each("orders", [received.pop(name) for name in names], [t[1:5] for t in tickets])
        expected = [(name, f"O{name}", True) for name in names]
        check_each("acknowledgements", trades.acknowledgements, expected)
