"""close() in every state, and a journal that fails."""

import asyncio
import threading
from contextlib import asynccontextmanager

import pytest

from fixclient import ClientClosed, FixError, JournalError, NotSent, OutcomeUnknown
from fixclient.client import engine
from fixclient.client.step import Step
from fixclient.venues import odx
from tests.support.venues import make_client, received
from tests.support.waiting import reconnected, settle, until


@asynccontextmanager
async def ending_cleanly(seconds):
    threads = set(threading.enumerate())
    async with asyncio.timeout(seconds):
        yield
    assert asyncio.all_tasks() == {asyncio.current_task()}
    assert set(threading.enumerate()) <= threads


@pytest.mark.parametrize(
    "state", ["opening", "connecting", "backing off", "logging on", "recovering"]
)
async def test_close_before_the_client_is_ready(sim, monkeypatch, tmp_path, state):
    if state == "connecting":
        monkeypatch.setattr(engine, "open_link", lambda *_: asyncio.Future())
    elif state == "backing off":
        sim.refuse_connections()
    elif state == "logging on":
        sim.go_silent()
    elif state == "recovering":
        sim.send("h", {336: "DAY", 340: 2})
        sim.ignore_next(1, "2")
    client = make_client(odx, sim, store=tmp_path / "j")
    connecting = asyncio.create_task(client.connect(wait=True))
    await asyncio.sleep(0 if state == "opening" else 0.5)
    assert bool(received(sim, "2")) is (state == "recovering")
    async with ending_cleanly(12 if state == "recovering" else 1.5):
        await client.close()
        with pytest.raises(ClientClosed):
            await connecting
    await make_client(odx, sim, store=tmp_path / "j").sequence_numbers()  # the lock is free


async def test_close_twice_at_once_and_again_logs_out_once(sim, client):
    async with ending_cleanly(1.5):
        await asyncio.gather(client.close(), client.close())
        await client.close()
    assert len(received(sim, "5")) == 1
    assert (await client.sequence_numbers()).next_in == int(sim.sent[-1].get(34)) + 1


async def test_close_from_a_consumer(sim, client):
    messages = client.messages()
    sim.set_status("halted")
    async with ending_cleanly(1.5):
        async for _ in messages:
            await client.close()
    assert not sim.logged_on


async def test_close_with_a_silent_venue_ends_what_is_waiting(sim):
    client = make_client(odx, sim, request_timeout=30)
    await client.connect()
    sim.go_silent()
    calls = asyncio.gather(client.buy("7203", 100, 2400), client.ping(), return_exceptions=True)
    await settle()
    async with ending_cleanly(12):
        await client.close()
        assert [type(error) for error in await calls] == [OutcomeUnknown] * 2


async def test_a_cancelled_close_still_logs_out(sim, client):
    closing = asyncio.create_task(client.close())
    await asyncio.sleep(0)
    closing.cancel()
    async with ending_cleanly(1.5):
        await settle()
    assert len(received(sim, "5")) == 1


async def test_a_cancelled_connect_closes_the_client(sim):
    sim.go_silent()
    async with ending_cleanly(3):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(make_client(odx, sim).connect(), 1)


def fail_commits(client, monkeypatch, failing):
    commit = client._journal.commit

    async def checked(transaction):
        if failing(transaction):
            raise JournalError("the disk is full")
        await commit(transaction)

    monkeypatch.setattr(client._journal, "commit", checked)


async def test_a_full_disk_sends_nothing_and_the_client_works_once_there_is_room(sim, tmp_path):
    async with make_client(odx, sim, store=tmp_path / "j") as client:
        await settle()
        database = client._journal._connection
        database.execute("PRAGMA max_page_count = 1")  # SQLite then refuses to grow the file
        order = odx.NewOrderSingle(symbol="7203", side="1", order_qty=100, price=2400)
        for handle in [client.submit(order) for _ in range(50)]:
            with pytest.raises(NotSent, match=r"disk that holds .* is full. Make room"):
                await handle.acknowledged()
        database.execute("PRAGMA max_page_count = 100000")
        await reconnected(client)
        assert received(sim, "D") == []
        assert list(client.orders) == []
        assert (await client.place(order)).status == "OPEN"


async def test_a_disk_that_stays_full_is_tried_until_there_is_room(sim, client, monkeypatch):
    order = await client.buy("7203", 100, 2400)
    sim.delay_next(5)
    unanswered = client.submit(
        odx.NewOrderSingle(symbol="7203", side="1", order_qty=100, price=2400)
    )
    await settle()
    with monkeypatch.context() as full:
        fail_commits(client, full, lambda _: True)
        sim.fill(order.order_id)
        await asyncio.sleep(40)
        assert (client.ready, order.status, unanswered.status) == (False, "OPEN", "UNKNOWN")
    await until(lambda: client.ready)
    assert (order.status, unanswered.status, client.positions["7203"]) == ("FILLED", "OPEN", 100)


async def test_a_stored_value_outlives_a_failed_commit(client, monkeypatch):
    failures = [False, True]
    fail_commits(client, monkeypatch, lambda commit: commit.values and failures.pop())
    client._requests.engine.store({"name": "value"})
    await reconnected(client)
    assert (await client._journal.open()).values == {"name": "value"}


async def test_an_internal_error_ends_every_call(sim, client, monkeypatch):
    monkeypatch.setattr(Step, "to_commit", None)
    cancel = odx.OrderCancelRequest(orig_cl_ord_id="A", symbol="7203", side="1", order_qty=100)
    async with asyncio.timeout(5):
        calls = client.buy("7203", 100, 2400), client.send(cancel)
        errors = await asyncio.gather(*calls, return_exceptions=True)
        with pytest.raises(FixError, match="internal error"):
            await client.wait_ready()
    assert [type(error) for error in errors] == [NotSent] * 2
