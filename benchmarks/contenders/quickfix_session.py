"""QuickFIX as an initiator, with the least application code that does each job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice, pairwise
from queue import SimpleQueue
from time import perf_counter
from typing import Any

import quickfix

from benchmarks.contenders.quickfix_access import ByKeptField, ByTag, dictionary_path, template
from benchmarks.contenders.session import (
    IN_FLIGHT,
    PATIENCE,
    Acknowledgement,
    SessionContender,
    Setting,
    Trades,
)
from benchmarks.counterparty import HOST
from benchmarks.frames import stamp
from benchmarks.market import DELETE, LAST_SYMBOL, SYMBOLS, Resting
from benchmarks.traffic import ORDER_CONSTANTS, Ticket

_TRADING = {"BeginString": "FIX.4.4", "DataDictionary": dictionary_path("FIX44")}
_stopped: list[Any] = []  # kept, so that none is torn down while another contender is timed


class _Application(quickfix.Application):
    """`fromApp` is set by each benchmark, so that no call stands between it and QuickFIX."""

    def __init__(self) -> None:
        super().__init__()
        self.signals: SimpleQueue[Any] = SimpleQueue()
        self.send: Callable[[Any], None]

    def wait(self) -> Any:
        return self.signals.get(timeout=PATIENCE)

    def onLogon(self, session_id: Any) -> None:
        self.signals.put(None)

    def _ignore(self, first: Any, second: Any = None) -> None:
        pass

    onCreate = onLogout = toAdmin = fromAdmin = toApp = fromApp = _ignore


def _market_data() -> dict[str, str]:
    return {
        "BeginString": "FIXT.1.1",
        "DefaultApplVerID": "FIX.5.0SP2",
        "TransportDataDictionary": dictionary_path("FIXT11"),
        "AppDataDictionary": dictionary_path("ASX"),
    }


@contextmanager
def _logged_on(setting: Setting, version: dict[str, str], *, stored: bool) -> Iterator[Any]:
    name = f"CLIENT{len(_stopped)}"
    values = version | {
        "ConnectionType": "initiator",
        "SenderCompID": name,
        "TargetCompID": "VENUE",
        "SocketConnectHost": HOST,
        "SocketConnectPort": setting.port,
        "SocketNodelay": "Y",
        "HeartBtInt": 30,
        "NonStopSession": "Y",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "UseDataDictionary": "Y",
        "FileStorePath": setting.folder,
    }
    path = setting.folder / "initiator.cfg"
    path.write_text("".join(["[SESSION]\n", *(f"{k}={v}\n" for k, v in values.items())]))
    settings, application = quickfix.SessionSettings(str(path)), _Application()
    store = quickfix.FileStoreFactory(settings) if stored else quickfix.MemoryStoreFactory()
    initiator = quickfix.ThreadedSocketInitiator(application, store, settings)
    session_id = quickfix.SessionID(version["BeginString"], name, "VENUE")
    application.send = quickfix.Session.lookupSession(session_id).send
    initiator.start()
    try:
        application.wait()
        yield application
    finally:
        # Not in the background: as it stops it can close a descriptor that is no longer its own.
        _stopped.append(initiator)
        initiator.stop(True)


class Contender(ByTag, SessionContender):
    def one_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        """The caller waits for each acknowledgement, as one who awaits an order does."""
        seconds, acknowledgements = [], []
        with _logged_on(setting, _TRADING, stored=True) as application:
            send, signals = self._sender(application), application.signals
            application.fromApp = lambda message, _: signals.put(self._read(message))
            for ticket in tickets:
                began = perf_counter()
                send(ticket)
                acknowledgements.append(signals.get(timeout=PATIENCE))
                seconds.append(perf_counter() - began)
        return Trades(seconds, acknowledgements)

    def many_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        """Each acknowledgement's callback sends the next order, so threads do not contend."""
        acknowledgements: list[Acknowledgement] = []
        waiting = iter(tickets)

        def on_report(message: Any, _: Any) -> None:
            acknowledgements.append(self._read(message))
            for ticket in islice(waiting, IN_FLIGHT if len(acknowledgements) == 1 else 1):
                send(ticket)
            if len(acknowledgements) == len(tickets):
                application.signals.put(perf_counter())

        with _logged_on(setting, _TRADING, stored=True) as application:
            send, application.fromApp = self._sender(application), on_report
            began = perf_counter()
            self._sender(application)(next(waiting))
            return Trades([application.wait() - began], acknowledgements)

    def follow_books(
        self, setting: Setting, start: Callable[[], float]
    ) -> tuple[float, list[Resting]]:
        books: dict[str, dict[str, tuple[str, Decimal, Decimal]]] = {
            symbol: {} for symbol in (*SYMBOLS, LAST_SYMBOL)
        }
        quote, change = quickfix.Group(268, 269), quickfix.Group(268, 279)
        get = self.getter(change)

        def on_snapshot(message: Any, _: Any) -> None:
            book, text = books[message.getField(55)], quote.getField
            for number in range(1, message.groupCount(268) + 1):
                message.getGroup(number, quote)
                book[text(278)] = text(269), Decimal(text(270)), Decimal(text(271))

        def on_refresh(message: Any, _: Any) -> None:
            for number in range(1, message.groupCount(268) + 1):
                message.getGroup(number, change)
                if get(279) == DELETE:
                    del books[get(55)][get(278)]
                else:
                    books[get(55)][get(278)] = get(269), Decimal(get(270)), Decimal(get(271))
            if books[LAST_SYMBOL]:
                application.signals.put(perf_counter())

        def on_admin(message: Any, _: Any) -> None:
            if message.isSetField(112):
                application.signals.put(None)

        # fixclient does not journal market data, so QuickFIX is spared its files too.
        with _logged_on(setting, _market_data(), stored=False) as application:
            application.fromApp, application.fromAdmin = on_snapshot, on_admin
            application.send(template({35: "V"}, {262: "V-1", 263: "1", 264: "0"}))
            application.send(template({35: "1"}, {112: "after the snapshots"}))
            application.wait()
            application.fromApp = on_refresh
            began = start()
            seconds = application.wait() - began
        return seconds, [
            (entry_id, symbol, *order)
            for symbol, book in books.items()
            for entry_id, order in book.items()
        ]

    def _sender(self, application: _Application) -> Callable[[Ticket], None]:
        order = template({35: "D"}, ORDER_CONSTANTS)
        put, send = self.setter(order), application.send

        def send_order(ticket: Ticket) -> None:
            cl_ord_id, symbol, side, quantity, price, _ = ticket
            put(11, cl_ord_id)
            put(55, symbol)
            put(54, side)
            put(38, str(quantity))
            put(44, str(price))
            put(60, stamp(datetime.now(UTC)))
            send(order)

        return send_order

    def _read(self, report: Any) -> Acknowledgement:
        get = self.getter(report)
        return get(11), get(37), get(39) == "0"


class Tuned(ByKeptField, Contender):
    def one_at_a_time(self, setting: Setting, tickets: list[Ticket]) -> Trades:
        """No caller is woken: the clock stops in the callback, which sends the next order."""
        acknowledgements: list[Acknowledgement] = []
        times: list[float] = []

        def on_report(message: Any, _: Any) -> None:
            acknowledgements.append(self._read(message))
            times.append(perf_counter())
            if len(acknowledgements) < len(tickets):
                send(tickets[len(acknowledgements)])
            else:
                application.signals.put(None)

        with _logged_on(setting, _TRADING, stored=True) as application:
            send, application.fromApp = self._sender(application), on_report
            times.append(perf_counter())
            self._sender(application)(tickets[0])
            application.wait()
        return Trades([end - began for began, end in pairwise(times)], acknowledgements)
