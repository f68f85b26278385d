"""The base of settings classes: clear errors, and TOML files as people save them."""

import codecs
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationError

from fixclient.errors import ConfigError

MAX_SETTINGS_FILE_SIZE = 1024 * 1024
# Pasting from a page brings no-break spaces and code fences. Quoted text is left as it is.
_QUOTED_OR_PASTED = re.compile(r"""(?m)"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\xa0|^```\w*$""")


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        hide_input_in_errors=True,
        coerce_numbers_to_str=True,
        arbitrary_types_allowed=True,
        allow_inf_nan=False,
    )

    if not TYPE_CHECKING:  # Type checkers derive a better signature from the fields.

        def __init__(self, /, **settings):
            try:
                super().__init__(**settings)
            except ValidationError as error:
                raise _explain(type(self), error) from None


def _explain(settings: type[BaseModel], error: ValidationError) -> ConfigError:
    faults = []
    for detail in error.errors(include_input=False, include_url=False):
        name = ".".join(map(str, detail["loc"]))
        rule = detail["msg"].removeprefix("Value error, ")
        if detail["type"] == "extra_forbidden":
            close = get_close_matches(name.lower(), settings.model_fields, n=1)
            suggestion = f" (did you mean `{close[0]}`?)" if close else ""
            faults.append(f"there is no setting `{name}`{suggestion}")
        elif detail["type"] == "missing":
            faults.append(f"`{name}` is required")
        else:
            faults.append(f"`{name}`: {rule}" if name else rule)
    return ConfigError("; ".join(faults))


def read_text(path: Path, max_size: int = MAX_SETTINGS_FILE_SIZE) -> str:
    """A file's text, in whichever encoding and line endings an editor gave it."""
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(max_size + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > max_size:
        raise ConfigError(f"{path} is too big: the limit is {max_size} bytes")
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp1252"):
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise ConfigError(f"{path} is not a text file", hint="Save it as UTF-8.")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_QUOTED_OR_PASTED.sub(_tidy, read_text(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "Text goes in straight quotes; a Windows path goes in 'single quotes'."
        raise ConfigError(f"{path} is not valid TOML: {error}", hint=hint) from None


def _tidy(found: re.Match[str]) -> str:
    return found[0] if found[0][0] in "\"'" else " "
