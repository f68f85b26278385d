"""Compile a model class into the table that its encoder and decoder both follow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum
from functools import cache, partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    PlainValidator,
    SecretBytes,
    SecretStr,
    WrapValidator,
)
from pydantic.fields import FieldInfo

from fixclient.accelerator import speedups
from fixclient.wire import values
from fixclient.wire.fields import LENGTH_TAG_OF, to_bytes, to_text

MAX_GROUP_DEPTH = 8
HEADER_TAGS = frozenset({
    8, 9, 10, 34, 35, 43, 49, 50, 52, 56, 57, 89, 90, 91, 93, 97, 115, 116, 122, 128, 129, 142,
    143, 144, 145, 212, 213, 347, 369, 370, 627, 628, 629, 630, 1128, 1129, 1156,
})  # fmt: skip

_ACRONYMS = {"id": "ID", "md": "MD", "ioi": "IOI", "cfi": "CFI"}
_VALIDATORS = (AfterValidator, BeforeValidator, PlainValidator, WrapValidator)


@dataclass(frozen=True)
class Tag:
    """A field's FIX tag, as `Annotated` metadata. On a repeating group it is the count's tag.

    `name` is the FIX name, needed only where it is not the field's name in CamelCase.
    """

    number: int
    name: str | None = None


class UnknownValue(ValueError):
    """Text that is in no member of the field's enum. `kept` stands in for the member."""

    def __init__(self, kept: object) -> None:
        super().__init__("not a known value")
        self.kept = kept


Parse = Callable[[str], Any]
# The second argument is the venue's number of decimals in times.
Format = Callable[[Any, int], str]


@dataclass(frozen=True, slots=True)
class Slot:
    name: str
    tag: int
    label: str
    required: bool
    kind: Any
    parse: Parse
    format: Format
    length_tag: int | None = None
    places: int = values.MAX_DIGITS
    group: "Table | None" = None


class Table:
    def __init__(self, model: type[BaseModel], depth: int = 0) -> None:
        if depth > MAX_GROUP_DEPTH:
            raise TypeError(f"{model.__name__}: groups nest more than {MAX_GROUP_DEPTH} deep")
        if not model.__pydantic_fields_complete__:
            model.model_rebuild()
        self.model = model
        fields = model.model_fields
        slots = [_compile(model, name, info, depth) for name, info in fields.items()]
        # Routing fields belong to the header, which must come before any body field.
        header = HEADER_TAGS if hasattr(model, "msg_type") else ()
        self.slots = sorted(slots, key=lambda slot: slot.tag not in header)
        # Groups and data fields have no prefix, because each takes more than one field.
        self.encoding = tuple(
            (
                slot.name,
                None if slot.group or slot.length_tag else f"{slot.tag}=",
                slot.places,
                slot,
            )
            for slot in self.slots
        )
        places = {slot.name: at for at, slot in enumerate(self.slots)}
        self.by_name = {slot.name: slot for slot in slots}
        self.by_tag = {slot.tag: slot for slot in slots}
        if len(self.by_tag) < len(slots):
            raise TypeError(f"{model.__name__} gives one tag to two fields")
        self.groups = [slot for slot in slots if slot.group]
        # Given the fields, those filled in, and a time's decimals. None leaves it to Python.
        self.encode_quickly: Callable[[Any, Any, int], bytes | None] = lambda *_: None
        if speedups and not any(slot.required for slot in self.groups):
            self.encode_quickly = partial(speedups.encode, self.encoding, places)
        self.group_of = {
            tag: slot for slot in reversed(self.groups) if slot.group for tag in slot.group.by_tag
        }
        self.length_tags = {slot.length_tag for slot in slots if slot.length_tag}
        self.required = [slot for slot in slots if slot.required]
        # An absent field reads as absent, whatever default the model sends.
        self.blank: dict[str, Any] = {
            slot.name: () if slot.group or get_origin(slot.kind) is tuple else None
            for slot in slots
        }
        self.has_validators = _has_validators(model)
        own_getattr = any(
            "__getattr__" in vars(base) for base in model.__mro__ if base is not BaseModel
        )
        self.has_fallback = own_getattr or model.model_config.get("extra") == "allow"


@cache
def table_of(model: type[BaseModel]) -> Table:
    return Table(model)


