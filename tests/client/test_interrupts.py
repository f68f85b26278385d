"""Ctrl-C in the middle of a step lets nothing out that the journal does not hold."""

import asyncio

import pytest

from fixclient import OutcomeUnknown
from fixclient.journal.sqlite import SqliteJournal
from fixclient.sim import StandardSimulator
from fixclient.venues import standard

ORDER = {"cl_ord_id": "A", "symbol": "ACME", "side": "1", "order_qty": 100, "price": 90}


@pytest.mark.parametrize("interrupt", [KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("committed", [False, True])
def test_an_order_whose_commit_is_interrupted_goes_out_only_if_journalled(
    tmp_path, monkeypatch, interrupt, committed
):
    commit, orders = SqliteJournal.commit, []

    async def interrupted(journal, changes):
        if not changes.orders:
            return await commit(journal, changes)
        monkeypatch.undo()
        if committed:
            await commit(journal, changes)
        raise interrupt

    async def trade(config):
        async with standard.Client(config) as client:
            monkeypatch.setattr(SqliteJournal, "commit", interrupted)
            orders.append(client.submit(standard.NewOrderSingle(**ORDER)))
            await asyncio.sleep(30)

    async def restart(config):
        async with standard.Client(config) as client:
            await client.ping()
            return client.orders.get("A") is not None

    with asyncio.Runner() as runner:
        broker = runner.run(StandardSimulator().__aenter__())
        config = standard.Config(**broker.settings | {"store": tmp_path / "j"})
        trading = runner.get_loop().create_task(trade(config))
        with pytest.raises(interrupt):
            runner.run(asyncio.wait([trading]))
        trading.cancel()
        runner.run(asyncio.wait([trading]))
        assert [frame for frame in broker.received if frame.msg_type == "D"] == []
        with pytest.raises(OutcomeUnknown, match="interrupted"):
            runner.run(orders[0].acknowledged())
        assert runner.run(restart(config)) is committed
        runner.run(broker.__aexit__(None, None, None))
