"""Test your own code against the simulators. docs/testing.md also covers the pytest fixtures."""

from fixclient.testing.simulation import simulated
from fixclient.testing.waiting import until

__all__ = ["simulated", "until"]
