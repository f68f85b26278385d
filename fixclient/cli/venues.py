"""The venues that commands can name. Each is imported only when it is chosen."""

from enum import StrEnum
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, NamedTuple

from fixclient.messages.catalog import Catalog


class _Entry(NamedTuple):
    title: str
    simulator: str
    demo_symbol: str
    demo_lot: int
    # What gives its messages away in a log: a BeginString, with a CompID or a tag of its own.
    begin_string: str | None = None
    comp_id: str | None = None
    own_tags: tuple[int, ...] = ()
    header_names: tuple[tuple[int, str], ...] = ()  # tags of its own that are in no model


_ENTRIES = {
    "trade24": _Entry(
        "ASX Trade24",
        "Trade24Simulator",
        "XTZ6",
        5,
        "FIX.4.0",
        None,
        (5006,),
        ((5001, "UserMsgCat"), (5006, "SessionNo")),
    ),
    "odx": _Entry("ODX", "OdxSimulator", "7203", 100, "FIX.4.2", "ODX", (8214,)),
    "aseanlink": _Entry(
        "ASEAN Link", "AseanLinkSimulator", "S68", 100, "FIXT.1.1", "ASEAN", (20002, 20101, 20201)
    ),
    "asx24md": _Entry(
        "ASX 24 market data", "Asx24mdSimulator", "XTZ6", 5, "FIXT.1.1", "ASX", (7554, 7555, 7565)
    ),
    "iress": _Entry("IRESS", "IressSimulator", "BHP", 100, "FIX.4.", "IRESS"),
    "standard": _Entry("Standard FIX", "StandardSimulator", "ACME", 100),
}


class VenueName(StrEnum):
    TRADE24 = "trade24"
    ODX = "odx"
    ASEANLINK = "aseanlink"
    ASX24MD = "asx24md"
    IRESS = "iress"
    STANDARD = "standard"

    @property
    def entry(self) -> _Entry:
        return _ENTRIES[self]

    @property
    def package(self) -> ModuleType:
        return import_module(f"fixclient.venues.{self}")

    @property
    def catalog(self) -> Catalog:
        package = self.package.__name__
        module = "catalog" if find_spec(f"{package}.catalog") else "messages"
        catalog: Catalog = import_module(f"{package}.{module}").CATALOG
        return catalog

    def create_simulator(self, **options: Any) -> Any:
        return getattr(import_module("fixclient.sim"), self.entry.simulator)(**options)
