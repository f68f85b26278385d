"""Requests that have no sequence number yet."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from fixclient.accelerator import quick
from fixclient.trading.state import OrderState, Pending


@quick
@dataclass(slots=True, eq=False)
class Request:
    msg_type: str
    body: bytes = field(repr=False)  # it may hold a password
    urgent: bool = False  # a cancel: it overtakes the rest, and waits as long as it must
    order: OrderState | None = None  # the order that it places or amends
    pending: Pending | None = None
    caller_chose_id: bool = False
    to_store: Mapping[str, str] | None = None
    expires: float = inf


class Outbox:
    def __init__(self, patience: float) -> None:
        self.urgent: deque[Request] = deque()
        self.ordinary: deque[Request] = deque()
        self._patience = patience

    def __len__(self) -> int:
        return len(self.urgent) + len(self.ordinary)

    @property
    def deadline(self) -> float:
        return self.ordinary[0].expires if self.ordinary else inf

    def add(self, request: Request, now: float) -> None:
        request.expires = now + self._patience
        (self.urgent if request.urgent else self.ordinary).append(request)

    def take(self) -> Request:
        return (self.urgent or self.ordinary).popleft()

    def withdraw(self, request: Request) -> bool:
        try:
            (self.urgent if request.urgent else self.ordinary).remove(request)
        except ValueError:
            return False
        return True
