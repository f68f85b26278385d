"""Random commits give the same journal through the slots as straight to the tables."""

from collections import Counter
from random import Random

import pytest

from fixclient import JournalError
from fixclient.journal.base import Commit
from fixclient.session.batch import Record, SequenceNumbers
from tests.journal.slots import as_read, crash, execute

KEYS = range(1, 7)
TEXTS = ["X", "", "日本", "caf\udce9", "half \ud83d", 'a"\\\x00\x01', "007"]
REFERENCES = ["11=A", "11=B", "37=C"]
TABLES = ["messages", "orders", "order_references", "fills", "positions", "session_values"]


def random_commits(random):
    """Now and then one goes back to an earlier epoch, or repeats a number or a cursor."""

    def some(choices, chance):
        return random.sample(choices, random.randint(1, 2)) if random.random() < chance else []

    def step():
        return random.choices([1, 3, 0, -1], [50, 4, 1, 1])[0]

    last, epoch, cursor = Counter(), 1, 100
    while True:
        epoch += random.choices([0, 1, -1], [60, 2, 1])[0]
        time, messages, fills = random.uniform(1, 2e9), [], []
        for outbound in random.choices([False, True], k=random.choice([0, 1, 1, 1, 2, 2, 5])):
            last[epoch, outbound] += step()
            record = Record(epoch, outbound, last[epoch, outbound], time, random.randbytes(9))
            messages.append((record, random.choice([None, *KEYS])))
        for key in some(KEYS, 0.3):
            fills.append((cursor := cursor + step(), key, f"fill {time}"))
        yield Commit(
            SequenceNumbers(last[epoch, False] + 1, last[epoch, True] + 1, epoch, 0.5),
            time,
            messages,
            {key: f"order {key} at {time}" for key in some(KEYS, 0.95)},
            fills,
            {symbol: str(time) for symbol in some(TEXTS, 0.3)},
            {name: random.choice(TEXTS) for name in some(TEXTS, 0.2)},
            {key: some(REFERENCES, 0.9) for key in some(KEYS, 0.1)},
        )


async def is_taken(journal, commit):
    try:
        await journal.commit(commit)
    except JournalError:
        return False
    return True


async def reopened(journal):
    crash(journal)
    return await journal.open()


@pytest.mark.parametrize("seed", range(4))
async def test_slots_change_nothing_that_can_be_seen(open_file, tmp_path, monkeypatch, seed):
    paths = tmp_path / "slots.db", tmp_path / "tables.db"
    journals = slotted, straight = [await open_file(path=path) for path in paths]
    random, seen = Random(seed), Counter()
    commits = random_commits(random)
    questions = [
        lambda journal: journal.fills(100 + number, 4),
        lambda journal: journal.recall(REFERENCES[number % 3]),
        lambda journal: journal.sent(commit.numbers.epoch, range(number)),
        reopened,
    ]
    for _ in range(300):
        commit, number = next(commits), random.randrange(150)
        taken = await is_taken(slotted, commit)
        seen["refused" if not taken else "slot" if slotted._recent.count else "tables"] += 1
        with monkeypatch.context() as patch:
            patch.setattr("fixclient.journal.recent.SLOTS", 0)
            assert await is_taken(straight, commit) == taken
        if random.random() < 0.1:
            assert as_read(paths[0]) == as_read(paths[1])
        [ask] = random.choices(questions, [60, 6, 2, 1])
        assert await ask(slotted) == await ask(straight)
    assert min(seen["refused"], seen["slot"], seen["tables"]) >= 5
    assert execute(paths[1], "SELECT * FROM recent") == []
    for journal in journals:
        await journal.close()
    for table in TABLES:
        query = f"SELECT * FROM {table}"
        assert execute(paths[0], query) == execute(paths[1], query)
