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
