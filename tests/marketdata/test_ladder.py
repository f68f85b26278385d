from decimal import Decimal, localcontext

from hypothesis import given, settings
from hypothesis import strategies as st

from fixclient.marketdata.book import BookEntry, Level
from fixclient.marketdata.ladder import Ladder

KEYS = st.integers(0, 12)
STEPS = st.one_of(
    st.tuples(st.just("put"), KEYS, st.integers(-3, 3), st.integers(1, 9), st.booleans()),
    st.tuples(st.just("remove"), KEYS),
    st.tuples(st.just("trim"), st.integers(1, 4)),
    st.tuples(st.sampled_from(["read", "read", "clear"])),
)


def entry(price, size=1, priority=None, implied=False):
    return BookEntry(None, Decimal(price), Decimal(size), priority, implied)


def expected_levels(entries, bids):
    prices = sorted({each.price for each in entries.values()}, reverse=bids)
    queues = [[each for each in entries.values() if each.price == price] for price in prices]
    return tuple(
        Level(price, sum(each.size for each in queue), all(each.implied for each in queue))
        for price, queue in zip(prices, queues, strict=True)
    )


@settings(max_examples=100, deadline=None)
@given(st.booleans(), st.lists(STEPS, max_size=40))
def test_a_ladder_reads_as_its_entries_sorted_and_summed(bids, steps):
    ladder, entries = Ladder(bids=bids), {}
    for step in [*steps, ("read",)]:
        match step:
            case ("put", key, price, size, implied):
                entries[key] = entry(price, size, implied=implied)
                ladder.put(key, entries[key])
            case ("remove", key):
                assert ladder.remove(key) == (entries.pop(key, None) is not None)
            case ("trim", depth):
                kept = [level.price for level in expected_levels(entries, bids)[:depth]]
                gone = {key for key, each in entries.items() if each.price not in kept}
                assert set(ladder.trim(depth)) == gone
                entries = {key: each for key, each in entries.items() if key not in gone}
            case ("clear",):
                ladder.clear()
                entries.clear()
            case _:
                assert ladder.levels() == expected_levels(entries, bids)


def test_a_level_gives_its_orders_in_priority_and_its_implied_share():
    ladder = Ladder(bids=True)
    orders = [entry("96.10", 2, None), entry("96.1", 3, 7, implied=True), entry("96.1", 4, 5)]
    for key, order in enumerate(orders):
        ladder.put(key, order)
    [level] = ladder.levels()
    assert (level.size, level.implied, level.implied_size, level.order_count) == (9, False, 3, 3)
    assert level.orders == tuple(reversed(orders))


def test_sums_are_exact_in_any_decimal_context():
    ladder = Ladder(bids=False)
    ladder.put("a", entry(1, 12345))
    ladder.put("b", entry(1, 1))
    with localcontext(prec=2):
        assert ladder.levels()[0].size == 12346


def test_a_read_builds_only_the_levels_that_changed():
    ladder = Ladder(bids=False)
    for price in range(3):
        ladder.put(price, entry(price))
    before = ladder.levels()
    ladder.put(1, entry(1, 5))
    assert [a is b for a, b in zip(before, ladder.levels(), strict=True)] == [True, False, True]
    assert before[1].size == 1


def test_a_long_unread_run_of_changes_reads_right():
    ladder = Ladder(bids=True)
    ladder.put("still", entry(-1))
    ladder.levels()
    for price in range(500):
        ladder.put("moving", entry(price))
    assert [level.price for level in ladder.levels()] == [499, -1]
