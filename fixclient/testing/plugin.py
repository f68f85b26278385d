"""What the fixtures in `pytest_fixclient` do."""

import asyncio
from collections.abc import Generator, Iterator, Mapping
from typing import Any, NoReturn

import pytest

from fixclient.errors import ConfigError
from fixclient.testing.simulation import Venue, take_violations

_OPTIONS = ("venue", "sim", "config", "allow_violations")


class Bench:
    """One test's venue. Its fixtures are synchronous, so they can follow the test to any loop."""

    def __init__(self, request: pytest.FixtureRequest, default_venue: str | None) -> None:
        self._request = request
        self._options = _read_marks(request.node)
        name = self._options.get("venue", default_venue)
        if name is None:
            _fail('Name a venue, as in @pytest.mark.fixclient("trade24").')
        try:
            self._venue = Venue(name)
        except ConfigError as error:
            _fail(str(error))
        self._loop = _loop_of_test(request)

    def simulator(self) -> Iterator[Any]:
        sim = self._venue.simulator(**self._options["sim"])
        plugins, referee = self._request.config.pluginmanager, _Referee(sim)
        strict = not self._options.get("allow_violations")
        self._loop.run_until_complete(sim.start())
        if strict:
            plugins.register(referee)
        yield sim
        if strict:
            plugins.unregister(referee)
        self._loop.run_until_complete(sim.close())
        if strict:
            referee.judge()

    def config(self, sim: Any) -> Any:
        # Not in `tmp_path`, whose contents are the test's own business.
        folder = self._request.getfixturevalue("tmp_path_factory").mktemp("fixclient")
        return self._venue.config(sim, {"store": folder / "journal.db", **self._options["config"]})

    def client(self, config: Any) -> Iterator[Any]:
        client = self._venue.package.Client(config)
        self._loop.run_until_complete(client.connect())
        yield client
        self._loop.run_until_complete(client.close())


class _Referee:
    """Judges within the test's call, so that a broken rule is a failure and not a later error."""

    def __init__(self, sim: Any) -> None:
        self._sim = sim

    def judge(self) -> None:
        if broken := take_violations(self._sim):
            _fail(broken)

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        __tracebackhide__ = True
        try:
            yield
        except BaseException as error:
            if broken := take_violations(self._sim):
                error.add_note(broken)
            raise
        self.judge()


def _read_marks(test: pytest.Item) -> dict[str, Any]:
    """A test's marks add to those of its class and module."""
    options: dict[str, Any] = {"sim": {}, "config": {}}
    for mark in reversed(list(test.iter_markers("fixclient"))):
        if len(mark.args) > 1:
            _fail("The fixclient mark takes one venue. For several, parametrize `fixclient_venue`.")
        for name, value in [*(("venue", venue) for venue in mark.args), *mark.kwargs.items()]:
            if name not in _OPTIONS:
                _fail(f"The fixclient mark has no `{name}`. It takes {', '.join(_OPTIONS)}.")
            if name not in ("sim", "config"):
                options[name] = value
            elif isinstance(value, Mapping):
                options[name].update(value)
            else:
                _fail(f"In the fixclient mark, `{name}` is a dict of keyword arguments.")
    return options


def _loop_of_test(request: pytest.FixtureRequest) -> asyncio.AbstractEventLoop:
    if not request.config.pluginmanager.has_plugin("fixclient-loops"):
        _fail("The fixclient fixtures need pytest-asyncio 1.0 or later, from the `testing` extra.")
    from pytest_asyncio import is_async_test

    mark = request.node.get_closest_marker("asyncio")
    if mark is None or not is_async_test(request.node):
        _fail(
            "The fixclient fixtures need an `async def` test, with @pytest.mark.asyncio "
            'unless asyncio_mode is "auto".'
        )
    default = request.config.getini("asyncio_default_test_loop_scope")
    scope = mark.kwargs.get("loop_scope") or mark.kwargs.get("scope") or default
    loop: asyncio.AbstractEventLoop = request.getfixturevalue(f"_fixclient_{scope}_loop")
    return loop


def _fail(message: str) -> NoReturn:
    raise pytest.fail.Exception(message, pytrace=False) from None
