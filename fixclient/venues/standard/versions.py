"""Which FIX versions have which of the built-in models' messages, fields and values."""

from decimal import Decimal
from enum import IntEnum
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel

from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message, given_fields
from fixclient.messages.table import Slot, table_of
from fixclient.venues.standard.catalog import BUILT_IN
from fixclient.venues.standard.market_messages import MarketDataRequest
from fixclient.venues.standard.parts import Fix5Instrument, Instrument

M = TypeVar("M", bound=Message)


class Version(IntEnum):
    FIX40 = 40
    FIX41 = 41
    FIX42 = 42
    FIX43 = 43
    FIX44 = 44
    FIX50 = 50

    def __str__(self) -> str:
        return f"FIX {self // 10}.{self % 10}"


def _since(first: int) -> range:
    return range(first, 51)


_EVERY = _since(40)
_MESSAGES = dict.fromkeys("Vc", _since(42)) | {"x": _since(43)}
# By tag, or by MsgType and tag where one message differs.
_FIELDS: dict[int | tuple[str, int], range | tuple[int, ...]] = {
    **dict.fromkeys((77, 167, 200, 202, 207, 211), _since(41)),
    **dict.fromkeys((60, 432), _since(42)),
    **dict.fromkeys((453, 461, 528, 541), _since(43)),
    47: range(40, 44),
    109: range(40, 43),
    125: (40,),
    201: (41, 42, 44, 50),
    802: _since(44),
    **dict.fromkeys([("F", 152), ("G", 114), ("H", 22), ("H", 48)], _since(41)),
    **dict.fromkeys([("F", 1), ("H", 1)], _since(42)),
}
_VALUES = {
    **dict.fromkeys([(54, "7"), (54, "8")], _since(41)),
    (54, "9"): _since(42),
    **dict.fromkeys([(40, "J"), (40, "K"), (59, "7")], _since(43)),
}
_QUANTITIES = ("order_qty", "min_qty", "max_floor")
_OWN_MODEL = "If your broker takes it all the same, subclass the model: see `Client(models=...)`."


def is_built_in(model: type[Message]) -> bool:
    return BUILT_IN.get(model.msg_type) is model


def has_field(version: Version, msg_type: str, tag: int) -> bool:
    return version in (_FIELDS.get((msg_type, tag)) or _FIELDS.get(tag, _EVERY))


def order_fields_to_check(version: Version) -> frozenset[str]:
    """A built-in new order that was given none of these fits the version as it is."""
    slots = _doubtful_slots(BUILT_IN["D"], "D", version)
    whole = _QUANTITIES if version < Version.FIX42 else ()
    return frozenset([*(slot.name for slot, _, _ in slots), *whole])


def fit_to_version(message: M, version: Version) -> M:
    """Refuse what the version lacks. A user's own model speaks for the broker, so is not held."""
    if not is_built_in(type(message)):
        return message
    name = type(message).__name__
    if version not in _MESSAGES.get(message.msg_type, _EVERY):
        raise InvalidMessage(f"{version} has no {name}")
    if label := _first_lacking(message, message.msg_type, version):
        raise InvalidMessage(f"{name}: {version} has no {label}", hint=_OWN_MODEL)
    if (
        message.msg_type == "V"
        and isinstance(message, MarketDataRequest)
        and version is Version.FIX50
    ):
        instruments = [
            Fix5Instrument(**given_fields(entry)) if type(entry) is Instrument else entry
            for entry in message.related_sym
        ]
        return message.model_copy(update={"related_sym": instruments})
    return _with_whole_quantities(message, version) if version < Version.FIX42 else message


def _first_lacking(model: BaseModel, msg_type: str, version: Version) -> str | None:
    fields = model.__dict__
    for slot, lacks_field, lacking_values in _doubtful_slots(type(model), msg_type, version):
        value = fields[slot.name]
        if value is None or value == ():
            continue
        if lacks_field:
            return slot.label
        if slot.group:
            labels = (_first_lacking(entry, msg_type, version) for entry in value)
            if label := next(filter(None, labels), None):
                return label
        elif value in lacking_values:
            return f"{slot.label} {value.name}"
    return None


@cache
def _doubtful_slots(
    model: type[BaseModel], msg_type: str, version: Version
) -> list[tuple[Slot, bool, list[str]]]:
    """The groups, and the fields that the version lacks or lacks some values of."""
    doubtful = []
    for slot in table_of(model).slots:
        lacks_field = not has_field(version, msg_type, slot.tag)
        values = [v for (tag, v), has in _VALUES.items() if tag == slot.tag and version not in has]
        if lacks_field or values or slot.group:
            doubtful.append((slot, lacks_field, values))
    return doubtful


def _with_whole_quantities(message: M, version: Version) -> M:
    changes: dict[str, Any] = {}
    for name in _QUANTITIES:
        value: Decimal | None = message.__dict__.get(name)
        if value is None or value.same_quantum(whole := value.to_integral_value()):
            continue
        if value != whole:
            label = table_of(type(message)).by_name[name].label
            raise InvalidMessage(
                f"{type(message).__name__}: {label} is a whole number in {version}"
            )
        changes[name] = whole
    return message.model_copy(update=changes) if changes else message
