"""Two ways to reach a QuickFIX message's fields from Python."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import quickfix

from benchmarks.contenders.codec import Get

Set = Callable[[int, str], None]

_FOLDER = TemporaryDirectory(prefix="fixclient-benchmark-")


@cache
def dictionary_path(name: str) -> str:
    """One of QuickFIX's own, or "ASX": FIX 5.0 SP2 cut down as a venue's own would be."""
    if name != "ASX":
        return str(Path(sys.prefix) / "share" / "quickfix" / f"{name}.xml")
    tree = ElementTree.parse(dictionary_path("FIX50SP2"))
    (messages,) = tree.findall("messages")
    messages[:] = [message for message in messages if message.get("msgtype") in ("V", "W", "X")]
    for field in messages.iterfind("message/field[@name='LastUpdateTime']"):
        field.set("required", "N")  # ASX does not send it
    tree.write(path := Path(_FOLDER.name) / "ASX.xml")
    return str(path)


@cache
def dictionary(name: str) -> Any:
    return quickfix.DataDictionary(dictionary_path(name))


class ByTag:
    """The baseline. It is many times faster than making a field object for each read."""

    @staticmethod
    def getter(fields: Any) -> Get:
        return fields.getField

    @staticmethod
    def setter(fields: Any) -> Set:
        return fields.setField


class ByKeptField:
    """One field object a tag, kept for ever. It avoids the binding's slow choice of overload."""

    @staticmethod
    def getter(fields: Any) -> Get:
        fill = fields.getFieldIfSet

        def get(tag: int) -> Any:
            field = _KEPT[tag]
            if not fill(field):
                raise KeyError(tag)
            return field.getString()

        return get

    @staticmethod
    def setter(fields: Any) -> Set:
        store = fields.setField

        def put(tag: int, text: str) -> None:
            field = _KEPT[tag]
            field.setString(text)
            store(field)

        return put


_KEPT = [quickfix.StringField(tag) for tag in range(1024)]


def template(header: dict[int, str], body: dict[int, str]) -> Any:
    """A message to fill in again and again, with the fields that never change."""
    message = quickfix.Message()
    for tag, text in header.items():
        message.getHeader().setField(tag, text)
    for tag, text in body.items():
        message.setField(tag, text)
    return message
