import pytest

from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests.support.venues import make_client, running


@pytest.fixture
def begin_string():
    return "FIX.4.4"


@pytest.fixture
async def sim(begin_string):
    async with running(StandardSimulator(begin_string=begin_string)) as sim:
        yield sim


@pytest.fixture
async def client(sim):
    async with make_client(standard, sim, account="A1") as client:
        yield client
