"""Requests that have no sequence number yet."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from fixclient.trading.state import OrderState, Pending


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
        self._patience = patience
        self._urgent: deque[Request] = deque()
        self._ordinary: deque[Request] = deque()

    def __len__(self) -> int:
        return len(self._urgent) + len(self._ordinary)

    @property
    def deadline(self) -> float:
        return self._ordinary[0].expires if self._ordinary else inf

    def add(self, request: Request, now: float) -> None:
        request.expires = now + self._patience
        (self._urgent if request.urgent else self._ordinary).append(request)

    def take(self) -> Request:
        return (self._urgent or self._ordinary).popleft()

    def withdraw(self, request: Request) -> bool:
        try:
            (self._urgent if request.urgent else self._ordinary).remove(request)
        except ValueError:
            return False
        return True

    def take_expired(self, now: float) -> Request | None:
        return self._ordinary.popleft() if self.deadline <= now else None
