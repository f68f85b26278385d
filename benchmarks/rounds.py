"""Run contenders in turn, round after round, each in a process of its own."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.util import find_spec
from random import Random
from typing import Any, NamedTuple

from benchmarks.worker import Worker

PEERS = ("quickfix", "simplefix", "refix", "uvloop")

Figures = dict[str, float]
Rounds = dict[str, list[Figures]]  # by the contender's name


class Contender(NamedTuple):
    name: str
    factory: str  # under benchmarks.contenders
    needs: str | None = None
    environment: Mapping[str, str] | None = None

    def start(self) -> Worker:
        return Worker(f"benchmarks.contenders.{self.factory}", self.environment)


@dataclass(frozen=True)
class Plan:
    """`scale` multiplies the size of each round."""

    rounds: int
    scale: float
    heartbeat_seconds: float
    seed: int
    without: frozenset[str] = field(default_factory=frozenset)

    def size(self, full: int) -> int:
        return max(round(full * self.scale), 10)

    def has(self, peer: str | None) -> bool:
        return peer is None or (peer not in self.without and find_spec(peer) is not None)


def interleave(
    plan: Plan,
    contenders: Iterable[Contender],
    next_call: Callable[[], tuple[Any, ...]],
    *,
    rounds: int | None = None,
    discarded: int = 0,
) -> Rounds:
    """In a round, all get the same call, in a new order. The first `discarded` only warm up."""
    with ExitStack() as stack:
        workers = {c.name: stack.enter_context(c.start()) for c in contenders if plan.has(c.needs)}
        for worker in workers.values():
            worker.call("__repr__")  # none may be timed while another is still starting
        results: Rounds = {name: [] for name in workers}
        random = Random(plan.seed)
        for _ in range(discarded + (rounds or plan.rounds)):
            call = next_call()
            for name in random.sample(list(workers), len(workers)):
                results[name].append(workers[name].call(*call))
    return {name: figures[discarded:] for name, figures in results.items()}
