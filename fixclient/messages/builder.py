"""Have the C extension make a model from keywords that are plainly valid.

The checks come from the model's own pydantic schema, and anything in it that is not understood
here is left to pydantic. So is every refusal: the rules of a model that is refused run again.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import IntEnum
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import SchemaValidator

from fixclient.accelerator import speedups
from fixclient.messages.rows import MAX_ROWS
from fixclient.messages.table import table_of
from fixclient.wire.values import MAX_DIGITS

Schema = Mapping[str, Any]

_IDLE_KEYS = {"type", "metadata", "ref", "serialization"}
_BOUNDS = ("gt", "ge", "lt", "le")
_CHOICES = ("str", "int", "bool", "enum", "literal", "date", "time", "datetime", "decimal")


class Check(IntEnum):
    """In the order of the C extension's CHECK constants."""

    TEXT = 0
    NUMBER = 1
    MOMENT = 2
    CHOICE = 3  # pydantic is asked, and its answer remembered
    NONE = 4  # a model that is given this field is left to pydantic


class _Row(NamedTuple):
    name: str
    required: bool
    nullable: bool = False
    check: Check = Check.NONE
    validate: Callable[[Any], Any] | None = None
    gt: Decimal | None = None
    ge: Decimal | None = None
    lt: Decimal | None = None
    le: Decimal | None = None
    most_whole: int = MAX_DIGITS
    most_decimals: int = MAX_DIGITS
    most_digits: int = MAX_DIGITS


class _NotUnderstood(Exception):
    pass


def install_builder(model: type[BaseModel]) -> None:
    """`model` must have the base classes' configuration and `__init__`."""
    if speedups is None or model.__pydantic_post_init__ or len(model.model_fields) > MAX_ROWS:
        return
    try:
        plan = _plan(model.__pydantic_core_schema__)
        if not table_of(model).has_fallback:
            speedups.install_builder(model, *plan)
    except (_NotUnderstood, TypeError):  # a class with no table fails when it is encoded
        return


def _plan(schema: Schema) -> tuple[dict[str, Any], tuple[_Row, ...], tuple[Any, ...]]:
    """The defaults, a row for each field, and the rules on the whole model."""
    shared = {each["ref"]: each for each in schema.get("definitions", ())}
    schema = schema["schema"] if schema["type"] == "definitions" else schema
    rules: list[Any] = []
    while schema["type"] == "function-after" and schema["function"]["type"] == "no-info":
        rules.insert(0, schema["function"]["function"])
        schema = schema["schema"]
    _expect(schema, "model", "cls", "config", "custom_init", "root_model", "schema")
    _expect(schema["schema"], "model-fields", "fields", "computed_fields", "model_name")
    defaults, rows = {}, []
    for name, field in schema["schema"]["fields"].items():
        _expect(field, "model-field", "schema")
        kind = field["schema"]
        row, defaults[name] = _Row(name, required=kind["type"] != "default"), kind.get("default")
        if not row.required:
            _expect(kind, "default", "schema", "default")
            hash(defaults[name])  # pydantic copies a default that could be changed
            kind = kind["schema"]
        if kind["type"] == "nullable":
            row, kind = row._replace(nullable=True), kind["schema"]
        kind = shared.get(kind.get("schema_ref"), kind)
        rows.append(_with_check(row, kind, schema["config"]))
    return defaults, tuple(rows), tuple(rules)


def _with_check(row: _Row, kind: Schema, config: Any) -> _Row:
    if kind["type"] not in _CHOICES:
        return row
    row = row._replace(check=Check.CHOICE, validate=SchemaValidator(kind, config).validate_python)
    if _is(kind, "str"):
        return row._replace(check=Check.TEXT)
    aware = kind.get("tz_constraint", "aware") == "aware"
    if _is(kind, "datetime", "tz_constraint", "microseconds_precision") and aware:
        return row._replace(check=Check.MOMENT)
    bounds = {name: kind[name] for name in _BOUNDS if kind.get(name) is not None}
    exact = all(type(bound) in (int, Decimal) for bound in bounds.values())
    if not (_is(kind, "decimal", *_BOUNDS, "decimal_places", "max_digits") and exact):
        return row
    digits, places = kind.get("max_digits", MAX_DIGITS), kind.get("decimal_places")
    numbers: dict[str, Any] = {name: Decimal(bound) for name, bound in bounds.items()}
    if places is not None:
        numbers |= {"most_decimals": places, "most_whole": digits - places}
    return row._replace(check=Check.NUMBER, most_digits=digits, **numbers)


def _is(schema: Schema, kind: str, *keys: str) -> bool:
    return schema["type"] == kind and schema.keys() <= _IDLE_KEYS.union(keys)


def _expect(schema: Schema, kind: str, *keys: str) -> None:
    if not _is(schema, kind, *keys):
        raise _NotUnderstood
