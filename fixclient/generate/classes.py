"""Write the class of each message, group and enum."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from fixclient.generate.dictionary import Field, GroupLayout, Member, MessageLayout
from fixclient.generate.names import Namespace, class_name, field_name, literal, member_name
from fixclient.messages.base import Message
from fixclient.messages.enums import Side
from fixclient.venues.standard.forms import FILLED_IN, ORDER_FIELDS
from fixclient.wire.fields import DATA_TAG_AFTER, SECRET_TAGS

_WIDTH = 88
_SIDE = 54
_CLIENT_FILLS = (11, 60)
_KINDS = {
    "int": "INT LENGTH SEQNUM NUMINGROUP TAGNUM DAYOFMONTH",
    "Decimal": "FLOAT QTY QUANTITY PRICE PRICEOFFSET AMT PERCENTAGE",
    "bool": "BOOLEAN",
    "datetime": "UTCTIMESTAMP TIME",
    "date": "LOCALMKTDATE UTCDATE UTCDATEONLY DATE",
    "time": "UTCTIMEONLY",
    "bytes": "DATA XMLDATA",
}
_TYPES = {kind: python for python, kinds in _KINDS.items() for kind in kinds.split()}
_SECRETS = {"str": "SecretStr", "bytes": "SecretBytes"}
# A class or field of one of these names would hide what the generated code refers to.
_MODULE_NAMES = [
    "Annotated",
    "ClassVar",
    "Decimal",
    "Group",
    "MODELS",
    "Message",
    "SecretBytes",
    "SecretStr",
    "StrEnum",
    "Tag",
]
_ATTRIBUTES = {
    *[
        "bool",
        "bytes",
        "date",
        "datetime",
        "enums",
        "fixclient",
        "groups",
        "int",
        "msg_type",
        "object",
        "self",
        "str",
    ],
    *("time", "tuple", *dir(Message)),
}


@dataclass
class Module:
    """`uses` are the names that its classes need imported."""

    classes: dict[str, str] = field(default_factory=dict)
    uses: set[str] = field(default_factory=set)


class Classes:
    """All names share one namespace, so that the package can export them side by side."""

    def __init__(self, messages: Sequence[MessageLayout]) -> None:
        self.enums, self.groups, self.messages = Module(), Module(), Module()
        self._names = Namespace(_MODULE_NAMES)
        self._enum_names: dict[Field, str] = {}
        self._group_names: dict[GroupLayout, str] = {}
        names = [self._names.claim(class_name(message.name, "Message")) for message in messages]
        for name, message in zip(names, messages, strict=True):
            self._add_message(name, message)

    def _add_message(self, name: str, message: MessageLayout) -> None:
        members = message.members
        if message.msg_type in FILLED_IN:
            members = tuple(
                m._replace(required=False) if m.field.tag in _CLIENT_FILLS else m for m in members
            )
        self.messages.uses |= {"ClassVar", "Message"}
        head = f"class {name}(Message):\n    msg_type: ClassVar[str] = {literal(message.msg_type)}"
        body = self._body(members, self.messages)
        self.messages.classes[name] = f"{head}\n\n{body}" if body else head

    def _group(self, group: GroupLayout) -> str:
        if group not in self._group_names:
            plain = class_name(_counted(group.count), "Group")
            owner = class_name(group.owner, "Group")
            choices = [owner] if group.fills_component else [plain, (owner + plain)[:72]]
            name = self._group_names[group] = self._names.claim(*(f"{c}Entry" for c in choices))
            self.groups.uses.add("Group")
            body = self._body(group.members, self.groups)  # first, so that inner groups come first
            self.groups.classes[name] = f"class {name}(Group):\n{body}"
        return self._group_names[group]

    def _enum(self, source: Field) -> str:
        if source not in self._enum_names:
            plain = class_name(source.name, "Field")
            name = self._enum_names[source] = self._names.claim(plain, f"{plain}Enum")
            members = Namespace()
            lines = [
                f"    {members.claim(member_name(description, value))} = {literal(value)}"
                for value, description in source.values.items()
            ]
            self.enums.uses.add("StrEnum")
            self.enums.classes[name] = "\n".join([f"class {name}(StrEnum):", *lines])
        return self._enum_names[source]

    def _body(self, members: Sequence[Member], module: Module) -> str:
        tags = {member.field.tag for member in members}
        # The encoder writes the length of each data field that it knows.
        members = [m for m in members if DATA_TAG_AFTER.get(m.field.tag) not in tags]
        names, lengths = _field_names(members), _other_lengths(members)
        lines = []
        for member in members:
            required = member.required and member.field not in lengths
            lines.append(self._line(names[member.field], member, required, module))
        if lengths:
            module.uses.add("set_length")
            lines.append("\n    def model_post_init(self, context: object, /) -> None:")
            for length, data in lengths.items():
                arguments = ["self", literal(names[length]), literal(names[data])]
                lines.append(_wrap("set_length(", arguments, ")", indent=8))
        return "\n".join(lines)

    def _line(self, name: str, member: Member, required: bool, module: Module) -> str:
        source = member.field
        if member.group:
            entry = self._group(member.group)
            if module is not self.groups:
                module.uses.add("groups")
                entry = f"groups.{entry}"
            kind = f"tuple[{entry}, ...]"
        else:
            kind = self._type(source, module)
            if source.kind.startswith("MULTIPLE"):
                kind = f"tuple[{kind}, ...]"
        default = ""
        if not required:
            kind, default = (kind, " = ()") if "tuple[" in kind else (f"{kind} | None", " = None")
        same = name.replace("_", "") == source.name.lower()
        tag = f"Tag({source.tag})" if same else f"Tag({source.tag}, {literal(source.name[:72])})"
        module.uses |= {"Annotated", "Tag"}
        return _wrap(f"{name}: Annotated[", [kind, tag], f"]{default}", indent=4)

    def _type(self, source: Field, module: Module) -> str:
        kind = _TYPES.get(source.kind, "str")
        if source.tag in SECRET_TAGS:
            kind = _SECRETS.get(kind, kind)
        elif source.tag == _SIDE:
            module.uses.add("fixclient")
            if source.values.keys() <= set(Side):
                return "fixclient.Side"
            module.uses.add("enums")
            return f"enums.{self._enum(source)} | fixclient.Side"
        elif source.values and kind in ("str", "int"):
            module.uses.add("enums")
            return f"enums.{self._enum(source)}"
        module.uses.add(kind)
        return kind


def _counted(count: Field) -> str:
    return re.sub(r"^No(?=[A-Z])", "", count.name)


def _field_names(members: Sequence[Member]) -> dict[Field, str]:
    """The client finds an order's terms by name, so those tags keep their standard names."""
    space, names = Namespace(_ATTRIBUTES), {}
    for member in sorted(members, key=lambda member: member.field.tag not in ORDER_FIELDS):
        source = member.field
        texts = [_counted(source), source.name] if member.group else [source.name]
        choices = [field_name(text, source.tag) for text in texts]
        if source.tag in ORDER_FIELDS:
            choices = [ORDER_FIELDS[source.tag]]
        elif choices[0] in ORDER_FIELDS.values():
            choices = []
        names[source] = space.claim(*choices, f"{field_name(texts[-1], source.tag)}_{source.tag}")
    return names


def _other_lengths(members: Sequence[Member]) -> dict[Field, Field]:
    """Data fields that the encoder does not know, each under the field that gives its length."""
    return {
        before.field: member.field
        for before, member in pairwise(members)
        if _TYPES.get(member.field.kind) == "bytes"
        and member.field.tag not in DATA_TAG_AFTER.values()
        and not before.group
        and (before.field.kind == "LENGTH" or before.field.name.endswith(("Len", "Length")))
    }


def _wrap(opening: str, items: Iterable[str], closing: str, *, indent: int) -> str:
    outer, inner, items = " " * indent, " " * (indent + 4), list(items)
    joined = ", ".join(items)
    if len(line := f"{outer}{opening}{joined}{closing}") <= _WIDTH:
        return line
    if len(inner + joined) > _WIDTH:
        joined = f",\n{inner}".join(items) + ","
    return f"{outer}{opening}\n{inner}{joined}\n{outer}{closing}"
