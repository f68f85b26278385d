"""What the tracker has to tell."""

from typing import NamedTuple

from fixclient.accelerator import quick
from fixclient.errors import FixError, OutcomeUnknown
from fixclient.session.batch import Irregular
from fixclient.trading.state import Fill, OrderState


@quick
class OrderUpdate(NamedTuple):
    state: OrderState
    report: bytes | None = None
    fills: tuple[Fill, ...] = ()


@quick
class OrderAccepted(NamedTuple):
    """A new order's plain acceptance: an OrderUpdate and its Outcome in one."""

    state: OrderState
    report: bytes


class OrderRestored(NamedTuple):
    """An order read back from the journal, with all of its history."""

    state: OrderState
    reports: list[bytes]
    fills: list[Fill]


class OrderArchived(NamedTuple):
    state: OrderState


@quick
class Outcome(NamedTuple):
    """The answer to the request with this ClOrdID. No error means that it was accepted."""

    cl_ord_id: str
    error: FixError | None


TrackerEvent = OrderUpdate | OrderAccepted | OrderRestored | OrderArchived | Outcome | Irregular


def unanswered(cl_ord_id: str, when: str) -> OutcomeUnknown:
    return OutcomeUnknown(
        f"no answer to request {cl_ord_id} {when}",
        hint="It may have taken effect: follow `error.order`, which recovery will settle.",
    )
