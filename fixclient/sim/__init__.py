"""Simulated venues, written from their specifications so that they catch a client's mistakes."""

from fixclient.sim.core.simulator import Simulator
from fixclient.sim.odx.simulator import OdxSimulator
from fixclient.sim.trade24.simulator import Trade24Simulator

__all__ = ["OdxSimulator", "Simulator", "Trade24Simulator"]
