"""The base classes of all messages and repeating-group entries."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from fixclient.display import html_table
from fixclient.errors import InvalidMessage
from fixclient.messages.builder import install_builder
from fixclient.messages.encoder import encode_fields, python_encode_fields
from fixclient.messages.table import Table, table_of
from fixclient.wire.fields import SOH, Frame, join_fields, split_fields
from fixclient.wire.values import parse_timestamp


class Header(NamedTuple):
    """The standard header of a message that was received."""

    msg_seq_num: int | None
    sender_comp_id: str | None
    target_comp_id: str | None
    sender_sub_id: str | None
    target_sub_id: str | None
    sending_time: datetime | None
    poss_dup_flag: bool
    poss_resend: bool


# Set on decoded instances only. As slots they stay out of equality and of model_dump().
_DECODED = ("_problems", "_raw")


class _Fields(BaseModel):
    __slots__ = _DECODED

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        hide_input_in_errors=True,
        str_min_length=1,
        protected_namespaces=(),
    )

    if not TYPE_CHECKING:  # Type checkers derive a better signature from the fields.

        def __init__(self, /, **fields):
            try:
                self.__pydantic_validator__.validate_python(fields, self_instance=self)
            except ValidationError as error:
                raise _explain(table_of(type(self)), error) from None
            _set_raw(self, None)
            for value in fields.values():
                if value.__class__ is str and SOH in value:
                    encode_fields(self)  # refuses it by name, unless it is a data field
            _speed_up(type(self))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with some fields changed. Unlike pydantic's own, it checks them."""
        if not update:
            return super().model_copy(deep=deep)
        return type(self)(**{**given_fields(self), **update})

    def get(self, tag: int) -> str | None:
        """The raw text of the first field with this tag, whether or not the model knows it."""
        data = getattr(self, "_raw", None) or self._encoded()
        return next((text for found, text in split_fields(data) if found == tag), None)

    def _encoded(self) -> bytes:
        return encode_fields(self)

    def __getstate__(self) -> dict[Any, Any]:
        kept = {name: getattr(self, name) for name in _DECODED if hasattr(self, name)}
        return super().__getstate__() | kept

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        for name in state.keys() & _DECODED:
            object.__setattr__(self, name, state[name])

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return list(given_fields(self).items())

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, (), list(self._labelled()) or [[repr(self)]])

    def _labelled(self, indent: str = "") -> Iterator[tuple[str, object]]:
        slots = table_of(type(self)).by_name
        for name, value in given_fields(self).items():
            slot = slots[name]
            yield indent + slot.label, len(value) if slot.group else value
            for entry in value if slot.group else ():
                yield from entry._labelled(indent + "· ")


_set_raw = vars(_Fields)["_raw"].__set__


@cache
def _speed_up(model: type[_Fields]) -> None:
    if model.__init__ is _Fields.__init__ and model.model_config == _Fields.model_config:
        install_builder(model)


class Group(_Fields):
    """One entry of a repeating group. Its first field starts each entry on the wire."""


class Message(_Fields):
    """A FIX message. Making one that breaks a rule raises InvalidMessage."""

    msg_type: ClassVar[str]
    # A (tag, value) that tells apart messages sharing one MsgType(35).
    subtype: ClassVar[tuple[int, str] | None] = None

    @property
    def problems(self) -> tuple[str, ...]:
        """What could not be read as the model describes. The text is still there for `get`."""
        return getattr(self, "_problems", ())

    @property
    def header(self) -> Header | None:
        """None for a message that was not decoded from a frame."""
        raw = getattr(self, "_raw", None)
        if raw is None:
            return None
        frame = Frame(raw)
        try:
            sending_time = parse_timestamp(frame.get(52) or "")
        except ValueError:
            sending_time = None
        return Header(
            frame.number(34),
            frame.get(49),
            frame.get(56),
            frame.get(50),
            frame.get(57),
            sending_time,
            frame.get(43) == "Y",
            frame.get(97) == "Y",
        )

    def _encoded(self) -> bytes:
        return join_fields([(35, self.msg_type)]) + encode_body(self)

    def _body(self, decimals: int, filled_in: Mapping[str, Any] | None) -> bytes:
        # One that was decoded leniently has not yet been held to the rules.
        checked = type(self)(**given_fields(self)) if getattr(self, "_raw", None) else self
        body = table_of(type(self)).encode_quickly(checked.__dict__, filled_in, decimals)
        body = body or python_encode_fields(checked, decimals, filled_in)
        return join_fields([self.subtype]) + body if self.subtype else body


class UnknownMessage(Message):
    """A message of a type that has no model. Read it with `get`."""

    msg_type: ClassVar[str] = ""

    def _body(self, decimals: int, filled_in: Mapping[str, Any] | None) -> bytes:
        raise InvalidMessage("a message with no model cannot be sent")

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return [(None, Frame(getattr(self, "_raw", None) or b""))]


def given_fields(model: BaseModel) -> dict[str, Any]:
    return {
        name: value for name, value in model.__dict__.items() if value is not None and value != ()
    }


def encode_body(
    message: Message, decimals: int = 3, filled_in: Mapping[str, Any] | None = None
) -> bytes:
    """Everything between the standard header and the trailer."""
    return message._body(decimals, filled_in)


def _explain(table: Table, error: ValidationError) -> InvalidMessage:
    faults = []
    for detail in error.errors(include_input=False, include_url=False):
        name = str(detail["loc"][0]) if detail["loc"] else None
        rule = detail["msg"].removeprefix("Value error, ")
        if name is None:
            faults.append(rule)
        elif name not in table.by_name:
            faults.append(f"there is no field {name!r}")
        elif detail["type"] == "missing":
            faults.append(f"{table.by_name[name].label} is required, as `{name}`")
        else:
            faults.append(f"{table.by_name[name].label}: {rule}")
    return InvalidMessage(f"{table.model.__name__}: {'; '.join(faults)}")
