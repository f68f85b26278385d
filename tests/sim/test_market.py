import asyncio
from decimal import Decimal

import pytest

from fixclient.errors import ConnectionFailed
from fixclient.sim import OdxSimulator, Trade24Simulator
from fixclient.sim.core import record
from tests.sim.raw import odx_client, odx_order, pick, trade24_client


async def test_price_then_time_and_a_larger_order_loses_its_place(sim, client):
    sim.seed_book("7203")
    for cl_ord_id, price in (("A", 2490), ("B", 2490), ("C", 2490), ("D", 2491)):
        client.send(odx_order(cl_ord_id, price))
    client.send("35=G|11=A2|41=A|55=7203|54=1|38=200|40=2|44=2490|60=NOW")
    await client.ask("35=G|11=B2|41=B|55=7203|54=1|38=50|40=2|44=2490|60=NOW")
    assert sim.trade("7203", "2", 260, 2000) == 260
    assert [pick(frame, 11, 32, 31) for frame in await client.read()] == [
        "11=D|32=100|31=2491.0",
        "11=B2|32=50|31=2490.0",
        "11=C|32=100|31=2490.0",
        "11=A2|32=10|31=2490.0",
    ]
    assert sim.best("7203") == (Decimal(2490), None)


async def test_background_trading_repeats_with_its_seed_and_fills_resting_orders():
    histories = []
    for _ in range(2):
        async with OdxSimulator(seed=3, background=True) as sim:
            await (await odx_client(sim)).ask(odx_order(price="2500"))
            await asyncio.sleep(10.1)
            assert sim.positions == {"7203": 100}
            histories.append([sim.best(symbol) for symbol in sim.symbols])
    assert histories[0] == histories[1] != [OdxSimulator().best(each) for each in sim.symbols]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (lambda sim: sim.best("0000"), "not listed"),
        (lambda sim: sim.fill("9"), "no order"),
        (lambda sim: sim.trade("7203", "buy", 1, 1), "side must be"),
        (lambda sim: sim.seed_book("7203", [("NaN", 1)]), "not a finite number"),
        (lambda sim: sim.seed_book("7203", [(1, 0)]), "above zero"),
        (lambda sim: sim.lose_next(0), "at least 1"),
    ],
)
def test_a_bad_command_names_its_cause(command, cause):
    with pytest.raises(ValueError, match=cause):
        command(OdxSimulator())


async def test_a_port_in_use_is_named(sim):
    with pytest.raises(ConnectionFailed, match=str(sim.port)):
        await OdxSimulator(port=sim.port).start()


async def test_logs_are_bounded(sim, client, monkeypatch):
    monkeypatch.setattr(record, "LOG_LIMIT", 10)
    for _ in range(50):
        client.send("35=1|112=x")
    await client.read()
    assert max(len(sim.received), len(sim.sent)) <= 10
    assert sim.received[-1].get(34) == "51"


async def test_closing_leaves_nothing_running():
    loop = asyncio.get_running_loop()
    async with Trade24Simulator(background=True) as sim:
        client = await trade24_client(sim)
        sim.delay_next(60)
        sim.send_text("late")
    await sim.close()
    await client.read()
    assert client.closed
    assert [timer for timer in loop._scheduled if not timer.cancelled()] == []
    assert asyncio.all_tasks() == {asyncio.current_task()}


def test_it_runs_on_uvloop():
    async def trade():
        async with OdxSimulator(background=True) as sim:
            client = await odx_client(sim)
            sim.drop_link_after("8", 2)
            client.send(odx_order(price="2600"))
            async with asyncio.timeout(10):
                while not client.closed:
                    await asyncio.sleep(0.001)
            return [frame.get(39) for frame in client.inbox if frame.msg_type == "8"]

    assert pytest.importorskip("uvloop").run(trade()) == ["0", "2"]
