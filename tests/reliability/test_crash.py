import asyncio
import os

import pytest

from tests.reliability.crash import SIMULATORS, crash


@pytest.mark.real_time
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
async def test_a_killed_client_comes_back_equal_to_the_venue(tmp_path):
    # Side by side, because ODX makes each restart wait a second.
    totals = await asyncio.gather(*(crash(venue, 3, tmp_path) for venue in SIMULATORS))
    assert [total["kills"] for total in totals] == [3, 3]
