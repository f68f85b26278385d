"""For packages that add a venue, or that `fixclient generate` wrote.

A venue outside this package extends `standard.Config` and `standard.Client`: see
docs/add-a-venue.md.
"""

from collections.abc import Callable, Iterable

from fixclient.messages.base import Message
from fixclient.venues.standard.catalog import OpenCatalog, checked_models

__all__ = ["decoder"]


def decoder(
    models: Iterable[type[Message]], *, header_tags: Iterable[int] = ()
) -> Callable[[bytes], Message]:
    """A `decode(frame)` function for these models. Any other type comes as a `RawMessage`.

    `header_tags` are the venue's own header fields, which are then not reported as unknown.
    """
    return OpenCatalog(checked_models(models), header_tags).decode
