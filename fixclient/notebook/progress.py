"""A ready-made callback for `progress=`."""

import asyncio
import sys
from contextvars import Context
from typing import Any

from fixclient.display import html_table
from fixclient.errors import printable

_REDRAW_SECONDS = 0.25
# A reconnect downloads between cells, so a cell's start closes a table as its end does.
_CELL_EDGES = ("pre_execute", "post_execute")


class ProgressDisplay:
    """Shows each download's count of records as it grows: `progress=ProgressDisplay()`.

    In a notebook it is a table in the running cell. Elsewhere it is lines on standard error.
    """

    def __init__(self) -> None:
        # IPython is already imported wherever there is a notebook.
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self._view = _CellTable(shell) if hasattr(shell, "kernel") else _Lines()
        self._pause: asyncio.Task[None] | None = None

    def __call__(self, name: str, count: int) -> None:
        self._view.note(name, count)
        if self._pause is None or self._pause.done():
            self._pause = asyncio.get_running_loop().create_task(asyncio.sleep(_REDRAW_SECONDS))
            # Also called when the loop's end cancels the pause, so the last count is never lost.
            self._pause.add_done_callback(lambda _: self._view.draw())


class _Lines:
    def __init__(self) -> None:
        self._unshown: dict[str, int] = {}

    def note(self, name: str, count: int) -> None:
        self._unshown[name] = count

    def draw(self) -> None:
        for name, count in self._unshown.items():
            print(_line(name, count), file=sys.stderr)
        self._unshown.clear()


class _CellTable:
    """One output for each cell that downloads, redrawn in place."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._counts: dict[str, int] = {}
        self._output: Any = None

    def note(self, name: str, count: int) -> None:
        self._counts[name] = count
        if self._output is None:
            display = sys.modules["IPython"].display.display
            # The kernel sends a task's output to the cell that started it, which for the client's
            # tasks is the one that connected. In an empty context it goes to the running cell.
            self._output = Context().run(display, self._contents(), raw=True, display_id=True)
            for event in _CELL_EDGES:
                self._shell.events.register(event, self._close)

    def draw(self) -> None:
        if self._output is not None:
            Context().run(self._output.update, self._contents(), raw=True)

    def _close(self) -> None:
        for event in _CELL_EDGES:
            self._shell.events.unregister(event, self._close)
        self.draw()
        self._counts, self._output = {}, None

    def _contents(self) -> dict[str, str]:
        rows = [(name, f"{count:,}") for name, count in self._counts.items()]
        return {
            "text/html": html_table("Downloads", ["download", "records"], rows),
            "text/plain": "\n".join(_line(name, count) for name, count in self._counts.items()),
        }


def _line(name: str, count: int) -> str:
    return f"{printable(name)}: {count:,}"
