import asyncio

from fixclient import JournalError
from fixclient.journal.base import Commit
from fixclient.session.batch import Record, SequenceNumbers


def sending(number, time=1000.0, **parts):
    record = Record(1, True, number, time, b"frame %d" % number)
    return Commit(SequenceNumbers(1, number + 1, 1, 1.0), time, [(record, None)], **parts)


async def stand_by(journal):
    async with asyncio.timeout(20):
        while True:
            try:
                return await journal.open()
            except JournalError:
                await asyncio.sleep(0.05)
