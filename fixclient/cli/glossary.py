"""Names for tags, values and messages, from a venue's models or from a data dictionary."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, get_args

from fixclient.cli.standard_names import ENVELOPE_NAMES, MESSAGE_NAMES
from fixclient.cli.venues import VenueName
from fixclient.messages.table import Slot, Table, table_of

if TYPE_CHECKING:
    from fixclient.generate.dictionary import Member

_FIRST_PRIVATE_TAG = 5000


class Term(NamedTuple):
    name: str
    meanings: Mapping[str, str]

    def meaning(self, value: str) -> str | None:
        if value in self.meanings:
            return self.meanings[value]
        words = value.split()
        known = any(word in self.meanings for word in words)
        return ", ".join(self.meanings.get(word, word) for word in words) if known else None


@dataclass
class Layout:
    """A message or a group's entry. `groups` are by their count's tag, which is in `terms` too."""

    name: str | None = None
    terms: dict[int, Term] = field(default_factory=dict)
    groups: dict[int, "Layout"] = field(default_factory=dict)


class Glossary:
    """What a message's own layout lacks is sought in the others, and then among standard tags."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._messages: dict[tuple[str, str | None], Layout] = {}
        self._subtype_tags: dict[str, int] = {}
        self._terms = {tag: Term(name, {}) for tag, name in ENVELOPE_NAMES.items()}
        self._groups: dict[int, Layout] = {}

    def layout(self, fields: Mapping[int, str]) -> Layout:
        msg_type = fields.get(35, "")
        subtype = fields.get(self._subtype_tags.get(msg_type, -1))
        return self._messages.get((msg_type, subtype)) or Layout(MESSAGE_NAMES.get(msg_type))

    def term(self, tag: int) -> Term | None:
        if tag in self._terms or tag >= _FIRST_PRIVATE_TAG:
            return self._terms.get(tag)
        return _standard_tags()._terms.get(tag)

    def group(self, tag: int) -> Layout | None:
        if tag in self._terms or tag >= _FIRST_PRIVATE_TAG:
            return self._groups.get(tag)
        return _standard_tags()._groups.get(tag)

    def _add(self, layout: Layout, msg_type: str, subtype: tuple[int, str] | None = None) -> None:
        self._messages[msg_type, subtype[1] if subtype else None] = layout
        if subtype:
            self._subtype_tags[msg_type] = subtype[0]
        self._pool(layout)

    def _pool(self, layout: Layout) -> None:
        for tag, term in layout.terms.items():
            known = self._terms.get(tag, term)
            self._terms[tag] = Term(known.name, {**term.meanings, **known.meanings})
        for tag, group in layout.groups.items():
            known_group = self._groups.get(tag, group)
            self._groups[tag] = max(known_group, group, key=lambda each: len(each.terms))
            self._pool(group)


@cache
def venue_glossary(venue: VenueName) -> Glossary:
    glossary = Glossary(venue.value)
    glossary._terms |= {tag: Term(name, {}) for tag, name in venue.entry.header_names}
    for model in venue.catalog.models:
        glossary._add(_model_layout(table_of(model)), model.msg_type, model.subtype)
    return glossary


def dictionary_glossary(path: Path, transport: Path | None) -> Glossary:
    from fixclient.generate.dictionary import read_dictionary

    dictionary = read_dictionary(path, transport)
    glossary = Glossary(path.name)
    terms = {
        tag: Term(found.name, {value: text for value, text in found.values.items() if text})
        for tag, found in dictionary.fields.items()
    }
    layouts: dict[object, Layout] = {}

    def layout_of(members: Iterable["Member"], name: str | None = None) -> Layout:
        layout = Layout(name)
        for member in members:
            layout.terms[member.field.tag] = terms[member.field.tag]
            if group := member.group:
                if group not in layouts:
                    layouts[group] = layout_of(group.members)
                layout.groups[member.field.tag] = layouts[group]
        return layout

    for msg_type, message in dictionary.messages.items():
        layout = layout_of((*dictionary.envelope, *message.members), message.name)
        glossary._messages[msg_type, None] = layout
    glossary._terms |= terms
    return glossary


@cache
def _standard_tags() -> Glossary:
    """Every venue's models together. The first venue that knows a tag speaks for it."""
    pooled = Glossary("")
    # Trade24 gives standard tags values of its own, so it comes last.
    for venue in reversed(VenueName):
        glossary = venue_glossary(venue)
        pooled._terms = glossary._terms | pooled._terms
        pooled._groups = glossary._groups | pooled._groups
    return pooled


def _model_layout(table: Table) -> Layout:
    layout = Layout(table.model.__name__)
    for slot in table.slots:
        name = slot.label.partition("(")[0]
        layout.terms[slot.tag] = Term(name, _meanings(slot))
        if slot.length_tag:
            layout.terms[slot.length_tag] = Term(f"{name}Length", {})
        if slot.group:
            layout.groups[slot.tag] = _model_layout(slot.group)
    return layout


def _meanings(slot: Slot) -> dict[str, str]:
    for kind in (slot.kind, *get_args(slot.kind)):
        if isinstance(kind, type) and issubclass(kind, Enum):
            return {str(member.value): member.name for member in kind}
    return {}
