"""Read FIX messages out of log files, whichever engine wrote them."""

from fixclient.logs.entry import LogEntry
from fixclient.logs.reader import read_log

__all__ = ["LogEntry", "read_log"]
