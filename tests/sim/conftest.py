import pytest

from fixclient.sim import OdxSimulator
from tests.sim.raw import odx_client


@pytest.fixture
async def sim():
    async with OdxSimulator() as simulator:
        yield simulator


@pytest.fixture
async def client(sim):
    return await odx_client(sim)
