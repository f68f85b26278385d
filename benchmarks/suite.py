"""The benchmarks: who takes part, how much work a round is, and the targets."""

from collections.abc import Callable
from itertools import count

from benchmarks.imports import import_time
from benchmarks.market import Market
from benchmarks.results import Row, at_least, at_most, compare
from benchmarks.rounds import Contender, Plan, Rounds, interleave
from benchmarks.traffic import FEW_TAGS, Sample, Traffic
from benchmarks.worker import Worker

BASELINE, TUNED = "QuickFIX", "QuickFIX, tuned"
_PURE = "fixclient without the accelerator"
_CODEC_MESSAGES = 2_000
_RESTING = 2_000
_SESSIONS = 100
_LOAD_ROUNDS = 3
_FLAT = 1.2
_LATEST_HEARTBEAT = 1.2  # a venue usually sends a TestRequest after the interval and a fifth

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
_CLIENT = Contender("fixclient", "fixclient_session:Contender")
_ENGINES = [
    _CLIENT,
    Contender(BASELINE, "quickfix_session:Contender", "quickfix"),
    Contender(TUNED, "quickfix_session:Tuned", "quickfix"),
]
_TRADERS = [*_ENGINES, Contender("bare uvloop (floor)", "floor:Contender", "uvloop")]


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


def latency(plan: Plan) -> list[Row]:
    traffic, size = Traffic(plan.seed), plan.size(2_000)
    rounds = interleave(plan, _TRADERS, lambda: ("latency", traffic.tickets(size)))
    work = "Order to acknowledgement"
    return [
        *compare(f"{work}, median", rounds, {BASELINE: at_least(1.5)}, figure="median"),
        *compare(f"{work}, p99", rounds, {BASELINE: at_least(1)}, figure="p99"),
    ]


def throughput(plan: Plan) -> list[Row]:
    traffic, size = Traffic(plan.seed), plan.size(5_000)
    rounds = interleave(plan, _TRADERS, lambda: ("throughput", traffic.tickets(size)))
    return compare("Orders, 100 in flight", rounds, {BASELINE: at_least(3)}, shown_as_rate=True)


def book(plan: Plan) -> list[Row]:
    seeds, size = count(plan.seed), plan.size(6_000)
    rounds = interleave(plan, _ENGINES, lambda: ("book", Market(next(seeds), _RESTING).feed(size)))
    return compare("Socket to book, a 3-entry refresh", rounds, {BASELINE: at_least(4)})


def heartbeats(plan: Plan) -> list[Row]:
    with _CLIENT.start() as client:
        silence = client.call("heartbeats", _SESSIONS, plan.heartbeat_seconds)["silence"]
    work = f"Longest silence, {_SESSIONS} sessions with 1 s heartbeats"
    return [Row(work, "s", [silence], target=at_most(_LATEST_HEARTBEAT))]


def memory(plan: Plan) -> list[Row]:
    with _CLIENT.start() as client:
        orders = client.call("order_memory", Traffic(plan.seed).tickets(plan.size(5_000)))
        entries = client.call("book_memory", Market(plan.seed, plan.size(20_000)).feed(0))
    return [
        Row("Memory for a live order", "bytes", [orders["bytes"]]),
        Row("Memory for a book entry", "bytes", [entries["bytes"]]),
    ]


def load(plan: Plan) -> list[Row]:
    traffic, seeds, size = Traffic(plan.seed), count(plan.seed), plan.size(2_000)

    def orders(times: int) -> tuple[str, object]:
        return "throughput", traffic.tickets(times * size)

    def refreshes(times: int) -> tuple[str, object]:
        return "book", Market(next(seeds), times * size).feed(times * size)

    with _CLIENT.start() as client:
        return [
            _tenfold(plan, client, "An order, at ten times the load", orders),
            _tenfold(plan, client, "A refresh, at ten times the load", refreshes),
        ]


def _tenfold(
    plan: Plan, client: Worker, work: str, call: Callable[[int], tuple[str, object]]
) -> Row:
    client.call(*call(1))  # a cold start would make the light load look dear
    costs: dict[int, list[float]] = {1: [], 10: []}
    for number in range(min(plan.rounds, _LOAD_ROUNDS)):
        for times in (1, 10) if number % 2 else (10, 1):
            costs[times].append(client.call(*call(times))["mean"])
    return Row(work, "s", costs[10], "the plain load", costs[1], at_most(_FLAT), is_cost=True)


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
    "latency": latency,
    "throughput": throughput,
    "book": book,
    "import": import_time,
    "heartbeats": heartbeats,
    "memory": memory,
    "load": load,
}
