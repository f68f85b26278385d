"""What the handlers of requests share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from fixclient.sim.asx24md.listings import MARKETS, Catalogue, Segment

SNAPSHOT, SUBSCRIBE, UNSUBSCRIBE = "012"

_Item = TypeVar("_Item")


class Refused(Exception):
    """A request that gets its own kind of reject. `code` is for MDReqRejReason(281)."""

    def __init__(self, text: str, code: int | None = None, *, is_violation: bool = False) -> None:
        super().__init__(text)
        self.code = code
        self.is_violation = is_violation


class Incomplete(Refused):
    """A conditionally required field is missing."""

    def __init__(self, field: str) -> None:
        super().__init__(f"{field} is required", is_violation=True)


class Scope(NamedTuple):
    market: str
    market_list: str | None = None


def read_scope(catalogue: Catalogue, fields: Mapping[int, str]) -> Scope:
    if 1301 not in fields:
        raise Incomplete("MarketID(1301)")
    scope = Scope(fields[1301], fields.get(1300))
    if scope.market not in MARKETS:
        raise Refused(f"Invalid MarketID: {scope.market}", 0)
    if scope.market_list and scope.market_list not in catalogue.market_lists(scope.market):
        raise Refused(f"Invalid MarketSegmentID: {scope.market_list}", 0)
    return scope


def covers(scopes: Iterable[Scope], segment: Segment) -> bool:
    return any(
        market == segment.market and market_list in (None, segment.market_list)
        for market, market_list in scopes
    )


def chunks(items: Sequence[_Item], size: int) -> Iterator[Sequence[_Item]]:
    return (items[at : at + size] for at in range(0, len(items), size))


class Subscriptions(Generic[_Item]):
    """One connection's subscriptions of one kind. An ID cannot be used twice."""

    def __init__(self, id_name: str) -> None:
        self.live: dict[str, _Item] = {}
        self._id_name = id_name
        self._used: set[str] = set()

    def add(self, request_id: str, subscription: _Item) -> None:
        if request_id in self._used:
            raise Refused(f"Duplicate {self._id_name}: {request_id}", 1, is_violation=True)
        self._used.add(request_id)
        self.live[request_id] = subscription

    def remove(self, request_id: str) -> None:
        if self.live.pop(request_id, None) is None:
            raise Refused(f"Unknown {self._id_name}: {request_id}")

    def clear(self) -> None:
        self.live.clear()
        self._used.clear()
