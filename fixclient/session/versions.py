"""What a session's rules owe to its BeginString(8)."""

from typing import Any, NamedTuple

from fixclient.errors import ConfigError
from fixclient.session.rules import Numbering


class Version(NamedTuple):
    timestamp_decimals: int
    end_of_range: int  # the EndSeqNo(16) that means "to the end"
    has_reset_flag: bool  # whether a Logon may carry ResetSeqNumFlag(141)


VERSIONS = {
    "FIX.4.0": Version(0, 999_999, has_reset_flag=False),
    "FIX.4.1": Version(0, 999_999, has_reset_flag=True),
    "FIX.4.2": Version(3, 0, has_reset_flag=True),
    "FIX.4.3": Version(3, 0, has_reset_flag=True),
    "FIX.4.4": Version(3, 0, has_reset_flag=True),
    "FIXT.1.1": Version(3, 0, has_reset_flag=True),
}


def version_rules(begin_string: str, *, reset_on_logon: bool = False) -> dict[str, Any]:
    """Keywords for `SessionRules`. Where there is no reset flag, a reset goes unannounced."""
    version = VERSIONS.get(begin_string)
    if version is None:
        hint = f"Use one of {', '.join(VERSIONS)}."
        raise ConfigError(f"{begin_string!r:.40} is not a BeginString(8)", hint=hint)
    reset = Numbering.RESET_FLAG if version.has_reset_flag else Numbering.PER_CONNECTION
    return {
        "begin_string": begin_string,
        "timestamp_decimals": version.timestamp_decimals,
        "end_of_range": version.end_of_range,
        "flags_scheduled_reset": version.has_reset_flag,
        "numbering": reset if reset_on_logon else Numbering.CONTINUE,
    }
