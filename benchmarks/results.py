"""The rows of the results table."""

from dataclasses import dataclass, field
from statistics import median
from typing import Any, NamedTuple

from benchmarks.rounds import Rounds


class Target(NamedTuple):
    limit: float
    is_ceiling: bool = False

    def is_met_by(self, value: float) -> bool:
        return value <= self.limit if self.is_ceiling else value >= self.limit


def at_least(limit: float) -> Target:
    return Target(limit)


def at_most(limit: float) -> Target:
    return Target(limit, is_ceiling=True)


@dataclass(frozen=True)
class Row:
    """`ours` and `theirs` hold a figure for each round. An absent peer leaves `theirs` empty.

    The ratio is theirs over ours, a speed-up, unless `is_cost` turns it over. With nothing to
    be `against`, the target is on our own figure.
    """

    work: str
    unit: str
    ours: list[float]
    against: str | None = None
    theirs: list[float] = field(default_factory=list)
    target: Target | None = None
    is_cost: bool = False
    shown_as_rate: bool = False

    @property
    def ratios(self) -> list[float]:
        pairs = zip(self.ours, self.theirs, strict=True) if self.theirs else ()
        return [ours / theirs if self.is_cost else theirs / ours for ours, theirs in pairs]

    @property
    def met(self) -> bool | None:
        """None where there is no target, or nothing to judge it by."""
        judged = self.ratios if self.against else self.ours
        return self.target.is_met_by(median(judged)) if self.target and judged else None

    def as_json(self) -> dict[str, Any]:
        return {
            "work": self.work,
            "unit": self.unit,
            "against": self.against,
            "ratio": median(self.ratios) if self.ratios else None,
            "ratio_is": self.against and ("ours/theirs" if self.is_cost else "theirs/ours"),
            "target": self.target and self.target._asdict(),
            "met": self.met,
            "ours": self.ours,
            "theirs": self.theirs,
        }


def compare(
    work: str,
    rounds: Rounds,
    targets: dict[str, Target],
    *,
    figure: str = "mean",
    subject: str = "fixclient",
    shown_as_rate: bool = False,
) -> list[Row]:
    """A row for each peer that ran, and for each target even if its peer did not."""
    ours = [figures[figure] for figures in rounds[subject]]
    peers = dict.fromkeys([*targets, *(n for n in rounds if not n.startswith("fixclient"))])
    theirs = {peer: [figures[figure] for figures in rounds.get(peer, [])] for peer in peers}
    return [
        Row(work, "s", ours, peer, theirs[peer], targets.get(peer), shown_as_rate=shown_as_rate)
        for peer in peers
    ]
