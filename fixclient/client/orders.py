"""The client's orders and positions, as collections."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

from fixclient.client.order import BLOTTER_COLUMNS, Order, blotter_row
from fixclient.display import html_table
from fixclient.trading.state import LIVE, ZERO, OrderState


class Orders:
    """Open orders and recently finished ones, oldest first."""

    def __init__(self, on_change: Callable[[Order, OrderState], None]) -> None:
        self._on_change = on_change
        self._all: dict[Order, None] = {}
        self._open: dict[Order, None] = {}
        self._by_cl_ord_id: dict[str, Order] = {}

    def __iter__(self) -> Iterator[Order]:
        return iter(list(self._all))

    def __len__(self) -> int:
        return len(self._all)

    def __contains__(self, order: object) -> bool:
        return order in self._all

    def __repr__(self) -> str:
        return f"<Orders: {len(self._all)}, {len(self._open)} open>"

    def _repr_html_(self) -> str:
        newest_first = map(blotter_row, reversed(self._all))
        return html_table(repr(self)[1:-1], BLOTTER_COLUMNS, newest_first)

    @property
    def open(self) -> list[Order]:
        """Those that may still trade, unacknowledged and unknown ones included."""
        return list(self._open)

    def get(self, cl_ord_id: str | int) -> Order | None:
        """The order with this ClOrdID: its first, or one of its latest 16."""
        return self._by_cl_ord_id.get(str(cl_ord_id))

    def _add(self, order: Order, cl_ord_id: str) -> None:
        """As `_put`, for a new order under a ClOrdID that no other has."""
        self._all[order] = self._open[order] = None
        self._by_cl_ord_id[cl_ord_id] = order
        self._on_change(order, order._state)

    def _put(self, order: Order, state: OrderState) -> None:
        if order not in self._all or state.cl_ord_ids is not order._state.cl_ord_ids:
            if order in self._all:
                self._unlink(order)
            self._all[order] = None
            for cl_ord_id in state.cl_ord_ids:
                rival = self._by_cl_ord_id.get(cl_ord_id)
                if rival is None or state.status in LIVE or not rival.is_open:
                    self._by_cl_ord_id[cl_ord_id] = order
        order._state = state
        self._on_change(order, state)
        if state.status in LIVE:
            self._open[order] = None
        else:
            self._open.pop(order, None)

    def _remove(self, order: Order) -> None:
        self._unlink(order)
        self._all.pop(order, None)
        self._open.pop(order, None)

    def _unlink(self, order: Order) -> None:
        for cl_ord_id in order._state.cl_ord_ids:
            if self._by_cl_ord_id.get(cl_ord_id) is order:
                del self._by_cl_ord_id[cl_ord_id]


class Positions(Mapping[str, Decimal]):
    """Net quantity by symbol, over every fill in the journal. An untraded symbol reads as 0."""

    def __init__(self) -> None:
        self._held: dict[str, Decimal] = {}

    def __getitem__(self, symbol: str) -> Decimal:
        return self._held.get(symbol, ZERO)

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._held))

    def __len__(self) -> int:
        return len(self._held)

    def __repr__(self) -> str:
        return f"Positions({self._held!r})"

    def _repr_html_(self) -> str:
        return html_table("Positions", ("symbol", "quantity"), self.items())
