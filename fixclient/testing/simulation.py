"""A venue's simulator and a client for it, by the venue's name."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from importlib import import_module
from typing import Any

from fixclient import sim as simulators
from fixclient.errors import ConfigError

_SIMULATORS = {
    name.removesuffix("Simulator").lower(): name
    for name in simulators.__all__
    if name != "Simulator"
}
# Waits that suit a real network and would only slow a test. A venue's own minimum still holds.
_SHORT_WAITS = {"reconnect_interval": 0.05, "quiet_time": 0.1}
_VIOLATIONS_SHOWN = 20


class Venue:
    def __init__(self, name: object) -> None:
        key = str(name).strip().lower()
        if key not in _SIMULATORS:
            hint = f"Choose one of {', '.join(_SIMULATORS)}."
            raise ConfigError(f"there is no venue {name!r}", hint=hint)
        self.simulator = getattr(simulators, _SIMULATORS[key])
        self.package = import_module(f"fixclient.venues.{key}")

    def config(self, sim: Any, settings: Mapping[str, Any]) -> Any:
        model = self.package.Config
        waits = {
            name: max([wait, *(getattr(limit, "ge", 0) for limit in field.metadata)])
            for name, wait in _SHORT_WAITS.items()
            if (field := model.model_fields.get(name))
        }
        return model(**{**waits, **sim.settings, "store": ":memory:", **settings})


def take_violations(sim: Any) -> str | None:
    """The rules broken since the last call, as a message."""
    if not sim.violations:
        return None
    lines = [f"  {violation}" for violation in sim.violations[:_VIOLATIONS_SHOWN]]
    if more := len(sim.violations) - len(lines):
        lines.append(f"  and {more} more")
    sim.violations.clear()
    return "\n".join(["The client broke the venue's rules:", *lines])


@asynccontextmanager
async def simulated(
    venue: str,
    *,
    sim: Mapping[str, Any] | None = None,
    config: Mapping[str, Any] | None = None,
    allow_violations: bool = False,
) -> AsyncIterator[tuple[Any, Any]]:
    """Yield a venue's simulator and a connected client, whose journal is in memory.

    `sim` and `config` are arguments for the simulator and for the `Config`. Leaving the block
    raises AssertionError if the client broke one of the venue's rules.
    """
    chosen = Venue(venue)
    async with (
        chosen.simulator(**sim or {}) as simulator,
        chosen.package.Client(chosen.config(simulator, config or {})) as client,
    ):
        yield simulator, client
    if not allow_violations and (broken := take_violations(simulator)):
        raise AssertionError(broken)
