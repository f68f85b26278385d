from decimal import Decimal

import pytest

from fixclient.marketdata.entries import BookSide, Entry, UnplacedEntry


def entry(price=None, size=None, **names):
    return Entry(*(None if n is None else Decimal(n) for n in (price, size)), **names)


def bids(*snapshot):
    side = BookSide(is_bid=True)
    for item in snapshot:
        side.load(item)
    return side


def shown(side, limit=None):
    return [(level.price, level.size) for level in side.levels(limit)]


def test_orders_at_one_price_add_up():
    side = bids(entry(9, 1, entry_id="a"), entry(9, 2, entry_id="b"), entry(8, 3), entry(8, 4))
    assert shown(side) == [(9, 3), (8, 7)]
    side.change(entry(size=5, entry_id="a"))
    side.change(entry(price=10, entry_id="c", earlier_id="b"))
    assert shown(side) == [(10, 2), (9, 5), (8, 7)]
    side.delete(entry(entry_id="c"))
    assert shown(side) == [(9, 5), (8, 7)]


def test_updates_with_ids_find_a_snapshot_that_had_none():
    side = bids(entry(9, 1), entry(8, 2))
    side.change(entry(9, 5, entry_id="a"))
    side.delete(entry(8, entry_id="b"))
    assert shown(side) == [(9, 5)]
    side.delete(entry(entry_id="a"))
    assert shown(side) == []


def test_by_position_and_by_zero_size():
    side = bids(entry(9, 1), entry(8, 2), entry(7, 3), entry(0, 4), entry(-1, 5))
    side.delete(entry(position=1))
    side.change(entry(size=6, position=2))
    side.change(entry(8, 0))
    side.change(entry(0, 7))
    assert shown(side) == [(7, 6), (0, 7), (-1, 5)]


def test_a_level_pushed_past_the_limit_does_not_come_back_stale():
    side = bids(entry(9, 1), entry(8, 2))
    side.add(entry(10, 3))
    assert shown(side, 2) == [(10, 3), (9, 1)]
    side.delete(entry(8))
    side.delete(entry(10))
    assert shown(side, 2) == [(9, 1)]


@pytest.mark.parametrize("unplaced", [entry(), entry(entry_id="x"), entry(9)])
def test_a_delete_that_could_mean_several_entries(unplaced):
    side = bids(entry(9, 1, entry_id="a"), entry(9, 2, entry_id="b"), entry(8, 1))
    with pytest.raises(UnplacedEntry):
        side.delete(unplaced)
