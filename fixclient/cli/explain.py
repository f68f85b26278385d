"""A logged message as a tree of named fields. Unlike a model, it keeps every field in place."""

from collections import OrderedDict
from dataclasses import dataclass, field
from typing import NamedTuple

from fixclient.cli.glossary import Glossary, Layout, venue_glossary
from fixclient.cli.standard_names import ENVELOPE_NAMES
from fixclient.cli.venues import VenueName
from fixclient.logs.entry import MASK, LogEntry
from fixclient.messages.table import MAX_GROUP_DEPTH

_SESSIONS_REMEMBERED = 1000


class NamedField(NamedTuple):
    """`entries` is None unless the field counts a repeating group."""

    tag: int
    name: str | None
    value: str
    meaning: str | None
    entries: "list[list[NamedField]] | None"


class VenueGuesser:
    """Once a message gives its venue away, the rest of that session is read as the venue's."""

    def __init__(self) -> None:
        self._known: OrderedDict[frozenset[str | None], VenueName] = OrderedDict()

    def glossary(self, fields: dict[int, str]) -> Glossary:
        comp_ids = [fields.get(tag, "").upper() for tag in (49, 56)]
        begin_string = fields.get(8, "")
        session = frozenset([begin_string, *comp_ids])
        for venue in () if session in self._known else VenueName:
            entry = venue.entry
            if not (entry.begin_string and begin_string.startswith(entry.begin_string)):
                continue
            named = entry.comp_id and any(name.startswith(entry.comp_id) for name in comp_ids)
            if named or any(tag in fields for tag in entry.own_tags):
                self._known[session] = venue
                if len(self._known) > _SESSIONS_REMEMBERED:
                    self._known.popitem(last=False)
                break
        return venue_glossary(self._known.get(session, VenueName.STANDARD))


@dataclass
class _Level:
    """The message, or a group whose count has been met."""

    layout: Layout
    entries: list[list[NamedField]]
    count: int = 1
    seen: set[int] = field(default_factory=set)  # in the latest entry
    groups: list["_Level"] = field(default_factory=list)  # counted in the latest entry

    def has_room_for(self, tag: int) -> bool:
        is_new_entry = not self.entries or tag in self.seen
        return tag in self.layout.terms and (not is_new_entry or len(self.entries) < self.count)

    def add(self, named: NamedField, *, may_repeat: bool) -> None:
        if not self.entries or (named.tag in self.seen and not may_repeat):
            self.entries.append([])
            self.seen, self.groups = set(), []
        self.entries[-1].append(named)
        self.seen.add(named.tag)


def name_fields(entry: LogEntry, layout: Layout, glossary: Glossary) -> list[NamedField]:
    named: list[NamedField] = []
    path = [_Level(layout, [named])]
    unplaced: list[NamedField] = []
    for tag, value in entry.fields:
        found = _path_to(tag, path)
        inner = (found or path)[-1].layout
        group = inner.groups.get(tag) if found else glossary.group(tag)
        if len(path) > MAX_GROUP_DEPTH:
            group = None
        term = (inner.terms.get(tag) if found else None) or glossary.term(tag)
        name = term.name if term else None
        if name and name.lower().endswith("password"):
            value = MASK
        meaning = layout.name if tag == 35 else term.meaning(value) if term else None
        item = NamedField(tag, name, value, meaning, [] if group else None)
        if not (found or group):
            unplaced.append(item)
            continue
        # A field that no layout has stays in a group only if the group goes on after it.
        found = found or path[:1]
        _place(unplaced, path[: len(found)])
        path = found
        path[-1].add(item, may_repeat=len(path) == 1)
        if group and item.entries is not None:
            count = int(value) if value.isascii() and value.isdigit() and len(value) < 10 else 0
            path[-1].groups.append(_Level(group, item.entries, count))
            path = [*path, path[-1].groups[-1]]
    named += unplaced
    return named


def _place(unplaced: list[NamedField], path: list[_Level]) -> None:
    level = next(level for level in reversed(path) if level.entries)
    level.entries[-1] += unplaced
    unplaced.clear()


def _path_to(tag: int, path: list[_Level]) -> list[_Level] | None:
    """The levels down to the one that this field belongs in."""
    for depth in range(len(path), 0, -1):
        level = path[depth - 1]
        if level.has_room_for(tag):
            return path[:depth]
        # Trade24 lists two counts before either group.
        for group in level.groups:
            if not group.entries and group.has_room_for(tag):
                return [*path[:depth], group]
    if tag in path[0].layout.terms or tag in ENVELOPE_NAMES:
        return path[:1]
    # More entries than the count said.
    depths = [depth for depth, level in enumerate(path, 1) if tag in level.layout.terms]
    return path[: depths[-1]] if depths else None
