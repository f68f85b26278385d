import json
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def cells_of(name):
    return json.loads((EXAMPLES / name).read_text())["cells"]


def run_notebook(kernel, name):
    """Runs the cell that connects twice, as the notebooks say one may."""
    outputs = []
    for cell in cells_of(name):
        if cell["cell_type"] == "code":
            source = "".join(cell["source"])
            if "client.connect()" in source:
                kernel.run(source)
            outputs += kernel.run(source)
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []
    assert kernel.value("sim.violations") == []
    return [out.data for out in outputs if "data" in out]


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.ipynb")))
def test_a_notebook_is_stored_clean(name):
    for cell in cells_of(name):
        assert (cell.get("outputs", []), cell.get("execution_count")) == ([], None)
        assert cell["metadata"] == {}


@pytest.mark.notebook
def test_the_trade24_tour(kernel):
    results = run_notebook(kernel, "trade24_tour.ipynb")
    assert all("<table" in result.get("text/html", "") for result in results)
    assert kernel.value("{s: int(n) for s, n in client.positions.items()}") == {
        "XTZ6": 5,
        "YTZ6": -3,
    }
    assert kernel.value("sim.positions == dict(client.positions)")


@pytest.mark.notebook
def test_the_market_data_notebook(kernel):
    results = run_notebook(kernel, "asx24_market_data.ipynb")
    assert sum("image/png" in result for result in results) == 2
    assert "instruments: 11" in [result["text/plain"] for result in results]
    assert kernel.value("len(withdrawn) > 0 and len(trades) == 100 - 2 * len(withdrawn)")
