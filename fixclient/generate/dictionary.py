"""A QuickFIX data dictionary, checked, with its components written out in place."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fixclient.generate.elements import Element, read_elements
from fixclient.messages.table import MAX_GROUP_DEPTH

_MAX_NESTING = 64
_TAG = re.compile(r"0*[1-9][0-9]{0,8}")
_REQUIRED = {"Y": True, "YES": True, "TRUE": True, "N": False, "NO": False, "FALSE": False}


@dataclass(frozen=True)
class Field:
    """`values` gives the description of each enum value. `kind` is the FIX type, in capitals."""

    tag: int
    name: str
    kind: str
    values: Mapping[str, str] = field(hash=False)


class Member(NamedTuple):
    """A field's place in a message or group. On a repeating group, `field` is the count."""

    field: Field
    required: bool
    group: "GroupLayout | None" = None


@dataclass(frozen=True, eq=False)
class GroupLayout:
    """Groups with the same members are one object. `owner` is where it was first defined."""

    count: Field
    members: tuple[Member, ...] = field(repr=False)
    owner: str
    fills_component: bool
    depth: int


@dataclass(frozen=True)
class MessageLayout:
    name: str
    msg_type: str
    members: tuple[Member, ...]


@dataclass(frozen=True)
class Dictionary:
    """`fields` are by tag, and `messages` by MsgType. `envelope` is the header and the trailer."""

    fields: Mapping[int, Field]
    messages: Mapping[str, MessageLayout]
    envelope: tuple[Member, ...]


def read_dictionary(path: Path, transport: Path | None = None) -> Dictionary:
    """`transport` is the session layer's dictionary, which FIX 5 keeps apart.

    Raises ConfigError, with the file, the line and the cause.
    """
    own = _Reader(read_elements(path)).read()
    if transport is None:
        return own
    session = _Reader(read_elements(transport)).read()
    return Dictionary(
        {**session.fields, **own.fields},
        {**session.messages, **own.messages},
        _without_repeats([*session.envelope, *own.envelope]),
    )


class _Reader:
    def __init__(self, root: Element) -> None:
        if root.kind != "fix":
            hint = "Give a data dictionary in QuickFIX's format."
            raise root.fault(f"the root element is <{root.kind}>, not <fix>", hint)
        self._root = root
        self._fields = _read_fields(root.inside("fields"))
        self._components = _by("name", "component", root.inside("components"))
        self._expanded: dict[str, tuple[Member, ...]] = {}
        self._groups: dict[tuple[Field, tuple[Member, ...]], GroupLayout] = {}
        self._ancestors: list[Element] = []

    def read(self) -> Dictionary:
        messages = {
            msg_type: MessageLayout(element.need("name"), msg_type, self._members(element))
            for msg_type, element in _by(
                "msgtype", "message", self._root.inside("messages")
            ).items()
        }
        if not messages:
            raise self._root.fault("the dictionary has no <message> in a <messages> section")
        sections = [child for child in self._root.children if child.kind in ("header", "trailer")]
        envelope = _without_repeats(m for section in sections for m in self._members(section))
        return Dictionary({f.tag: f for f in self._fields.values()}, messages, envelope)

    def _members(self, parent: Element) -> tuple[Member, ...]:
        if len(self._ancestors) >= _MAX_NESTING:
            raise parent.fault(f"components and groups nest more than {_MAX_NESTING} deep")
        self._ancestors.append(parent)
        members = _without_repeats(m for child in parent.children for m in self._expand(child))
        self._ancestors.pop()
        return members

    def _expand(self, element: Element) -> Iterable[Member]:
        if element.kind not in ("field", "group", "component"):
            raise element.fault(f"expected <field>, <group> or <component>, not <{element.kind}>")
        name, required = element.need("name"), _is_required(element)
        if element.kind == "component":
            members = self._component(name, element)
            return members if required else [m._replace(required=False) for m in members]
        if name not in self._fields:
            raise element.fault(f"{element.kind} {name!r} is not defined in <fields>")
        found = self._fields[name]
        group = self._group(found, element) if element.kind == "group" else None
        return [Member(found, required, group)]

    def _component(self, name: str, use: Element) -> tuple[Member, ...]:
        if name not in self._components:
            raise use.fault(f"component {name!r} is not defined in <components>")
        if self._components[name] in self._ancestors:
            raise use.fault(f"component {name!r} contains itself")
        if name not in self._expanded:
            self._expanded[name] = self._members(self._components[name])
        return self._expanded[name]

    def _group(self, count: Field, element: Element) -> GroupLayout:
        members = self._members(element)
        if not members:
            raise element.fault(f"group {count.name!r} has no fields")
        depth = 1 + max(member.group.depth if member.group else 0 for member in members)
        if depth > MAX_GROUP_DEPTH:
            raise element.fault(f"groups nest more than {MAX_GROUP_DEPTH} deep")
        # The first field marks the start of each entry, whatever the dictionary says of it.
        members = (members[0]._replace(required=True), *members[1:])
        parent = self._ancestors[-1]
        alone = parent.kind == "component" and len(parent.children) == 1
        layout = GroupLayout(count, members, parent.attributes.get("name", ""), alone, depth)
        return self._groups.setdefault((count, members), layout)


def _read_fields(elements: list[Element]) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    for element in elements:
        name, number = element.need("name"), element.need("number")
        if not _TAG.fullmatch(number):
            raise element.fault(f"field {name!r} has number {number!r}, which is not a tag")
        earlier = fields.get(name)
        if earlier and earlier.tag != int(number):
            raise element.fault(f"field {name!r} is both tag {earlier.tag} and tag {number}")
        values = dict(earlier.values) if earlier else {}
        for value in element.children:
            if value.kind == "value":
                # A single space is a value at some venues.
                text = " " if value.attributes.get("enum") == " " else value.need("enum")
                values.setdefault(text, value.attributes.get("description", "").strip())
        fields[name] = Field(int(number), name, element.need("type").upper(), values)
    return fields


def _by(attribute: str, kind: str, elements: list[Element]) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in elements:
        if element.kind != kind:
            raise element.fault(f"expected <{kind}>, not <{element.kind}>")
        key = element.need(attribute)
        if key in found:
            raise element.fault(f"{kind} {key!r} is already defined on line {found[key].line}")
        found[key] = element
    return found


def _is_required(element: Element) -> bool:
    text = element.attributes.get("required", "").strip() or "N"
    if text.upper() not in _REQUIRED:
        raise element.fault(f"`required` is {text!r}, but must be Y or N")
    return _REQUIRED[text.upper()]


def _without_repeats(members: Iterable[Member]) -> tuple[Member, ...]:
    """Even the standard dictionaries list a tag twice in places. It can be sent only once."""
    by_tag: dict[int, Member] = {}
    for member in members:
        first = by_tag.setdefault(member.field.tag, member)
        by_tag[member.field.tag] = first._replace(
            required=first.required or member.required, group=first.group or member.group
        )
    return tuple(by_tag.values())
