import asyncio
from contextlib import suppress

import pytest

from fixclient import ConfigError, JournalError, follow_fills
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests.postgres.cluster import PASSWORD
from tests.support.venues import make_client, running

pytestmark = pytest.mark.real_time


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.postgres)])
def either_store(request, tmp_path):
    return tmp_path / "a.db" if request.param == "sqlite" else request.getfixturevalue("store")


@pytest.fixture
async def trade(either_store):
    async def trade(quantity):
        sim.fill_next_order()
        order = await client.buy("ACME", quantity, 90)
        await order.wait()
        return order.fills[0]

    async with running(StandardSimulator()) as sim:
        client = make_client(standard, sim, store=either_store)
        async with client:
            yield trade


async def test_a_follower_starts_at_its_cursor_and_goes_on(either_store, trade):
    _, second = await trade(1), await trade(2)
    behind, from_now = follow_fills(either_store, after=1), follow_fills(either_store)
    async with behind, from_now:
        assert await anext(behind) == second
        third = await trade(3)
        assert [await anext(behind), await anext(from_now)] == [third, third]
        waiting = asyncio.ensure_future(anext(behind, "ended"))
        await asyncio.sleep(0)
    assert await waiting == "ended"


async def test_timeouts_lose_nothing(either_store, trade):
    made, seen = [await trade(1), await trade(2)], []
    async with asyncio.timeout(20), follow_fills(either_store, after=0) as fills:
        while len(seen) < 2:
            with suppress(TimeoutError):
                async with asyncio.timeout(0):
                    seen.append(await anext(fills))
    assert seen == made


async def test_the_session_and_the_cursor_must_be_the_journals(either_store, trade):
    fill = await trade(1)
    other = make_client(standard, StandardSimulator(port=1), store=either_store, sender_comp_id="B")
    await other.sequence_numbers()
    for session, after, cause in [
        (None, 0, "several sessions.*standard:B/BROKER, standard:CLIENT/BROKER"),
        ("C'; --", 0, "has no session"),
        ("B/BROKER", 1, "the journal's last fill is 0"),
    ]:
        with pytest.raises(ConfigError, match=cause):
            await anext(follow_fills(either_store, session, after=after))
    async with follow_fills(either_store, "standard:CLIENT/BROKER", after=0) as fills:
        assert await anext(fills) == fill


@pytest.mark.postgres
async def test_a_follower_needs_only_the_right_to_read(make_journal, store, sql):
    await make_journal().open()
    await sql.execute(
        "CREATE USER reader PASSWORD 'r'; GRANT USAGE ON SCHEMA fixclient TO reader;"
        "GRANT SELECT ON ALL TABLES IN SCHEMA fixclient TO reader"
    )
    async with follow_fills(store.replace(f"trader:{PASSWORD}", "reader:r")) as fills:
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(fills), 0.2)


async def test_an_absent_journal_is_refused(either_store):
    with pytest.raises(JournalError, match=r"there is no journal|holds no session yet"):
        await anext(follow_fills(either_store))


@pytest.mark.parametrize(("name", "after"), [(":memory:", 0), ("a.db", -1), ("redis://host", 0)])
def test_what_cannot_be_followed_is_refused(name, after):
    with pytest.raises(ConfigError):
        follow_fills(name, after=after)
