"""Simulated venues, written from their specifications so that they catch a client's mistakes."""

from fixclient.sim.core.simulator import Simulator
from fixclient.sim.odx.simulator import OdxSimulator

__all__ = ["OdxSimulator", "Simulator"]
