"""Data frames, a progress display and a way to tidy up, for work in a notebook."""

from fixclient.notebook.clients import close_clients
from fixclient.notebook.frames import to_pandas, to_polars
from fixclient.notebook.progress import ProgressDisplay

__all__ = ["ProgressDisplay", "close_clients", "to_pandas", "to_polars"]
