"""refix checks the framing, and reads a field only when asked. It cannot encode."""

from typing import Any

import refix
from refix.errors import GarbledError

from benchmarks.contenders.codec import Codec, all_values, entry_values, few_values, refresh_values
from benchmarks.market import ENTRY_TAGS

_tokenize = refix.Tokenizer().tokenize
_ENTRIES = refix.GroupTable(268, 279, sorted(ENTRY_TAGS), [])
_KNOWN = refix.KnownTags(sorted([8, 9, 35, 49, 56, 34, 52, 75, 262, 268, *ENTRY_TAGS, 10]))


class Contender(Codec):
    refusals = (GarbledError,)

    def few_fields(self, frame: bytes) -> tuple[Any, ...]:
        return few_values(_tokenize(frame).get_str)

    def all_fields(self, frame: bytes) -> tuple[Any, ...]:
        return all_values(_tokenize(frame).get_str)

    def refresh(self, frame: bytes) -> tuple[Any, ...]:
        message = _tokenize(frame)
        entries = [entry_values(entry.get_str) for entry in message.get_group(_ENTRIES, _KNOWN)]
        return refresh_values(message.get_str, entries)
