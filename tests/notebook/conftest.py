import pytest


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    from tests.notebook.kernel import running_kernel

    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name.lower()))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    with running_kernel(tmp_path) as kernel:
        yield kernel
