"""Orders and reports that never repeat, each with the values that it was made from."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random
from typing import Any, NamedTuple

from benchmarks.frames import join, wrap

ACCOUNT = "ACC1"
# The engines stamp their own headers, which the round trips measure. Encoding takes this one.
ORDER_HEADER = {35: "D", 49: "CLIENT", 56: "VENUE", 34: "2", 52: "20260105-00:00:00.000"}
ORDER_CONSTANTS = {1: ACCOUNT, 21: "1", 40: "2", 59: "0"}
FEW_TAGS = (11, 39, 55, 54, 32, 31, 14, 60)

_SYMBOLS = 50


class Sample(NamedTuple):
    given: Any
    expected: Any


class Ticket(NamedTuple):
    """An order, as a strategy would hand it to any of the libraries."""

    cl_ord_id: str
    symbol: str
    side: str
    quantity: int
    price: Decimal
    time: datetime


def order_frame(ticket: Ticket) -> bytes:
    terms = dict(zip((11, 55, 54, 38, 44, 60), ticket, strict=True))
    return wrap(b"FIX.4.2", join((ORDER_HEADER | ORDER_CONSTANTS | terms).items()))


class Traffic:
    """Each call carries on from the last, so no round repeats another."""

    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._tenths = {
            str(1301 + 97 * n): self._random.randrange(5_000, 90_000) for n in range(_SYMBOLS)
        }
        self._symbols = list(self._tenths)
        self._now = datetime(2026, 1, 5, tzinfo=UTC)
        self._number = 100_000

    def tickets(self, count: int) -> list[Ticket]:
        return [self._ticket() for _ in range(count)]

    def orders(self, count: int) -> list[Sample]:
        return [Sample(ticket, order_frame(ticket)) for ticket in self.tickets(count)]

    def reports(self, count: int, tags: tuple[int, ...] | None = None) -> list[Sample]:
        """28-field ExecutionReports, with the values of `tags` or else of the whole body."""
        samples = []
        for ticket in self.tickets(count):
            body = self._fill(ticket)
            header = {35: "8", 49: "VENUE", 56: "CLIENT", 34: ticket.cl_ord_id[1:], 52: ticket.time}
            frame = wrap(b"FIX.4.2", join((header | body).items()))
            samples.append(Sample(frame, tuple(body[tag] for tag in tags or body)))
        return samples

    def _ticket(self) -> Ticket:
        random = self._random
        self._number += 1
        self._now += timedelta(milliseconds=random.randint(1, 40))
        symbol = random.choice(self._symbols)
        self._tenths[symbol] += random.randint(-3, 3)
        price = Decimal(self._tenths[symbol]).scaleb(-1)
        quantity = 100 * random.randint(1, 100)
        return Ticket(f"C{self._number}", symbol, random.choice("12"), quantity, price, self._now)

    def _fill(self, ticket: Ticket) -> dict[int, object]:
        random, number = self._random, ticket.cl_ord_id[1:]
        filled = 100 * random.randint(1, ticket.quantity // 100)
        status = "2" if filled == ticket.quantity else "1"
        return {
            37: f"O20260105{number}",
            11: ticket.cl_ord_id,
            17: f"E20260105{number}",
            20: "0",
            150: status,
            39: status,
            1: ACCOUNT,
            55: ticket.symbol,
            54: ticket.side,
            38: Decimal(ticket.quantity),
            40: "2",
            44: ticket.price,
            47: "P",
            59: "0",
            32: Decimal(100 * random.randint(1, filled // 100)),
            31: ticket.price + Decimal(random.randint(-2, 2)).scaleb(-1),
            151: Decimal(ticket.quantity - filled),
            14: Decimal(filled),
            6: ticket.price + Decimal(random.randint(-2000, 2000)).scaleb(-4),
            60: ticket.time,
        }
