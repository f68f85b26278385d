import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "notebook: starts a Jupyter kernel; run with `-m notebook`")


def pytest_collection_modifyitems(config, items):
    if "notebook" in config.getoption("markexpr"):
        return
    if slow := [item for item in items if item.get_closest_marker("notebook")]:
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("notebook")]


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    from tests.notebook.kernel import running_kernel

    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name.lower()))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    with running_kernel(tmp_path) as kernel:
        yield kernel
