"""The same commands and the same truth on each simulator with standard order entry."""

import subprocess
import sys

import pytest

from fixclient.sim import AseanLinkSimulator, IressSimulator, StandardSimulator
from tests.sim.raw import LINK_LOGON, LINK_ROUTE, picks, raw_client

LOGON = "35=A|98=0|108=30"


@pytest.mark.parametrize(
    ("simulator", "logon", "head"),
    [
        (AseanLinkSimulator, LINK_LOGON, f"{LINK_ROUTE}|100=XSES"),
        (IressSimulator, LOGON, "21=1"),
        (StandardSimulator, LOGON, "21=1"),
    ],
)
async def test_commands_and_truth(simulator, logon, head):
    async with simulator() as sim:
        client, symbol = await raw_client(sim, logon), sim.symbols[0]
        sim.seed_book(symbol, bids=[(8, 100)], asks=[(10, 100)])
        sim.reject_next_order("no credit")
        sim.fill_next_order()
        for name in "ABC":
            client.send(f"35=D|{head}|11={name}|55={symbol}|54=1|38=100|40=2|44=9|60=NOW")
        assert picks(await client.read(), 11, 39, 58) == [
            "11=A|39=8|58=no credit",
            "11=B|39=0",
            "11=B|39=2",
            "11=C|39=0",
        ]
        assert sim.best(symbol) == (9, 10)
        assert sim.trade(symbol, "2", 30, 9) == 30
        sim.lose_next(1, "8")
        sim.fill(sim.orders[-1].order_id, 20)
        sim.cancel(sim.orders[-1].order_id)
        frames = await client.read() + await client.ask("35=2|7=7|16=7")
        assert picks(frames, 34, 39, 14) == [
            "34=6|39=1|14=30",
            "34=8|39=4|14=50",
            "34=7|39=1|14=50",
        ]
        assert [fill.quantity for fill in sim.fills] == [100, 30, 20]
        assert (sim.positions, sim.violations) == ({symbol: 150}, [])


def test_a_venue_is_imported_only_when_it_is_asked_for():
    script = "import sys; from fixclient.sim import AseanLinkSimulator; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "fixclient.sim.aseanlink" in modules
    assert not {"fixclient.sim.iress", "cryptography"} & set(modules)
