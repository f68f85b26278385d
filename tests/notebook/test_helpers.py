import asyncio

import pytest

from fixclient import JournalLocked
from fixclient.notebook import ProgressDisplay, close_clients
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24
from tests.support.venues import make_client, running


async def test_close_clients_frees_a_session_whose_client_has_no_name(tmp_path):
    async with running(Trade24Simulator()) as sim:
        await make_client(trade24, sim, store=tmp_path / "journal.db").connect()
        second = make_client(trade24, sim, store=tmp_path / "journal.db")
        with pytest.raises(JournalLocked):
            await second.connect()
        with pytest.raises(AttributeError) as half_built:
            trade24.Client(None)
        await close_clients()
        del half_built
        assert not sim.logged_on
        async with second:
            assert second.ready


async def test_progress_prints_a_line_now_and_then_and_the_last_count(capsys):
    progress = ProgressDisplay()
    for count in range(1, 12_001):
        progress("options\x1b[2J", count)
        if count % 6000 == 0:
            await asyncio.sleep(1)
    assert capsys.readouterr().err == "options\\x1b[2J: 6,000\noptions\\x1b[2J: 12,000\n"


def test_progress_prints_the_last_count_when_the_loop_ends_at_once(capsys):
    async def download():
        ProgressDisplay()("orders", 3)

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        runner.run(download())
    assert capsys.readouterr().err == "orders: 3\n"
