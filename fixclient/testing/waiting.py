"""Wait for a state that the code under test reaches in its own time."""

import asyncio
import inspect
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.005


async def until(condition: Callable[[], T | None], *, timeout: float = 5.0) -> T:
    """Return the first true value that `condition` gives, or raise AssertionError at `timeout`.

    It polls, so it can miss a state that lasts only a moment: `client.events()` misses none.
    """
    __tracebackhide__ = True
    if not callable(condition):
        raise TypeError("`until` takes a function: write `until(lambda: ...)`")
    loop = asyncio.get_running_loop()
    deadline = loop.time() + timeout
    while not (value := condition()):
        if loop.time() >= deadline:
            raise AssertionError(f"the condition still gave {value!r} after {timeout:g} s")
        await asyncio.sleep(_POLL_SECONDS)
    if inspect.iscoroutine(value):  # it would count as true without ever having run
        value.close()
        raise TypeError("`until` takes a plain function, not an async one")
    return value
