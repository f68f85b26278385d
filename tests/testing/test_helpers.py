import inspect
import re
from pathlib import Path

import pytest

from fixclient import sim as simulators
from fixclient.testing import simulated, until


async def test_simulated_passes_its_arguments_on_and_closes_both():
    options = {"sim": {"exchange": "XBKK"}, "config": {"order_capacity": "A"}}
    async with simulated("AseanLink", **options) as (sim, client):
        order = await client.buy("KBANK", 100, 149)
        sim.fill(order.order_id)
        assert await until(lambda: client.positions["KBANK"]) == 100
    assert not client.ready
    assert not sim.logged_on


async def test_simulated_raises_for_broken_rules():
    with pytest.raises(AssertionError, match=r"rules:\n  Rule 0\n(.*\n){19}  and 5 more"):
        async with simulated("odx") as (sim, _):
            sim.violations.extend(f"Rule {number}" for number in range(25))
    async with simulated("odx", allow_violations=True) as (sim, _):
        sim.violations.append("Rule 0")
    assert sim.violations == ["Rule 0"]


async def test_until_gives_up():
    with pytest.raises(AssertionError, match=r"still gave \[\] after 0.02 s"):
        await until(list, timeout=0.02)


async def test_until_refuses_what_would_always_pass():
    async def never():
        return False

    with pytest.raises(TypeError, match="lambda"):
        await until(True)
    with pytest.raises(TypeError, match="not an async one"):
        await until(never)


@pytest.mark.parametrize("name", [name for name in simulators.__all__ if name != "Simulator"])
def test_the_reference_has_every_command_and_argument(name):
    page = (Path(__file__).parents[2] / "docs" / "testing.md").read_text()
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    simulator = getattr(simulators, name)
    public = {member for member in dir(simulator) if not member.startswith("_")}
    assert (public | set(inspect.signature(simulator).parameters)) - documented == set()
