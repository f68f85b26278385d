"""Write the journal that every later release must open: `python -m tests.journal.make_fixture`.

Once a format is released, its file is never made again.
"""

import asyncio
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from fixclient.journal.base import SCHEMA_VERSION
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.support.venues import make_client

FIXTURE = Path(__file__).with_name("version-1.journal")


async def trade(path, copy):
    """The copy is as a crash would leave it, with the last order's commits only in slots."""
    async with OdxSimulator() as sim:
        async with make_client(odx, sim, store=path) as client:
            sim.fill_next_order()
            await (await client.buy("7203", 100, "2400.5", cl_ord_id="FILLED")).wait()
            await (await client.buy("7203", 200, 2400, cl_ord_id="CANCELLED")).cancel()
        async with make_client(odx, sim, store=path) as client:
            working = await client.sell("6758", 300, 3300, cl_ord_id="WORKING")
            sim.fill(working.order_id, 100)
            await working.replace(quantity=400, cl_ord_id="REPLACED")
            with closing(sqlite3.connect(path)) as database:
                database.backup(copy)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder) / "copy.db"
        with closing(sqlite3.connect(made, isolation_level=None)) as database:
            asyncio.run(trade(made.with_name("journal.db"), database))
            database.execute("UPDATE sessions SET owner = NULL")  # it names this machine
            database.execute("VACUUM")
        shutil.copyfile(made, FIXTURE.with_name(f"version-{SCHEMA_VERSION}.journal"))
