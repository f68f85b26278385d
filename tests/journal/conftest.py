"""A back end joins the contract suite by adding a fixture here, and its name to BACK_ENDS."""

import pytest

from fixclient.journal.sqlite import SqliteJournal
from tests.postgres.fixtures import postgres  # noqa: F401

BACK_ENDS = [
    "sqlite_file",
    "sqlite_memory",
    pytest.param("postgresql", marks=pytest.mark.postgres),
]


@pytest.fixture
def sqlite_file(tmp_path):
    return lambda session: SqliteJournal(tmp_path / "journal.db", session, "venue")


@pytest.fixture
def sqlite_memory():
    """The object is the store, so a session has only ever one."""
    made = {}
    return lambda session: made.setdefault(session, SqliteJournal(None, session, "venue"))


@pytest.fixture
def postgresql(postgres):  # noqa: F811
    from fixclient.journal.postgres.journal import PostgresJournal

    url = postgres.new_database()
    return lambda session: PostgresJournal(url, session, "venue")


@pytest.fixture(params=BACK_ENDS)
def back_end(request):
    """Makes an unopened journal for a session, in a store that starts empty."""
    return request.getfixturevalue(request.param)


@pytest.fixture
async def make_journal(back_end):
    made = []

    def make(session="one"):
        made.append(back_end(session))
        return made[-1]

    yield make
    for journal in made:
        await journal.close()


@pytest.fixture
async def journal(make_journal):
    journal = make_journal()
    await journal.open()
    return journal


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal.db"


@pytest.fixture
async def open_file(path):
    """Opens a session of the SQLite journal at `path`."""
    made = []

    async def open_file(session="one", path=path, **settings):
        made.append(journal := SqliteJournal(path, session, "venue", **settings))
        await journal.open()
        return journal

    yield open_file
    for journal in made:
        await journal.close()
