"""Fixtures for any folder's conftest.py to import."""

import atexit
import os
from contextlib import ExitStack
from functools import cache
from importlib.util import find_spec

import pytest

from tests.postgres.cluster import Cluster, NoPostgres


@cache  # not a session fixture, which each importing folder would have a copy of
def _shared_cluster():
    if find_spec("asyncpg") is None:
        raise NoPostgres("asyncpg is not installed")
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(Cluster())


@pytest.fixture
def postgres():
    """A running cluster, which a test may stop and restart."""
    try:
        cluster = _shared_cluster()
    except NoPostgres as reason:
        if os.environ.get("FIXCLIENT_REQUIRE_POSTGRES") == "1":
            pytest.fail(str(reason))
        pytest.skip(str(reason))
    cluster.start()
    return cluster


@pytest.fixture
def store(postgres):
    """The URL of an empty database."""
    return postgres.new_database()
