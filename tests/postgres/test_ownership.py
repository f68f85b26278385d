"""One writer at a time, whatever the network does."""

import asyncio
import time

import pytest

from fixclient import JournalError, JournalLocked
from fixclient.journal.base import CommitUncertain
from tests.postgres.support import sending, stand_by

pytestmark = [pytest.mark.real_time, pytest.mark.postgres]


async def owner_of(make_journal, url):
    owner = make_journal(url)
    await owner.open()
    await owner.commit(sending(1))
    return owner


async def numbers_sent(journal):
    return [record.number for record in await journal.sent(1, range(1, 100))]


async def test_of_many_that_start_on_an_empty_database_one_owns_each_session(make_journal):
    journals = [make_journal(session=f"session {n % 3}") for n in range(12)]
    results = await asyncio.gather(*(j.open() for j in journals), return_exceptions=True)
    owned = [n % 3 for n, result in enumerate(results) if not isinstance(result, JournalLocked)]
    assert sorted(owned) == [0, 1, 2], results
    assert sum(isinstance(result, Exception) for result in results) == 9


async def test_a_dead_owner_is_replaced_without_waiting_for_its_lease(make_journal, store, sql):
    owner = await owner_of(make_journal, f"{store}?lease=3600&application_name=owner")
    await sql.execute(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'owner'"
    )
    assert (await stand_by(make_journal())).numbers.next_out == 2
    with pytest.raises(JournalError, match="was lost"):
        await owner.commit(sending(2))
    with pytest.raises(JournalLocked):
        await owner.open()


async def test_an_idle_owner_keeps_its_lease(make_journal, store):
    owner, standby = await owner_of(make_journal, f"{store}?lease=1"), make_journal()
    for _ in range(25):
        with pytest.raises(JournalLocked):
            await standby.open()
        await asyncio.sleep(0.1)
    await owner.commit(sending(2))


async def test_a_stall_costs_nothing_where_there_is_no_standby(make_journal, store):
    owner = await owner_of(make_journal, f"{store}?lease=0.5&timeout=0.5")
    committing = asyncio.create_task(owner.commit(sending(2)))
    await asyncio.sleep(0)
    time.sleep(0.7)
    await committing
    assert await numbers_sent(owner) == [1, 2]


async def test_the_fence_alone_stops_a_former_owner(make_journal, store, sql):
    owner = await owner_of(make_journal, store)
    await sql.execute("UPDATE fixclient.sessions SET fence = fence + 1")
    everything = sending(
        2, orders={1: "{}"}, fills=[(1, 1, "{}")], positions={"X": "1"}, values={"a": "b"}
    )
    everything = everything._replace(archived={1: ["11=A"]})
    for call in (owner.commit(everything), owner.sent(1, range(9)), owner.recall("11=A")):
        with pytest.raises(JournalLocked, match="taken over"):
            await call
    tables = ("messages", "orders", "order_references", "fills", "positions", "session_values")
    counts = [await sql.fetchval(f"SELECT count(*) FROM fixclient.{table}") for table in tables]
    assert counts == [1, 0, 0, 0, 0, 0]
    assert await sql.fetchval("SELECT next_out FROM fixclient.sessions") == 2


@pytest.mark.parametrize("fault", ["hold_requests", "stop_inside_next_transaction"])
async def test_an_owner_cut_off_in_a_commit_is_replaced_after_its_lease(make_journal, proxy, fault):
    owner = await owner_of(make_journal, f"{proxy.url}?lease=1&timeout=60")
    getattr(proxy, fault)()
    committing = asyncio.create_task(owner.commit(sending(2)))
    standby = make_journal()
    with pytest.raises(JournalLocked):
        await standby.open()
    assert (await stand_by(standby)).numbers.next_out == 2
    proxy.mend()
    with pytest.raises(JournalError):
        await committing
    assert await numbers_sent(standby) == [1]


async def test_a_commit_answered_after_a_takeover_is_not_a_licence_to_send(make_journal, proxy):
    owner = await owner_of(make_journal, f"{proxy.url}?lease=1&timeout=60")
    proxy.hold_answers()
    committing = asyncio.create_task(owner.commit(sending(2)))
    assert (await stand_by(make_journal())).numbers.next_out == 3
    proxy.mend()
    with pytest.raises(CommitUncertain):
        await committing


@pytest.mark.parametrize(
    ("fault", "stored"),
    [("hold_answers", [1, 2]), ("hold_requests", [1]), ("stop_inside_next_transaction", [1])],
)
async def test_opening_again_settles_an_unanswered_commit(make_journal, proxy, fault, stored):
    owner = await owner_of(make_journal, f"{proxy.url}?lease=3600&timeout=1")
    getattr(proxy, fault)()
    with pytest.raises(CommitUncertain, match="did not answer in 1 s"):
        await owner.commit(sending(2))
    assert (await owner.open()).numbers.next_out == len(stored) + 1
    proxy.mend()
    await asyncio.sleep(0.1)
    assert await numbers_sent(owner) == stored


async def test_a_commit_to_a_database_known_to_be_down_is_certain(make_journal, postgres, store):
    owner = await owner_of(make_journal, store)
    await asyncio.to_thread(postgres.stop)
    with pytest.raises(JournalError, match="was lost") as raised:
        await owner.commit(sending(2))
    assert not isinstance(raised.value, CommitUncertain)
    with pytest.raises(JournalError, match="cannot be reached"):
        await owner.open()
    await asyncio.to_thread(postgres.start)
    assert (await owner.open()).numbers.next_out == 2
    assert await owner.fills(0, 1) == []


async def test_a_commit_is_one_round_trip(make_journal, proxy):
    owner = await owner_of(make_journal, f"{proxy.url}?lease=3600")
    before = proxy.requests
    await owner.commit(sending(2, orders={1: "{}"}, fills=[(1, 1, "{}")], archived={1: ["11=A"]}))
    assert proxy.requests == before + 1


async def test_fills_are_read_while_a_commit_waits(make_journal, store, sql):
    owner = await owner_of(make_journal, f"{store}?timeout=60")
    await owner.commit(sending(2, fills=[(1, 1, "first")]))
    async with sql.transaction():
        await sql.execute("SELECT FROM fixclient.sessions FOR UPDATE")
        committing = asyncio.create_task(owner.commit(sending(3, fills=[(2, 1, "second")])))
        abandoned = asyncio.create_task(owner.fills(0, 9))
        await asyncio.sleep(0)
        abandoned.cancel()
        assert await asyncio.gather(owner.fills(0, 9), owner.fills(0, 9)) == [["first"]] * 2
        assert not committing.done()
    await committing
    assert await owner.fills(0, 9) == ["first", "second"]


async def test_a_journal_can_be_opened_on_one_loop_after_another(make_journal):
    journal = make_journal()

    async def use(number):
        await journal.open()
        await asyncio.gather(journal.commit(sending(number)), journal.sent(1, range(9)))
        await journal.close()

    await asyncio.to_thread(asyncio.run, use(1))
    await use(2)
    assert (await journal.open()).numbers.next_out == 3
