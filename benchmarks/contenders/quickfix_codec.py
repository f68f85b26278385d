"""QuickFIX parses and validates as its session does, into objects that are made only once."""

from typing import Any

import quickfix

from benchmarks.contenders.codec import Codec, all_values, entry_values, few_values, refresh_values
from benchmarks.contenders.quickfix_access import ByKeptField, ByTag, dictionary, template
from benchmarks.frames import stamp
from benchmarks.traffic import ORDER_CONSTANTS, ORDER_HEADER, Ticket


class Contender(ByTag, Codec):
    refusals = (quickfix.InvalidMessage, quickfix.IncorrectTagValue)

    def __init__(self) -> None:
        self._fix42 = dictionary("FIX42")
        self._message, self._entry = quickfix.Message(), quickfix.Group(268, 279)
        self._order = template({8: "FIX.4.2", **ORDER_HEADER}, ORDER_CONSTANTS)
        self._get, self._get_in_entry = self.getter(self._message), self.getter(self._entry)
        self._set = self.setter(self._order)

    def native(self, given: Any) -> Any:
        return given.decode() if isinstance(given, bytes) else given

    def few_fields(self, frame: str) -> tuple[Any, ...]:
        self._message.setString(frame, True, self._fix42)
        self._fix42.validate(self._message)
        return few_values(self._get)

    def all_fields(self, frame: str) -> tuple[Any, ...]:
        self._message.setString(frame, True, self._fix42)
        self._fix42.validate(self._message)
        return all_values(self._get)

    def refresh(self, frame: str) -> tuple[Any, ...]:
        message, transport, application = self._message, dictionary("FIXT11"), dictionary("ASX")
        message.setString(frame, True, transport, application)
        quickfix.DataDictionary.validate(message, transport, application)
        entries = []
        for number in range(1, message.groupCount(268) + 1):
            message.getGroup(number, self._entry)
            entries.append(entry_values(self._get_in_entry))
        return refresh_values(self._get, entries)

    def encode(self, ticket: Ticket) -> Any:
        cl_ord_id, symbol, side, quantity, price, time = ticket
        put = self._set
        put(11, cl_ord_id)
        put(55, symbol)
        put(54, side)
        put(38, str(quantity))
        put(44, str(price))
        put(60, stamp(time))
        frame = self._order.toString()
        self._fix42.validate(self._order)
        return frame


class Tuned(ByKeptField, Contender):
    pass
