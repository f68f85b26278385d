"""The benchmarks: who takes part, how much work a round is, and the targets."""

from collections.abc import Callable

from benchmarks.market import Market
from benchmarks.results import Row, at_least, compare
from benchmarks.rounds import Contender, Plan, Rounds, interleave
from benchmarks.traffic import FEW_TAGS, Sample, Traffic

BASELINE, TUNED = "QuickFIX", "QuickFIX, tuned"
_PURE = "fixclient without the accelerator"
_CODEC_MESSAGES = 2_000
_RESTING = 2_000

_CODECS = [
    Contender("fixclient", "fixclient_codec:Contender"),
    Contender(BASELINE, "quickfix_codec:Contender", "quickfix"),
    Contender(TUNED, "quickfix_codec:Tuned", "quickfix"),
    Contender("simplefix", "simplefix_codec:Contender", "simplefix"),
]
_DECODERS = [
    *_CODECS,
    Contender("refix", "refix_codec:Contender", "refix"),
    Contender(_PURE, "fixclient_codec:Contender", environment={"FIXCLIENT_PURE_PYTHON": "1"}),
]


def decode_few(plan: Plan) -> list[Row]:
    traffic = Traffic(plan.seed)
    rounds = _codec_rounds(plan, _DECODERS, "few_fields", lambda n: traffic.reports(n, FEW_TAGS))
    return _decode_rows("Decode an ExecutionReport, read 8 fields", rounds, 4)


def decode_all(plan: Plan) -> list[Row]:
    rounds = _codec_rounds(plan, _DECODERS, "all_fields", Traffic(plan.seed).reports)
    return _decode_rows("Decode an ExecutionReport, read all fields", rounds, 7)


def decode_refresh(plan: Plan) -> list[Row]:
    rounds = _codec_rounds(plan, _DECODERS, "refresh", Market(plan.seed, _RESTING).refreshes)
    return _decode_rows("Decode a 3-entry refresh, read all fields", rounds, 8)


def encode(plan: Plan) -> list[Row]:
    rounds = _codec_rounds(plan, _CODECS, "encode", Traffic(plan.seed).orders)
    return compare("Validate and encode a NewOrderSingle", rounds, {BASELINE: at_least(3)})


def _codec_rounds(
    plan: Plan, codecs: list[Contender], work: str, make: Callable[[int], list[Sample]]
) -> Rounds:
    size = plan.size(_CODEC_MESSAGES)
    return interleave(
        plan, codecs, lambda: ("measure", work, make(size)), rounds=2 * plan.rounds - 1, discarded=1
    )


def _decode_rows(work: str, rounds: Rounds, speed_up: float) -> list[Row]:
    pure = compare(
        "The same, without the accelerator", rounds, {BASELINE: at_least(1.2)}, subject=_PURE
    )
    return [
        *compare(work, rounds, {BASELINE: at_least(speed_up)}),
        *(row for row in pure if row.against in (BASELINE, TUNED)),
    ]


BENCHMARKS: dict[str, Callable[[Plan], list[Row]]] = {
    "decode-few": decode_few,
    "decode-all": decode_all,
    "decode-refresh": decode_refresh,
    "encode": encode,
}
