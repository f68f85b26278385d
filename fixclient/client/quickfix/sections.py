"""A QuickFIX settings file's sessions, each with the defaults merged in."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from fixclient.client.settings import read_text
from fixclient.errors import ConfigError

_HEADING = re.compile(r"\[\s*(\w+)\s*\]\s*([#;].*)?")
_COMMENT = re.compile(r"\s[#;].*")
_VARIABLE = re.compile(r"\$\{([^}]*)\}")
_KEY = re.compile(r"[\w.]+")
# Any character may be part of these, so nothing in them is a comment.
_VERBATIM = re.compile(r"password|secret|^logontag")
_YES, _NO = ("y", "yes", "true"), ("n", "no", "false")


class Line(NamedTuple):
    name: str
    value: str
    number: int


class Section:
    """Settings are taken by name, in any case. What is left at the end was not honoured."""

    def __init__(self, path: Path, number: int, lines: dict[str, Line]) -> None:
        self.path = path
        self.number = number
        self._lines = lines
        self._taken: set[str] = set()

    @property
    def session_id(self) -> str:
        names = ("BeginString", "SenderCompID", "TargetCompID", "SessionQualifier")
        return "{}:{}->{}:{}".format(*(self.peek(name) or "" for name in names)).rstrip(":")

    @property
    def left(self) -> list[Line]:
        return [line for key, line in self._lines.items() if line.value and key not in self._taken]

    def peek(self, name: str) -> str | None:
        line = self._lines.get(name.lower())
        if line is None or not line.value:
            return None

        def substitute(variable: re.Match[str]) -> str:
            if variable[1] not in os.environ:
                raise self.fault(name, "names an environment variable that is not set")
            return os.environ[variable[1]]

        return _VARIABLE.sub(substitute, line.value)

    def take(self, *names: str) -> str | None:
        """The first of these that is set."""
        for name in names:
            if (value := self.peek(name)) is not None:
                self._taken.add(name.lower())
                return value
        return None

    def put_back(self, name: str) -> None:
        self._taken.discard(name.lower())

    def flag(self, name: str) -> bool | None:
        value = self.take(name)
        if value is not None and value.lower() not in _YES + _NO:
            raise self.fault(name, f"must be Y or N, not {value!r:.40}")
        return None if value is None else value.lower() in _YES

    def whole_number(self, name: str) -> int | None:
        value = self.take(name)
        if value is not None and not re.fullmatch(r"[0-9]{1,18}", value):
            raise self.fault(name, f"must be a whole number, not {value!r:.40}")
        return None if value is None else int(value)

    def numbered(self, stem: str) -> list[str]:
        """The numbers that follow this stem in settings' names, in order."""
        found = (re.fullmatch(rf"{stem.lower()}([0-9]{{1,9}})", key) for key in self._lines)
        return sorted((match[1] for match in found if match), key=int)

    def place(self, name: str) -> str:
        line = self._lines.get(name.lower())
        return f"{self.path}, line {line.number if line else self.number}"

    def fault(self, name: str, cause: str, hint: str | None = None) -> ConfigError:
        return ConfigError(f"{self.place(name)}: {name} {cause}", hint=hint)


def read_session(path: Path, wanted: str | None) -> Section:
    """The initiator session with this ID, CompID or qualifier. With None there must be just one."""
    sessions = _read_sections(path)
    initiators = [s for s in sessions if (s.peek("ConnectionType") or "").lower() != "acceptor"]
    if not initiators:
        found = "only acceptor sessions" if sessions else "no [SESSION] block"
        raise ConfigError(f"{path} has {found}", hint="Give an initiator's settings file.")
    chosen = [s for s in initiators if wanted is None or wanted == s.session_id]
    names = ("SenderCompID", "TargetCompID", "SessionQualifier", "SenderSubID", "TargetSubID")
    chosen = chosen or [s for s in initiators if wanted in map(s.peek, names)]
    if len(chosen) != 1:
        matching = "" if wanted is None else f" that match {wanted!r}"
        choices = ", ".join(f"{s.session_id!r} (line {s.number})" for s in initiators[:20])
        hint = f"Choose one with `session=`: {choices}."
        raise ConfigError(f"{path} has {len(chosen)} sessions{matching}", hint=hint)
    return chosen[0]


def _read_sections(path: Path) -> list[Section]:
    defaults: dict[str, Line] = {}
    sessions: list[tuple[int, dict[str, Line]]] = []
    current = defaults
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        text = raw.replace("\ufeff", "").strip()
        if not text or text.startswith(("#", ";", "//")):
            continue
        heading = _HEADING.fullmatch(text)
        name, equals, value = (part.strip() for part in text.partition("="))
        if heading and heading[1].upper() == "SESSION":
            sessions.append((number, current := {}))
        elif heading and heading[1].upper() == "DEFAULT":
            current = defaults
        elif equals and _KEY.fullmatch(name):
            if not _VERBATIM.search(name.lower()):
                value = _COMMENT.sub("", text).partition("=")[2].strip()
            current[name.lower()] = Line(name, value, number)
        else:
            # The line itself is not shown, as it may be a password.
            raise ConfigError(f"{path}, line {number}: expected [DEFAULT], [SESSION] or Name=value")
    return [Section(path, number, defaults | lines) for number, lines in sessions]
