import pytest

from fixclient.sim import IressSimulator
from fixclient.venues import iress
from tests.support.venues import make_client, running


@pytest.fixture
def setup():
    """The simulator's settings. Tests parametrize it."""
    return {}


@pytest.fixture
async def sim(setup):
    async with running(IressSimulator(**setup)) as sim:
        yield sim


@pytest.fixture
async def client(sim):
    async with make_client(iress, sim) as client:
        yield client


@pytest.fixture
async def filled(sim, client):
    """An order for 300 BHP that has traded 100 at 44 and 200 at 43.99."""
    order = await client.buy("BHP", 300, 44)
    sim.fill(order.order_id, 100)
    sim.fill(order.order_id, 200, "43.99")
    return await order.wait()
