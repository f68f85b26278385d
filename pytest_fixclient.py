"""The pytest plugin: fixtures that give a simulated venue and a client connected to it.

Every pytest run loads this module, so it lives outside the `fixclient` package and imports that
only when a test asks for a fixture.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from fixclient.testing.plugin import Bench

_LOOP_SCOPES = ("function", "class", "module", "package", "session")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "fixclient(venue, sim={...}, config={...}, allow_violations=False): "
        "choose the venue and the settings of the fixclient_* fixtures",
    )
    if _runs_pytest_asyncio(config):
        loops = {f"_fixclient_{scope}_loop": _loop_fixture(scope) for scope in _LOOP_SCOPES}
        config.pluginmanager.register(type("Loops", (), loops), "fixclient-loops")


def _runs_pytest_asyncio(config: pytest.Config) -> bool:
    """Releases before 1.0 do not count: our fixtures could break a run that uses one."""
    plugin = sys.modules.get("pytest_asyncio.plugin")
    if plugin is None or not config.pluginmanager.is_registered(plugin):
        return False
    return not getattr(sys.modules["pytest_asyncio"], "__version__", "").startswith("0.")


def _loop_fixture(scope: Any) -> object:
    import asyncio

    import pytest_asyncio

    @pytest_asyncio.fixture(loop_scope=scope)
    async def loop() -> asyncio.AbstractEventLoop:
        return asyncio.get_running_loop()

    return loop


@pytest.fixture
def fixclient_venue() -> str | None:
    """The venue where the `fixclient` mark names none. Override or parametrize it."""
    return None


@pytest.fixture
def _fixclient_bench(request: pytest.FixtureRequest, fixclient_venue: str | None) -> Bench:
    from fixclient.testing.plugin import Bench

    return Bench(request, fixclient_venue)


@pytest.fixture
def fixclient_sim(_fixclient_bench: Bench) -> Iterator[Any]:
    """The venue's simulator, listening on loopback. The test fails if a client breaks its rules."""
    yield from _fixclient_bench.simulator()


@pytest.fixture
def fixclient_config(_fixclient_bench: Bench, fixclient_sim: Any) -> Any:
    """The venue's `Config` for `fixclient_sim`, with a journal in a temporary folder."""
    return _fixclient_bench.config(fixclient_sim)


@pytest.fixture
def fixclient_client(_fixclient_bench: Bench, fixclient_config: Any) -> Iterator[Any]:
    """The venue's `Client`, connected to `fixclient_sim` and ready."""
    yield from _fixclient_bench.client(fixclient_config)
