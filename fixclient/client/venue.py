"""What the engine needs to know about a venue."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fixclient.messages.catalog import Catalog
from fixclient.session.rules import SessionRules
from fixclient.trading.report import ReportReader


@dataclass(frozen=True, kw_only=True)
class Venue:
    rules: SessionRules
    catalog: Catalog
    reports: ReportReader = field(default_factory=ReportReader)
    # What tells this session from another with the same SenderCompID, if not the TargetCompID.
    counterpart: str | None = None
    # Logons that carry a password are not repeated lightly: venues lock accounts.
    sends_credentials: bool = False
    # Given when the numbers last started from 1 and the time now: whether they must again.
    reset_due: Callable[[float, float], bool] | None = None

    @property
    def session_name(self) -> str:
        rules = self.rules
        return f"{rules.sender_comp_id}/{self.counterpart or rules.target_comp_id}"
