import pytest

from fixclient.sim import Asx24mdSimulator
from fixclient.venues import asx24md
from tests.support.venues import make_client, running


@pytest.fixture
async def sim():
    async with running(Asx24mdSimulator(seed=1)) as sim:
        yield sim


@pytest.fixture
async def client(sim):
    async with make_client(asx24md, sim) as client:
        yield client
