"""For the tests of the SQLite journal's slots."""

import sqlite3
from contextlib import closing

from fixclient.journal.base import Commit
from fixclient.journal.reader import SqliteReader
from fixclient.session.batch import Record, SequenceNumbers


def sent(number):
    return Record(1, True, number, 100.5, b"out %d \x00\x01\xff" % number)


def trade(number, **changes):
    """Small enough for a slot: message, order and fill `number`."""
    commit = Commit(
        SequenceNumbers(1, number + 1, 1, 50.0),
        100.0 + number,
        [(sent(number), number)],
        {number: f"order {number}"},
        [(number, number, f"fill {number}")],
        {"X": str(number)},
    )
    return commit._replace(**changes)


def heartbeat(number):
    """It is about no order, so it folds the slots."""
    return Commit(SequenceNumbers(1, number + 1, 1, 50.0), 100.0 + number, [(sent(number), None)])


async def make_trades(journal, numbers):
    for number in numbers:
        await journal.commit(trade(number))


def crash(journal):
    """Let go of the file without folding, as the death of the process does."""
    journal._release()


def execute(path, statement, *parameters):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement, parameters).fetchall()


def unfolded(path):
    """How many slots hold what the tables lack."""
    query = "SELECT count(*) FROM recent JOIN sessions ON id = slot >> 32"
    return execute(path, f"{query} WHERE recent.generation = sessions.generation")[0][0]


def as_read(path, name="one"):
    with SqliteReader(path) as reader:
        [session] = [each for each in reader.sessions() if each.name == name]
        return {
            "numbers": session.numbers,
            "time": session.last_active,
            "messages": list(reader.messages(session.id)),
            "orders": list(reader.orders(session.id)),
            "fills": list(reader.fills(session.id)),
            "positions": reader.positions(session.id),
        }


def after_trades(count):
    """What `as_read` must give after trades 1 to `count`."""
    numbers = range(1, count + 1)
    return {
        "numbers": SequenceNumbers(1, count + 1, 1, 50.0),
        "time": 100.0 + count,
        "messages": [sent(number) for number in numbers],
        "orders": [f"order {number}" for number in numbers],
        "fills": [f"fill {number}" for number in numbers],
        "positions": {"X": str(count)},
    }
