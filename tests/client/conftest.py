import asyncio
import time

import pytest

from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.support.venues import make_client, running


@pytest.fixture
async def sim():
    async with running(OdxSimulator()) as sim:
        yield sim


@pytest.fixture
async def client(sim):
    async with make_client(odx, sim) as client:
        yield client


@pytest.fixture
async def set_wall_clock(monkeypatch):
    """From the given moment on, the wall clock jumps along with the loop's."""
    loop = asyncio.get_running_loop()

    def set_to(moment):
        offset = moment.timestamp() - loop.time()
        monkeypatch.setattr(time, "time", lambda: loop.time() + offset)

    return set_to