def _compile(model: type[BaseModel], name: str, info: FieldInfo, depth: int) -> Slot:
    kind, metadata = _unwrap(info.annotation, list(info.metadata))
    tag = next((item for item in metadata if isinstance(item, Tag)), None)
    if tag is None:
        raise TypeError(f"{model.__name__}.{name} needs a Tag in its Annotated metadata")
    fix_name = tag.name or "".join(_ACRONYMS.get(word, word.title()) for word in name.split("_"))
    common = (name, tag.number, f"{fix_name}({tag.number})", info.is_required(), kind)
    item = _unwrap(get_args(kind)[0], [])[0] if get_origin(kind) is tuple else None
    if isinstance(item, type) and issubclass(item, BaseModel):
        return Slot(*common, values.parse_int, _format_plain, group=Table(item, depth + 1))
    if item is not None:
        return Slot(*common, *_space_separated(*_converters(item)))
    places = [p for item in metadata if (p := getattr(item, "decimal_places", None)) is not None]
    if kind is Decimal and places:
        return Slot(
            *common, values.parse_decimal, _limited_decimal_format(places[0]), None, places[0]
        )
    return Slot(*common, *_converters(kind), LENGTH_TAG_OF.get(tag.number))


def _unwrap(kind: Any, metadata: list[Any]) -> tuple[Any, list[Any]]:
    """The type under Annotated, Optional and Literal, with all the metadata met on the way."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _unwrap(arguments[0], [*metadata, *_flatten(arguments[1:])])
    if origin in (Union, UnionType):
        return _unwrap(next(item for item in arguments if item is not NoneType), metadata)
    if origin is Literal:
        return type(arguments[0]), metadata
    return (datetime if kind is AwareDatetime else kind), metadata


def _flatten(metadata: tuple[Any, ...]) -> Iterator[Any]:
    for item in metadata:
        yield from item.metadata if isinstance(item, FieldInfo) else [item]


def _has_validators(model: type[BaseModel]) -> bool:
    decorators = model.__pydantic_decorators__
    own_code = decorators.field_validators or decorators.model_validators
    return bool(own_code or model.__pydantic_post_init__) or any(
        isinstance(item, _VALIDATORS)
        for info in model.model_fields.values()
        for item in _unwrap(info.annotation, list(info.metadata))[1]
    )


def _format_plain(value: object, _: int) -> str:
    return str(value)


def _format_timestamp(value: datetime, decimals: int) -> str:
    if value.tzinfo is None:
        raise ValueError("needs a time zone")
    return values.format_timestamp(value, decimals)


_CONVERTERS: dict[type, tuple[Parse, Format]] = {
    str: (str, _format_plain),
    int: (values.parse_int, _format_plain),
    bool: (values.parse_bool, lambda value, _: values.format_bool(value)),
    Decimal: (values.parse_decimal, lambda value, _: values.format_decimal(value)),
    datetime: (values.parse_timestamp, _format_timestamp),
    date: (values.parse_date, lambda value, _: values.format_date(value)),
    time: (values.parse_time, values.format_time),
    bytes: (to_bytes, lambda value, _: to_text(value)),
    SecretStr: (SecretStr, lambda value, _: value.get_secret_value()),
    SecretBytes: (
        lambda text: SecretBytes(to_bytes(text)),
        lambda value, _: to_text(value.get_secret_value()),
    ),
}


def _converters(kind: Any) -> tuple[Parse, Format]:
    if isinstance(kind, type) and issubclass(kind, Enum):
        return _enum_parser(kind), lambda member, _: str(member.value)
    if kind not in _CONVERTERS:
        raise TypeError(f"{kind!r} is not a type that FIX can carry")
    return _CONVERTERS[kind]


def _enum_parser(kind: type[Enum]) -> Parse:
    members = {str(member.value): member for member in kind}

    def parse(text: str) -> Enum:
        member = members.get(text)
        if member is None:
            raise UnknownValue(text)
        return member

    return parse


def _limited_decimal_format(places: int) -> Format:
    def format_limited(value: Decimal, _: int) -> str:
        text = str(value)
        if text.isdigit():
            return text
        text = values.format_decimal(value)
        whole, _point, fraction = text.partition(".")
        if len(fraction) <= places:
            return text
        if fraction[places:].strip("0"):
            raise ValueError(f"must have at most {places} decimal places")
        return f"{whole}.{fraction[:places]}" if places else whole

    return format_limited


def _space_separated(parse_one: Parse, format_one: Format) -> tuple[Parse, Format]:
    def parse(text: str) -> tuple[Any, ...]:
        items, all_known = [], True
        for word in text.split():
            try:
                items.append(parse_one(word))
            except UnknownValue:
                items.append(word)
                all_known = False
        if not all_known:
            raise UnknownValue(tuple(items))
        return tuple(items)

    return (
        parse,
        lambda items, decimals: " ".join([format_one(i, decimals) for i in items]) if items else "",
    )
