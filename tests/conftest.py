import asyncio

import pytest

from tests.support.clock import JumpingLoop


def pytest_asyncio_loop_factories(config, item):
    if item.get_closest_marker("real_time") or item.get_closest_marker("interop"):
        return {"real": asyncio.new_event_loop}
    return {"jumping": JumpingLoop}


def pytest_collection_modifyitems(config, items):
    if "postgres" not in config.getoption("markexpr"):
        skip = pytest.mark.skip(reason="needs a PostgreSQL server: run `make test-postgres`")
        for item in items:
            if item.get_closest_marker("postgres"):
                item.add_marker(skip)


@pytest.fixture(autouse=True)
def _private_state_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("FIXCLIENT_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture(autouse=True)
def _no_unhandled_loop_errors(caplog):
    yield
    records = caplog.get_records("setup") + caplog.get_records("call") + caplog.records
    errors = [r for r in records if r.name == "asyncio" and r.levelname == "ERROR"]
    assert not errors, [(r.getMessage(), r.exc_info) for r in errors]
