import time
from datetime import datetime

import pytest

from fixclient.sim import AseanLinkSimulator
from fixclient.venues import aseanlink
from tests.support.venues import make_client, running


@pytest.fixture
def exchange():
    """Tests choose another by parametrizing this name."""
    return "XSES"


@pytest.fixture
async def sim(exchange):
    async with running(AseanLinkSimulator(exchange=exchange)) as sim:
        yield sim


@pytest.fixture
async def client(sim, exchange):
    defaults = {"order_capacity": "A"} if exchange == "XBKK" else {}
    async with make_client(aseanlink, sim, **defaults) as client:
        yield client


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(moment):
        monkeypatch.setattr(time, "time", lambda: datetime.fromisoformat(moment).timestamp())

    return set_to
