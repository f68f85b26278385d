"""The timing loop that all codecs share, and how the untyped ones get typed values."""

import gc
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from time import process_time
from typing import Any, ClassVar

from benchmarks.checks import WrongResult, check_each
from benchmarks.frames import unwrap
from benchmarks.traffic import Sample, Ticket

Get = Callable[[int], Any]  # from a tag to its text

# Results are checked and dropped between batches, as a program would not keep them all.
_BATCH = 100

_datetime, _date, _time = datetime.fromisoformat, date.fromisoformat, time.fromisoformat


class Codec:
    """A subclass has `few_fields`, `all_fields`, `refresh` and, if it can, `encode`."""

    # What it raises on a bad message. Nothing, for a library that does not check.
    refusals: ClassVar[tuple[type[Exception], ...]] = ()

    def measure(self, work: str, samples: list[Sample]) -> dict[str, float]:
        function = getattr(self, work)
        self._check_refusal(function, samples[0].given)
        gc.collect()
        seconds = 0.0
        for start in range(0, len(samples), _BATCH):
            batch = samples[start : start + _BATCH]
            inputs = [self.native(sample.given) for sample in batch]
            began = process_time()
            results = list(map(function, inputs))
            seconds += process_time() - began
            expected = [sample.expected for sample in batch]
            if work == "encode":
                results = [unwrap(r.encode() if isinstance(r, str) else r) for r in results]
                expected = list(map(unwrap, expected))
            check_each("results", results, expected)
            del results
        return {"mean": seconds / len(samples)}

    def native(self, given: Any) -> Any:
        """The input in the form that the library takes. This is not timed."""
        return given

    def _check_refusal(self, function: Callable[[Any], Any], good: bytes | Ticket) -> None:
        if not self.refusals:
            return
        if isinstance(good, Ticket):
            bad: bytes | Ticket = good._replace(side="?")
        else:
            bad = b"%b%03d\x01" % (good[:-4], (int(good[-4:-1]) + 1) % 256)
        try:
            function(self.native(bad))
        except self.refusals:
            return
        raise WrongResult(f"its checks are off: it took {bad!r}")


def few_values(get: Get) -> tuple[Any, ...]:
    return (
        get(11),
        get(39),
        get(55),
        get(54),
        Decimal(get(32)),
        Decimal(get(31)),
        Decimal(get(14)),
        _datetime(get(60) + "Z"),
    )


def all_values(get: Get) -> tuple[Any, ...]:
    return (
        get(37),
        get(11),
        get(17),
        get(20),
        get(150),
        get(39),
        get(1),
        get(55),
        get(54),
        Decimal(get(38)),
        get(40),
        Decimal(get(44)),
        get(47),
        get(59),
        Decimal(get(32)),
        Decimal(get(31)),
        Decimal(get(151)),
        Decimal(get(14)),
        Decimal(get(6)),
        _datetime(get(60) + "Z"),
    )


def entry_values(get: Get) -> tuple[Any, ...]:
    return (
        get(279),
        get(269),
        get(278),
        get(55),
        get(48),
        get(22),
        get(461),
        Decimal(get(270)),
        Decimal(get(271)),
        _date(get(272)),
        _time(get(273) + "Z"),
        int(get(290)),
        int(get(1023)),
        int(get(83)),
    )


def refresh_values(get: Get, entries: list[tuple[Any, ...]]) -> tuple[Any, ...]:
    return _date(get(75)), get(262), entries
