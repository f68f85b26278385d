"""How literal entries change a book, where the simulator sends only one of the possible forms."""

import pytest

from fixclient.venues.asx24md.books import BookSet
from tests.venues.asx24md.support import decoded, increments, prices_and_sizes


class Books:
    def __init__(self, depth=0, aggregated=False):
        self.faults = []
        self.set = BookSet(depth, aggregated=aggregated, on_damage=self.faults.append)

    def after(self, *entries):
        self.set.apply(increments(*[f"{entry}|55=A" for entry in entries]))
        return self.set.get("A", stale=False)

    def after_snapshot(self, *entries):
        self.set.apply(decoded(f"35=W|55=A|268={len(entries)}|" + "|".join(entries)))
        return prices_and_sizes(self.set.get("A", stale=False))


@pytest.mark.parametrize(
    "entry",
    [
        "279=1|269=0|278=unknown|270=5|271=1",
        "279=2|269=0|278=unknown",
        "279=2|269=1|278=a",
        "279=7|269=0|278=a|270=5|271=1",
        "279=0|269=0|278=b|270=five|271=1",
        "279=0|269=0|278=b|270=5",
        "279=0|269=0|278=b|270=5|271=-1",
        "279=0|269=0|270=5|271=1",
        "279=2|278=a",
    ],
)
def test_an_entry_that_does_not_fit_makes_only_its_book_stale(entry):
    books = Books()
    books.set.apply(increments("279=0|269=0|278=a|55=B|270=5|271=1"))
    assert not books.after("279=0|269=0|278=a|270=5|271=1").stale
    assert books.after(entry).stale
    assert not books.set.get("B", stale=False).stale
    assert len(books.faults) == 1


def test_a_message_short_of_entries_makes_every_book_stale():
    books = Books()
    books.after("279=0|269=0|278=a|270=5|271=1")
    books.set.apply(decoded("35=X|268=2|279=0|269=0|278=b|55=B|270=5|271=1"))
    assert books.set.get("A", stale=False).stale


def test_what_a_book_does_not_need_cannot_damage_it():
    book = Books().after("279=0|269=0|278=a|270=5|271=1|273=noon|9999=new", "279=0|269=?|270=1")
    assert (prices_and_sizes(book), book.stale) == ([[(5, 1)], []], False)


def test_a_change_keeps_its_priority_unless_it_brings_one():
    books = Books()
    books.after("279=0|269=0|278=a|270=5|271=9|83=1", "279=0|269=0|278=b|270=5|271=1|83=2")
    for change, queue in (("271=8", ["a", "b"]), ("271=9|83=3", ["b", "a"])):
        book = books.after(f"279=1|269=0|278=a|270=5|{change}")
        assert [order.entry_id for order in book.best_bid.orders] == queue


def test_aggregated_entries_need_no_ids():
    books = Books(5, aggregated=True)
    books.after("279=0|269=1|270=5|271=3|346=2", "279=0|269=1|270=5|271=4|346=1|276=K")
    level = books.after("279=1|269=1|270=5|271=1|346=1").best_ask
    assert (level.size, level.implied_size, level.order_count, level.orders) == (5, 4, 2, ())
    assert books.after("279=2|269=1|270=5").best_ask.implied


def test_an_aggregated_price_is_never_counted_twice():
    books = Books(5, aggregated=True)
    books.after("279=0|269=0|278=a|270=5|271=3")
    assert books.after("279=0|269=0|278=b|270=5|271=4").best_bid.size == 4
    assert books.after("279=1|269=0|278=c|270=5|271=2").best_bid.size == 2
    assert books.faults == []


def test_a_level_pushed_past_the_depth_goes_with_or_without_a_delete():
    books = Books(2, aggregated=True)
    books.after("279=0|269=0|270=5|271=1", "279=0|269=0|270=4|271=1")
    assert [level.price for level in books.after("279=0|269=0|270=6|271=1").bids] == [6, 5]
    assert not books.after("279=2|269=0|270=4").stale
    assert [level.price for level in books.after("279=2|269=0|270=6").bids] == [5]


def test_a_snapshot_continues_until_it_starts_again():
    books = Books()
    books.after("279=0|269=0|278=old|270=1|271=1")
    books.after_snapshot("269=0|278=a|270=5|271=1|1023=1|290=1")
    books.after_snapshot("269=0|278=b|270=4|271=2|1023=2|290=1")
    books.after_snapshot("269=1|278=c|270=6|271=3|1023=1|290=1")
    assert books.after_snapshot("269=M|270=5") == [[(5, 1), (4, 2)], [(6, 3)]]
    assert books.after_snapshot("269=0|278=d|270=3|271=4|1023=1|290=1") == [[(3, 4)], []]
    assert books.after_snapshot("269=J") == [[], []]
