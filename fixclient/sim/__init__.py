"""Simulated venues, written from their specifications so that they catch a client's mistakes."""

from importlib import import_module
from typing import TYPE_CHECKING

from fixclient.sim.core.simulator import Simulator

if TYPE_CHECKING:
    from fixclient.sim.aseanlink.simulator import AseanLinkSimulator
    from fixclient.sim.asx24md.simulator import Asx24mdSimulator
    from fixclient.sim.iress.simulator import IressSimulator
    from fixclient.sim.odx.simulator import OdxSimulator
    from fixclient.sim.standard.simulator import StandardSimulator
    from fixclient.sim.trade24.simulator import Trade24Simulator

__all__ = [
    "AseanLinkSimulator",
    "Asx24mdSimulator",
    "IressSimulator",
    "OdxSimulator",
    "Simulator",
    "StandardSimulator",
    "Trade24Simulator",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a venue's package when its simulator is first asked for."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        package = name.removesuffix("Simulator").lower()
        return getattr(import_module(f"{__name__}.{package}.simulator"), name)


def __dir__() -> list[str]:
    return __all__
