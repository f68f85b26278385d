"""Read any frame at all into a model. What cannot be read is reported, and the rest is kept."""

from typing import Any, TypeVar

from pydantic import BaseModel

from fixclient.errors import InvalidMessage
from fixclient.messages.base import Message, given_fields
from fixclient.messages.table import Slot, Table, UnknownValue, table_of
from fixclient.wire.fields import NO_TAG, SECRET_TAGS, Field, join_fields, split_fields

M = TypeVar("M", bound=Message)

_MAX_PROBLEMS = 100
_set = object.__setattr__


class _Level:
    """The message, or one group entry, while its fields are being read."""

    __slots__ = ("counts", "entries", "fields", "group", "table", "values")

    def __init__(self, table: Table, group: Slot | None = None) -> None:
        self.table = table
        self.group = group
        self.fields: list[Field] = []
        self.values: dict[str, Any] = {}
        self.counts: dict[str, int | None] = {}
        self.entries: dict[str, list[_Level]] = {}

    def has(self, slot: Slot) -> bool:
        return slot.name in self.values or slot.name in self.counts

    def is_ended_by(self, slot: Slot) -> bool:
        """Whether this field starts the next entry. Venues order an entry's fields freely."""
        return self.has(slot) or (slot is self.table.slots[0] and not slot.required)


class _Reading:
    def __init__(self, table: Table, ignored: frozenset[int]) -> None:
        self.problems: list[str] = []
        self.root = _Level(table)
        self._ignored = ignored
        self._open = [self.root]
        self._announced: Slot | None = None

    def add(self, tag: int, text: str) -> None:
        level = self._level_for(tag)
        self._announced = None
        if level is None:
            self._add_unknown(tag, text)
            return
        slot = level.table.by_tag[tag]
        level.fields.append((tag, text))
        if level.has(slot):
            self._report(f"{slot.label} is repeated")
        elif slot.group:
            level.counts[slot.name] = self._parse(slot, text)
            self._announced = slot if level.counts[slot.name] else None
        else:
            value = self._parse(slot, text) if text else None
            level.values[slot.name] = level.table.blank[slot.name] if value is None else value

    def _add_unknown(self, tag: int, text: str) -> None:
        level = self._open[-1]
        if tag in self._ignored or any(tag in each.table.length_tags for each in self._open):
            return
        level.fields.append((tag, text))
        self._report("a field has no tag" if tag == NO_TAG else f"unknown tag {tag}")

    def _level_for(self, tag: int) -> _Level | None:
        """The innermost level that has a place for the tag, opening an entry if need be."""
        announced = self._announced
        if announced and announced.group and tag in announced.group.by_tag:
            return self._open_entry(len(self._open) - 1, announced)
        for depth in reversed(range(len(self._open))):
            level = self._open[depth]
            slot = level.table.by_tag.get(tag)
            if slot is None:
                group = level.table.group_of.get(tag)
                if group and group.name in level.counts:
                    return self._open_entry(depth, group)
            elif level.group is None or not level.is_ended_by(slot):
                del self._open[depth + 1 :]
                return level
            elif not self._belongs_outside(depth, level.group, tag):
                return self._open_entry(depth - 1, level.group)
        return None

    def _belongs_outside(self, depth: int, group: Slot, tag: int) -> bool:
        parent = self._open[depth - 1]
        complete = len(parent.entries[group.name]) >= (parent.counts[group.name] or 0)
        return complete and any(tag in level.table.by_tag for level in self._open[:depth])

    def _open_entry(self, parent_depth: int, group: Slot) -> _Level:
        assert group.group is not None
        entry = _Level(group.group, group)
        self._open[parent_depth].entries.setdefault(group.name, []).append(entry)
        self._open[parent_depth + 1 :] = [entry]
        return entry

    def _parse(self, slot: Slot, text: str) -> Any:
        try:
            return slot.parse(text)
        except ValueError as error:
            shown = "" if slot.tag in SECRET_TAGS else f" {text[:40]!r}"
            self._report(f"{slot.label}{shown} is {error}")
            return error.kept if isinstance(error, UnknownValue) else None

    def build(self, level: _Level) -> BaseModel:
        table = level.table
        for name, count in level.counts.items():
            entries = level.entries.get(name, [])
            level.values[name] = tuple([self.build(entry) for entry in entries])
            if count is not None and count != len(entries):
                self._report(f"{table.by_name[name].label} is {count}, but {len(entries)} follow")
        for slot in table.required:
            if slot.name not in level.values:
                self._report(f"{slot.label} is missing")
        model = object.__new__(table.model)
        _set(model, "__dict__", {**table.blank, **level.values})
        _set(model, "__pydantic_fields_set__", set(level.values))
        _set(model, "__pydantic_extra__", None)
        _set(model, "__pydantic_private__", None)
        if table.has_validators:
            model = self._validated(model)
        if level.group and self.problems:
            _set(model, "_raw", join_fields(level.fields))
        return model

    def _validated(self, model: BaseModel) -> BaseModel:
        try:
            return type(model)(**given_fields(model))
        except Exception as error:  # a user's validator must not lose the message
            self._report(error.cause if isinstance(error, InvalidMessage) else repr(error))
            return model

    def _report(self, problem: str) -> None:
        if len(self.problems) < _MAX_PROBLEMS and problem not in self.problems:
            self.problems.append(problem)


def read_tolerantly(model: type[M], data: bytes, ignored: frozenset[int]) -> M:
    reading = _Reading(table_of(model), ignored)
    for tag, text in split_fields(data):
        reading.add(tag, text)
    message = reading.build(reading.root)
    assert isinstance(message, model)
    _set(message, "_raw", data)
    _set(message, "_problems", tuple(reading.problems))
    return message
