"""The fault simulation. Run `python -m tests.reliability.simulate --steps 1000000`."""

import argparse
import time

import hypothesis
from hypothesis import strategies as st

from tests.reliability.world import BOUNDARIES, World
from tests.support import driving

STEPS_PER_HISTORY = 200

RULES = st.fixed_dictionaries(
    {
        "sends_next_expected": st.booleans(),
        "resend_chunk": st.sampled_from([None, 3]),
        "max_held": st.sampled_from([10_000, 2, 0]),
        "max_per_second": st.sampled_from([None, 20]),
    }
)
# Each step is two bytes: which move, and its argument.
HISTORIES = st.binary(min_size=2 * STEPS_PER_HISTORY, max_size=2 * STEPS_PER_HISTORY)


def _some(items, n):
    """One of the items in a list, or none if there are none."""
    items = list(items)
    return [items[n % len(items)]] if items else []


def _working(world, n):
    return _some((order for order in world.venue.orders.values() if order.is_open), n)


def exchange(world, _):
    world.connect()
    world.venue_reads(1000)
    world.client_reads(1000)


def client_reads(world, n):
    world.client_reads(1 + n % 3, split=n)


def venue_reads(world, n):
    world.venue_reads(1 + n % 3)


def wait(world, n):
    world.wait((0.1, 1, 3, 6, 11, 40)[n % 6])


def place(world, n):
    world.request(driving.new_order, 5 + n % 16, "12"[n // 16 % 2])


def replace(world, n):
    for order in _some(filter(world.is_amendable, world.orders), n):
        world.request(lambda cl_ord_id, o=order: driving.replace(o, cl_ord_id, 1 + n % 29))


def cancel(world, n):
    for order in _some(filter(world.is_amendable, world.orders), n):
        world.request(lambda cl_ord_id, o=order: driving.cancel(o, cl_ord_id))


def fill(world, n):
    for order in _working(world, n):
        world.venue.fill(order, 1 + n % 7)


def undo_trade(world, n):
    for exec_id in _some(world.venue.trades, n // 2):
        (world.venue.bust if n % 2 else world.venue.correct)(exec_id)


def cancel_unasked(world, n):
    for order in _working(world, n):
        world.venue.cancel(order)


def repeat_under_a_new_number(world, n):
    for report in _some(world.venue.reports, n):
        world.venue.send("8", f"97=Y|{report}")


def duplicate(world, n):
    for number in _some(range(1, world.venue.next_out)[-8:], n):
        world.venue.resend(number, number)


def lose(world, n):
    wire = world.venue.wire if n % 2 else world.to_venue
    for at in _some(range(len(wire)), n // 2):
        del wire[at]


def garble(world, n):
    wire = world.venue.wire
    for at in _some(range(len(wire)), n):
        data = bytearray(wire[at])
        data[n % len(data)] = (data[n % len(data)] + 1) % 256
        wire[at] = bytes(data)


def cut(world, _):
    world.cut()


def doom(world, n):
    world.doom = BOUNDARIES[n % len(BOUNDARIES)]


MOVES = [
    *[exchange] * 8,
    *[client_reads, venue_reads, place, fill] * 3,
    *[wait, replace, lose] * 2,
    *[cancel, undo_trade, cancel_unasked, repeat_under_a_new_number, duplicate, garble, cut, doom],
]


def simulate(steps, seed=0, shrink=True):
    """Returns the number of steps run. Raises AssertionError if an invariant breaks."""
    done = 0

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=-(-steps // STEPS_PER_HISTORY),
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(RULES, HISTORIES)
    def history_holds(rules, history):
        nonlocal done
        world = World(**rules)
        for move, argument in zip(history[::2], history[1::2], strict=True):
            MOVES[move % len(MOVES)](world, argument)
            world.check_always()
            done += 1
        world.recover()
        world.check_at_rest()

    history_holds()
    return done


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run the fault simulation.")
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-shrink", action="store_true", help="report a failure at once")
    arguments = parser.parse_args()
    started = time.monotonic()
    steps = simulate(arguments.steps, arguments.seed, not arguments.no_shrink)
    print(f"{steps:,} steps in {time.monotonic() - started:.0f} s; every invariant held")
