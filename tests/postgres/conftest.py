import pytest

from tests.postgres.fixtures import postgres, store  # noqa: F401
from tests.postgres.proxy import Proxy


@pytest.fixture
async def make_journal(store):  # noqa: F811
    from fixclient.journal.postgres.journal import PostgresJournal

    made = []

    def make(url=store, session="one", **settings):
        made.append(PostgresJournal(url, session, "venue", **settings))
        return made[-1]

    yield make
    for journal in made:
        await journal.close()


@pytest.fixture
async def sql(store):  # noqa: F811
    """An administrator's connection."""
    import asyncpg

    connection = await asyncpg.connect(store)
    yield connection
    connection.terminate()


@pytest.fixture
async def proxy(postgres, store):  # noqa: F811
    async with Proxy(postgres.port, store) as proxy:
        yield proxy
