"""While a session is calm it skips its checks. That must change nothing that it does."""

import random
from math import inf

import pytest

from fixclient.wire.values import format_unix_time
from tests.session.script import logged_on


def random_move(script, rng):
    number, stamp = script.numbers[0], format_unix_time(script.now.wall - 600)
    report = f"35=8|34={number}|11=A"
    unusual = [
        f"35=8|34={number + 2}",
        f"35=8|34={number - 1}|43=Y|122={stamp}",
        f"35=0|34={number}",
        f"35=1|34={number}|112=there",
        f"35=2|34={number}|7={max(script.numbers[1] - 3, 1)}|16=0",
        f"35=3|34={number}|45=1",
        f"35=4|34={number}|123=Y|36={number + 3}",
        f"35=8|34=0{number}",
        f"{report}|554=secret",
        f"{report}|354=5|355=|34=1",
    ]
    fatal = [f"35=8|34={number - 1}", f"{report}|49=OTHER", f"{report}|52={stamp}"]
    moves = {
        ("hear", report): 40,
        ("hear", f"35=W|34={number}|55=X"): 5,
        ("send", "D", "11=A"): 15,
        ("hear", rng.choice(unusual)): 10,
        ("jump", rng.choice([0.1, 0.1, 0.9, 9, 31])): 10,
        ("step",): 10,
        ("hear", rng.choice(fatal)): 0.5,
    }
    return rng.choices(list(moves), list(moves.values()))[0]


def tick_only_when_due(script):
    session, tick = script.session, script.session.tick
    session.tick = lambda now: now.monotonic >= session.calm_until and tick(now)


@pytest.mark.parametrize("rules", [{}, {"max_per_second": 4}], ids=["free", "throttled"])
def test_a_calm_session_does_what_a_watchful_one_does(rules):
    calm_moves = 0
    for seed in range(30):
        rng, calm, watchful = random.Random(seed), logged_on(**rules), logged_on(**rules)
        tick_only_when_due(calm)
        watchful.session._note_calm, watchful.session.calm_until = lambda: None, -inf
        for _ in range(100):
            name, *arguments = random_move(calm, rng)
            if not calm.session.logged_on:
                break
            calm_moves += calm.now.monotonic < calm.session.calm_until
            assert getattr(calm, name)(*arguments) == getattr(watchful, name)(*arguments)
            assert calm.numbers == watchful.numbers
            assert calm.session.calm_until <= calm.session.deadline() == watchful.session.deadline()
        assert calm.journal == watchful.journal
        assert repr(calm.events) == repr(watchful.events)
    assert calm_moves > 500
