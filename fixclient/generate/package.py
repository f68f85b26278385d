"""Lay the generated classes out as a package, and write it."""

import keyword
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from fixclient.errors import ConfigError
from fixclient.generate.classes import Classes, Module
from fixclient.generate.dictionary import Dictionary, Member, MessageLayout
from fixclient.generate.names import sorted_names
from fixclient.messages.table import HEADER_TAGS

_MARK = "# Written by `fixclient generate`. Running it again overwrites this file.\n"
# Each block is a section of imports: the statement, and the names that it can bring.
_IMPORTS = (
    (
        ("from datetime import ", "date datetime time"),
        ("from decimal import ", "Decimal"),
        ("from enum import ", "StrEnum"),
        ("from typing import ", "Annotated ClassVar"),
    ),
    (
        ("import ", "fixclient"),
        ("from fixclient import ", "Group Message Tag"),
        ("from pydantic import ", "SecretBytes SecretStr"),
    ),
    (("from . import ", "enums groups"), ("from ._lengths import ", "set_length")),
)
_LENGTHS = '''"""Keep the length of a data field in step with its value."""


def set_length(model: object, length: str, data: str) -> None:
    value = getattr(model, data)
    vars(model)[length] = None if value is None else len(value)
'''


def choose_messages(dictionary: Dictionary, wanted: Sequence[str] = ()) -> list[MessageLayout]:
    """The messages with these names or MsgTypes, or all of them."""
    messages = list(dictionary.messages.values())
    by_name = {message.name.lower(): message for message in messages}
    chosen = set()
    for name in wanted:
        found = dictionary.messages.get(name) or by_name.get(name.lower())
        if found is None:
            close = get_close_matches(name.lower(), by_name, n=1)
            hint = f"Did you mean {by_name[close[0]].name}?" if close else None
            raise ConfigError(f"the dictionary has no message {name!r}", hint=hint)
        chosen.add(found.msg_type)
    return [message for message in messages if message.msg_type in chosen or not wanted]


def render_package(dictionary: Dictionary, messages: Sequence[MessageLayout]) -> dict[str, str]:
    """Each file's text, by its name."""
    classes = Classes(messages)
    files = {
        "enums.py": _module("Field values. Each member's value is its wire text.", classes.enums),
        "groups.py": _module("The entries of repeating groups.", classes.groups),
        "messages.py": _module("The messages.", classes.messages),
        "_lengths.py": _LENGTHS,
        "__init__.py": _init(classes, sorted(set(_tags(dictionary.envelope)) - HEADER_TAGS)),
    }
    return {name: _MARK + text for name, text in files.items()}


def write_package(files: dict[str, str], folder: Path) -> None:
    """Overwrites only what was generated before."""
    folder = folder.expanduser().resolve()
    if not folder.name.isidentifier() or keyword.iskeyword(folder.name):
        hint = "Name the folder with letters, digits and underscores."
        raise ConfigError(f"Python cannot import a package named {folder.name!r}", hint=hint)
    try:
        for name in files:
            _check_is_ours(folder / name)
        folder.mkdir(parents=True, exist_ok=True)
        # A full disk must not leave a package that is half old and half new.
        with tempfile.TemporaryDirectory(dir=folder) as draft:
            for name, text in files.items():
                Path(draft, name).write_text(text, encoding="ascii", newline="\n")
            for name in files:
                Path(draft, name).replace(folder / name)
    except OSError as error:
        raise ConfigError(f"cannot write {folder}: {error.strerror}") from None


def _check_is_ours(path: Path) -> None:
    if path.exists() and (text := path.read_bytes()) and not text.startswith(_MARK[:-1].encode()):
        hint = "Choose another folder for the output."
        raise ConfigError(f"{path} exists, and was not generated", hint=hint)


def _module(summary: str, module: Module) -> str:
    sections = [f'"""{summary}"""']
    for block in _IMPORTS:
        lines = [
            statement + ", ".join(used)
            for statement, names in block
            if (used := [name for name in names.split() if name in module.uses])
        ]
        sections += ["\n".join(lines)] if lines else []
    return "\n\n\n".join(["\n\n".join(sections), *module.classes.values()]) + "\n"


def _init(classes: Classes, header_tags: list[int]) -> str:
    modules = {"enums": classes.enums, "groups": classes.groups, "messages": classes.messages}
    imports = [
        f"from .{name} import (\n{_items(sorted_names(module.classes, ignore_case=True))})\n"
        for name, module in modules.items()
        if module.classes
    ]
    public = ["MODELS", "decode", *(name for m in modules.values() for name in m.classes)]
    exports = (f'"{name}"' for name in sorted_names(public, ignore_case=False))
    arguments = ["MODELS"]
    if header_tags:
        arguments.append("header_tags=[\n" + _items(map(str, header_tags), indent=8) + "    ]")
    return (
        '"""FIX models. Give them to a client as `standard.Client(config, models=MODELS)`."""\n\n'
        "from fixclient import Message\nfrom fixclient.extend import decoder\n\n"
        f"{''.join(imports)}\n"
        f"__all__ = [\n{_items(exports)}]\n\n"
        f"MODELS: tuple[type[Message], ...] = (\n{_items(classes.messages.classes)})\n\n"
        f"decode = decoder(\n{_items(arguments)})\n"
    )


def _items(items: Iterable[str], indent: int = 4) -> str:
    return "".join(f"{' ' * indent}{item},\n" for item in items)


def _tags(members: Iterable[Member]) -> Iterator[int]:
    for member in members:
        yield member.field.tag
        yield from _tags(member.group.members if member.group else ())
