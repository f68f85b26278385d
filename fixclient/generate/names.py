"""Python names and literals from a dictionary's text. Nothing else of it reaches the code."""

import keyword
import re
import unicodedata
from collections.abc import Iterable

_MAX_LENGTH = 72
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z])")
_AMBIGUOUS = frozenset("lIO")  # linters refuse them


class Namespace:
    """Hands out each name once."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._reserved = _AMBIGUOUS.union(reserved, keyword.kwlist)
        self._taken: set[str] = set()
        self._repeats: dict[str, int] = {}

    def claim(self, *choices: str) -> str:
        """The first free choice, or else the last with a number on it."""
        names = [f"{name}_" if name in self._reserved else name for name in choices]
        name = next((name for name in names if name not in self._taken), names[-1])
        while name in self._taken:
            self._repeats[choices[-1]] = count = self._repeats.get(choices[-1], 1) + 1
            name = f"{choices[-1]}_{count}"
        self._taken.add(name)
        return name


def class_name(text: str, kind: str) -> str:
    """`kind` goes in front where the text cannot start a name."""
    name = "".join(word[0].upper() + word[1:] for word in _words(text))
    return (name if name[:1].isalpha() else kind + name)[:_MAX_LENGTH]


def field_name(text: str, tag: int) -> str:
    name = _snake_case(text)
    return name if name[:1].isalpha() else f"field_{name or tag}"


def member_name(description: str, value: str) -> str:
    name = _snake_case(description).upper()
    if name[:1].isalpha():
        return name
    return f"VALUE_{name or _snake_case(value).upper()}".rstrip("_")


def literal(text: str) -> str:
    escaped = text.encode("unicode_escape").decode().replace('"', '\\"')
    return f'"{escaped}"'


def sorted_names(names: Iterable[str], *, ignore_case: bool) -> list[str]:
    """In the order that ruff wants: it ignores case in imports, but not in `__all__`."""

    def key(name: str) -> tuple[object, ...]:
        kind = 0 if len(name) > 1 and name.isupper() else 1 if name[0].isupper() else 2
        text = name.lower() if ignore_case else name
        return kind, re.sub(r"(?<!\d)[1-9]\d*", lambda n: f"9{n[0]:0>{_MAX_LENGTH}}", text), name

    return sorted(names, key=key)


def _words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[A-Za-z0-9]+", plain)


def _snake_case(text: str) -> str:
    joined = "_".join(_words(text)).replace("IDs", "Ids")
    return _WORD_BREAK.sub("_", joined).lower()[:_MAX_LENGTH].rstrip("_")
