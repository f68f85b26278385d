"""An XML file as elements that know their line, which ElementTree's do not."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from fixclient.client.settings import read_text
from fixclient.errors import ConfigError

MAX_FILE_SIZE = 16 * 1024 * 1024


@dataclass(eq=False, slots=True)
class Element:
    kind: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list, repr=False)

    def fault(self, cause: str, hint: str | None = None) -> ConfigError:
        return ConfigError(f"{self.path}, line {self.line}: {cause}", hint=hint)

    def need(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        if not value:
            raise self.fault(f"<{self.kind}> has no `{attribute}`")
        return value

    def inside(self, section: str) -> list["Element"]:
        """The children of every child of this kind."""
        return [item for child in self.children if child.kind == section for item in child.children]


def read_elements(path: Path) -> Element:
    """The root element. Entities are refused, so nothing is expanded or fetched."""
    # Editors change the encoding and leave the declaration, so the bytes decide.
    text = read_text(path, MAX_FILE_SIZE)
    try:
        return _parse(path, text)
    except expat.ExpatError as error:
        place = f"{path}, line {error.lineno}, column {error.offset + 1}"
        raise ConfigError(f"{place}: not valid XML: {expat.ErrorString(error.code)}") from None


def _parse(path: Path, text: str) -> Element:
    parser = expat.ParserCreate("utf-8")
    ancestors = [Element("", {}, path, 0)]
    # XML allows nothing before its declaration, but pasted files have blank lines there.
    document = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(document))

    def start(kind: str, attributes: dict[str, str]) -> None:
        named = {name.lower(): value for name, value in attributes.items()}
        element = Element(kind.lower(), named, path, parser.CurrentLineNumber + skipped)
        ancestors[-1].children.append(element)
        ancestors.append(element)

    def refuse_entity(*_: object) -> None:
        raise ConfigError(
            f"{path}, line {parser.CurrentLineNumber + skipped}: XML entities are not allowed",
            hint="Write the entity's text in its place.",
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: ancestors.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        error.lineno += skipped
        raise
    return ancestors[0].children[0]
