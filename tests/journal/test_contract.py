"""What every back end must do."""

import pytest

from fixclient import JournalError, JournalLocked
from fixclient.journal.base import REPORTS_KEPT, Commit, Snapshot, StoredOrder
from fixclient.session.batch import Record, SequenceNumbers

pytestmark = pytest.mark.real_time  # a back end may wait on a server

NUMBERS = SequenceNumbers(5, 7, 2, 1000.5)
EMPTY = Snapshot(SequenceNumbers(), 0, [], {}, {}, 0, 0)


def commit(**parts):
    return Commit(NUMBERS, 2000.25, **parts)


def ours(number, epoch=2):
    return Record(epoch, True, number, 1500.125, b"out %d \x00\x01\xff" % number)


def theirs(number):
    return Record(2, False, number, 1500.125, b"in %d" % number)


def everything():
    return commit(
        messages=[(ours(1), 1), (theirs(1), 1), (theirs(2), None)],
        orders={1: '{"n": 1}'},
        fills=[(1, 1, '{"f": 1}')],
        positions={"X": "1.50"},
        values={"name": "value"},
    )


async def test_a_new_journal_is_empty(make_journal):
    assert await make_journal().open() == EMPTY


async def test_a_commit_is_there_for_the_next_writer(journal, make_journal):
    await journal.commit(everything())
    await journal.close()
    order = StoredOrder(1, '{"n": 1}', ['{"f": 1}'], [b"in 1"])
    assert await make_journal().open() == Snapshot(
        NUMBERS, 2000.25, [order], {"X": "1.50"}, {"name": "value"}, 1, 1
    )


@pytest.mark.parametrize("repeat", [{"messages": [(ours(1), None)]}, {"fills": [(1, 2, "{}")]}])
async def test_a_number_or_cursor_used_again_fails_the_whole_commit(journal, repeat):
    await journal.commit(everything())
    before = await journal.open()
    with pytest.raises(JournalError):
        await journal.commit(Commit(SequenceNumbers(9, 9, 2), 3000, orders={2: "{}"}, **repeat))
    assert await journal.open() == before
    await journal.commit(commit(messages=[(ours(2), None)]))
    assert await journal.sent(2, range(9)) == [ours(1), ours(2)]


async def test_sent_gives_one_epochs_outbound_messages_in_order(journal):
    records = [ours(4), ours(2), ours(3, epoch=1), theirs(3), ours(1), ours(5)]
    await journal.commit(commit(messages=[(record, None) for record in records]))
    assert await journal.sent(2, range(2, 5)) == [ours(2), ours(4)]


async def test_later_values_replace_earlier_ones(journal):
    await journal.commit(everything())
    await journal.commit(commit(orders={1: "{}"}, positions={"X": "0"}, values={"other": "v"}))
    snapshot = await journal.open()
    assert ([order.state for order in snapshot.orders], snapshot.positions) == (["{}"], {"X": "0"})
    assert snapshot.values == {"name": "value", "other": "v"}


@pytest.mark.parametrize("orders", [{}, {1: "{}"}])
@pytest.mark.parametrize(
    "text", ["'; DROP TABLE fills; --", "日本", "caf\udce9", "half \ud83d", "a\x00b", "007"]
)
async def test_any_text_survives(journal, text, orders):
    await journal.commit(commit(orders=orders, positions={text: "1"}, values={text: text}))
    snapshot = await journal.open()
    assert (snapshot.positions, snapshot.values) == ({text: "1"}, {text: text})


async def test_fills_are_paged_by_cursor(journal):
    await journal.commit(commit(fills=[(cursor, 1, str(cursor)) for cursor in range(1, 13)]))
    assert await journal.fills(8, 3) == ["9", "10", "11"]
    assert await journal.fills(12, 3) == []


async def test_an_archived_order_leaves_the_snapshot_and_can_be_recalled(journal):
    await journal.commit(everything())
    assert await journal.recall("11=A") is None
    await journal.commit(commit(archived={1: ["11=A", "37=O"]}))
    snapshot = await journal.open()
    assert (snapshot.orders, snapshot.last_order_key, snapshot.last_fill_cursor) == ([], 1, 1)
    assert await journal.recall("37=O") == StoredOrder(1, '{"n": 1}', ['{"f": 1}'], [b"in 1"])


async def test_an_order_can_return_from_the_archive_and_go_back(journal):
    await journal.commit(commit(orders={1: "1"}, archived={1: ["11=A"]}))
    await journal.commit(commit(orders={1: "2"}))
    assert [order.state for order in (await journal.open()).orders] == ["2"]
    await journal.commit(commit(archived={1: ["11=A"]}))
    assert (await journal.recall("11=A")).state == "2"


async def test_a_reference_names_the_order_last_archived_under_it(journal):
    for key in (1, 2):
        await journal.commit(commit(orders={key: "{}"}, archived={key: ["37=O"]}))
    assert (await journal.recall("37=O")).key == 2


async def test_an_order_comes_with_its_latest_reports(journal):
    records = [theirs(number) for number in range(1, REPORTS_KEPT + 6)]
    await journal.commit(commit(messages=[(record, 1) for record in records], orders={1: "{}"}))
    assert (await journal.open()).orders[0].reports == [record.frame for record in records[5:]]


async def test_sessions_in_one_store_are_apart(journal, make_journal):
    await journal.commit(everything())
    await journal.commit(commit(archived={1: ["11=A"]}))
    other = make_journal("two")
    assert await other.open() == EMPTY
    assert (await other.sent(2, range(9)), await other.fills(0, 9)) == ([], [])
    assert await other.recall("11=A") is None
    await other.commit(everything())


async def test_a_second_writer_is_refused_until_the_first_closes(journal, make_journal):
    second = make_journal()
    if second is journal:
        pytest.skip("this store cannot be shared")
    with pytest.raises(JournalLocked, match=r"session one .* in use by process \d+"):
        await second.open()
    await second.close()
    await journal.commit(everything())
    await journal.close()
    with pytest.raises(JournalError):
        await journal.commit(commit())
    assert (await second.open()).numbers == NUMBERS
