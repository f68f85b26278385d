"""The CONFIG argument, and the client that a command borrows its session with."""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import typer

from fixclient.cli.venues import VenueName
from fixclient.client.config import BaseConfig
from fixclient.client.settings import read_toml
from fixclient.errors import ConfigError

ConfigArgument = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML settings file.")]
VenueOption = Annotated[
    VenueName | None,
    typer.Option(help="The venue, if CONFIG does not name it.", case_sensitive=False),
]

# A look at a session must not send an order again, change a password or prune the journal.
_HARMLESS = {"resend_window": 0.0, "new_password": None, "retention_days": None}


def load_config(path: Path, venue: VenueName | None) -> BaseConfig:
    config: BaseConfig = (venue or _named_venue(path)).package.Config.from_toml(path)
    return config


def visiting_client(config: BaseConfig, **changes: Any) -> Any:
    harmless = {name: value for name, value in _HARMLESS.items() if hasattr(config, name)}
    return VenueName(config.venue).package.Client(config.model_copy(update=harmless | changes))


def _named_venue(path: Path) -> VenueName:
    settings, names = read_toml(path), [venue.value for venue in VenueName]
    choices = f"The venues are {', '.join(names)}."
    if "venue" not in settings:
        if close := get_close_matches("venue", [key.lower() for key in settings], n=1, cutoff=0.7):
            typed = next(key for key in settings if key.lower() == close[0])
            raise ConfigError(f"{path}: there is no setting `{typed}` (did you mean `venue`?)")
        hint = f'Put a line such as venue = "odx" at its top, or give --venue. {choices}'
        raise ConfigError(f"{path} does not name its venue", hint=hint)
    name = str(settings["venue"]).strip().lower()
    if name not in names:
        close = get_close_matches(name, names, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else choices
        raise ConfigError(f"{path}: `venue` {name!r:.40} is not known", hint=hint)
    return VenueName(name)
