import pytest

from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24
from tests.support.venues import make_client, running


@pytest.fixture
async def sim():
    async with running(Trade24Simulator()) as sim:
        yield sim


@pytest.fixture
async def client(sim):
    async with make_client(trade24, sim) as client:
        yield client
