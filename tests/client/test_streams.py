"""Consumers, fills by cursor, and calls that overlap."""

import asyncio

import pytest

from fixclient import ConfigError, OrderRejected, OutcomeUnknown, StreamOverflow
from fixclient.client import fill_stream
from fixclient.client.streams import Signal
from fixclient.journal.sqlite import SqliteJournal
from fixclient.sim import StandardSimulator, Trade24Simulator
from fixclient.venues import odx, standard, trade24
from tests.support.venues import make_client, received, running
from tests.support.waiting import drain, settle


async def test_a_consumer_that_stalls_or_raises_delays_nothing(sim, client):
    async def fail(stream):
        raise ValueError(await anext(stream))

    stalled, failing = client.messages(buffer=2), asyncio.create_task(fail(client.events()))
    order = await client.buy("7203", 500, 2400)
    for _ in range(5):
        sim.fill(order.order_id, 100)
    sim.send("1", {112: "there?"})
    await asyncio.sleep(61)
    assert [beat.get(112) for beat in received(sim, "0")] == ["there?", None, None]
    assert (order.status, type(failing.exception())) == ("FILLED", ValueError)
    assert len([await anext(stalled), await anext(stalled)]) == 2
    with pytest.raises(StreamOverflow, match="2 items went unread"):
        await anext(stalled)


async def test_dropping_is_counted(sim, client):
    await settle()
    messages = client.messages(buffer=1, drop_oldest=True)
    for status in (1, 3, 2):
        sim.set_status(status)
    await settle()
    assert ([m.get(340) for m in await drain(messages)], messages.dropped) == (["2"], 2)


async def test_a_blocked_loop_keeps_the_link_and_is_reported(sim, client):
    events = client.events()
    sim.set_status("halted")
    asyncio.get_running_loop().block(33)
    await settle()
    assert client.ready
    assert [event.text[:26] for event in await drain(events)] == ["the event loop was blocked"]


async def test_fills_resume_from_a_cursor_after_a_restart(sim, tmp_path, monkeypatch):
    monkeypatch.setattr(fill_stream, "_PAGE", 2)
    async with make_client(odx, sim, store=tmp_path / "j") as client:
        order = await client.buy("7203", 900, 2400)
        for _ in range(4):
            sim.fill(order.order_id, 100)
    sim.fill(order.order_id, 200)
    client = make_client(odx, sim, store=tmp_path / "j")
    resumed, new = client.fills(after=1), client.fills()
    async with client:
        assert [fill.cursor for fill in await drain(resumed)] == [2, 3, 4, 5]
        assert [fill.quantity for fill in await drain(new)] == [200]
    assert [fill async for fill in resumed] == []


@pytest.mark.parametrize("cursor", [7, -1, "0"])
async def test_a_cursor_that_is_not_this_journals_is_refused(client, cursor):
    with pytest.raises(ConfigError, match="`after` is"):
        await anext(client.fills(after=cursor))


async def test_two_replaces_and_a_cancel_go_out_in_turn(sim, client):
    order = await client.buy("7203", 100, 2400)
    await asyncio.gather(order.replace(quantity=200), order.replace(price=2399), order.cancel())
    sent = [frame for frame in sim.received if frame.get(11)]
    assert [frame.msg_type for frame in sent] == list("DGGF")
    assert [frame.get(41) for frame in sent[1:]] == [frame.get(11) for frame in sent[:-1]]
    assert (order.status, order.quantity, order.price) == ("CANCELLED", 200, 2399)


async def test_a_rejected_replace_raises_and_keeps_the_chain(sim, client):
    order = await client.buy("7203", 100, 2400, cl_ord_id="A")
    with pytest.raises(OrderRejected) as caught:
        await order.replace(price=9000)
    assert (caught.value.order, order.price) == (order, 2400)
    await order.cancel()
    assert received(sim, "F")[0].get(41) == "A"


async def test_a_bust_moves_the_average_price_and_the_position(sim, client):
    order, fills = await client.buy("7203", 300, 2400), client.fills()
    sim.fill(order.order_id, 100, 2390)
    sim.fill(order.order_id, 100, 2400)
    ids = {37: order.order_id, 11: order.cl_ord_id, 17: "B", 19: sim.fills[0].exec_id}
    sim.send("8", {**ids, 20: 1, 150: 1, 39: 1, 55: "7203", 54: 1, 14: 100})
    assert [fill.kind for fill in await drain(fills)] == ["TRADE", "TRADE", "REVERSAL"]
    assert (order.filled_quantity, order.average_price, client.positions["7203"]) == (
        100,
        2400,
        100,
    )


async def test_a_stray_heartbeat_answers_no_ping(sim, client):
    sim.ignore_next(1, "1")
    ping = asyncio.create_task(client.ping())
    await settle()
    sim.send("0", {112: "stray"})
    await settle()
    assert not ping.done()
    sim.drop_link()
    with pytest.raises(OutcomeUnknown):
        await ping


async def test_half_a_download_is_never_returned():
    async with running(Trade24Simulator()) as sim, make_client(trade24, sim) as client:
        for _ in range(3):
            await client.buy("XTZ6", 1, "95.4", exec_inst="R")
        sim.drop_link_after("8", 2)
        with pytest.raises(OutcomeUnknown, match="cut short"):
            await client.download_orders()
        await client.wait_ready()
        assert len(client.orders.open) == 3


async def test_a_flood_waits_in_tcp_while_a_commit_is_slow(monkeypatch):
    async def slow_commit(journal, commit):
        await free.wait()
        await usual_commit(journal, commit)

    free, usual_commit = asyncio.Event(), SqliteJournal.commit
    monkeypatch.setattr(SqliteJournal, "immediate", False)
    monkeypatch.setattr(SqliteJournal, "commit", slow_commit)
    free.set()
    async with StandardSimulator() as sim, make_client(standard, sim) as client:
        free.clear()
        news = client.messages()
        for _ in range(200):
            sim.send("B", {148: "x" * 30_000})
            await asyncio.sleep(0.001)
        waiting = client._requests.engine.driver._commands
        held = sum(len(command.args[0]) for command in waiting)
        free.set()
        assert len([await anext(news) for _ in range(200)]) == 200
    assert held < 2_000_000


async def test_a_signal_wakes_every_waiter_and_forgets_those_that_gave_up():
    signal = Signal()
    first = signal.wait()
    for _ in range(50):
        signal.wait().cancel()
    last = signal.wait()
    await settle()
    assert list(signal._waiters) == [first, last]
    first.cancel()
    signal.wake()
    assert (last.done(), signal.wait().done()) == (True, False)
