"""The venues that commands can name. Each is imported only when it is chosen."""

from enum import StrEnum
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple


class _Entry(NamedTuple):
    title: str
    simulator: str
    demo_symbol: str
    demo_lot: int


_ENTRIES = {
    "trade24": _Entry("ASX Trade24", "Trade24Simulator", "XTZ6", 5),
    "odx": _Entry("ODX", "OdxSimulator", "7203", 100),
}


class VenueName(StrEnum):
    TRADE24 = "trade24"
    ODX = "odx"

    @property
    def entry(self) -> _Entry:
        return _ENTRIES[self]

    @property
    def package(self) -> ModuleType:
        return import_module(f"fixclient.venues.{self}")

    def create_simulator(self, **options: Any) -> Any:
        return getattr(import_module("fixclient.sim"), self.entry.simulator)(**options)
