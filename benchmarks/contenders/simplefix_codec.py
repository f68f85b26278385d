"""simplefix checks nothing, and knows no groups."""

from typing import Any

import simplefix

from benchmarks.contenders.codec import Codec, all_values, entry_values, few_values, refresh_values
from benchmarks.frames import stamp
from benchmarks.traffic import ORDER_CONSTANTS, ORDER_HEADER, Ticket

_CONSTANTS = ({8: "FIX.4.2"} | ORDER_HEADER | ORDER_CONSTANTS).items()


class Contender(Codec):
    def __init__(self) -> None:
        self._parser = simplefix.FixParser()

    def few_fields(self, frame: bytes) -> tuple[Any, ...]:
        return few_values(dict(self._fields(frame)).get)

    def all_fields(self, frame: bytes) -> tuple[Any, ...]:
        return all_values(dict(self._fields(frame)).get)

    def refresh(self, frame: bytes) -> tuple[Any, ...]:
        parts: list[dict[int, str]] = [{}]
        for tag, text in self._fields(frame):
            if tag == 279:
                parts.append({})
            parts[-1][tag] = text
        return refresh_values(parts[0].get, [entry_values(entry.get) for entry in parts[1:]])

    def encode(self, ticket: Ticket) -> Any:
        cl_ord_id, symbol, side, quantity, price, time = ticket
        order = simplefix.FixMessage()
        put = order.append_pair
        for tag, text in _CONSTANTS:
            put(tag, text)
        put(11, cl_ord_id)
        put(55, symbol)
        put(54, side)
        put(38, quantity)
        put(44, str(price))
        put(60, stamp(time))
        return order.encode()

    def _fields(self, frame: bytes) -> list[tuple[int, str]]:
        # Its own `get` searches the whole message each time, which is slower than one pass.
        self._parser.append_buffer(frame)
        return [(int(tag), text.decode()) for tag, text in self._parser.get_message().pairs]
