"""Every Python block in the README and the docs runs, against the simulator its page names."""

import ast
import inspect
import re
from contextlib import AsyncExitStack
from pathlib import Path

import pytest

import fixclient.sim
from fixclient.client.base import BaseClient

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_PART = re.compile(r"^<!-- simulator: (.+?) -->$|^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE = re.compile(r"^```\w+\n# (\S+\.\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def at_simulator(source, sim):
    if sim is None:
        return source
    source = re.sub(r'\bhost( ?= ?)"[^"]*"', r'host\1"127.0.0.1"', source)
    return re.sub(r"\bport( ?= ?)\d+", rf"port\g<1>{sim.port}", source)


def page_id(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in p.read_text()], ids=page_id)
async def test_examples_run(page, tmp_path, monkeypatch):
    """A block of another language that opens with "# name.ext" is saved as that file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text, namespace = page.read_text(), {"__name__": "__main__", "sim": None}
    simulators = {name: getattr(fixclient.sim, name) for name in fixclient.sim.__all__}
    async with AsyncExitStack() as stack:
        for part in _PART.finditer(text):
            if part[1]:
                namespace["sim"] = await stack.enter_async_context(eval(part[1], simulators))
                continue
            for name, content in _FILE.findall(text[: part.start()]):
                (tmp_path / name).write_text(at_simulator(content, namespace["sim"]))
            source = at_simulator(part[2], namespace["sim"]).replace("fixclient.run(", "await (")
            source = "\n" * text.count("\n", 0, part.start(2)) + source
            result = eval(compile(source, page, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), namespace)
            if inspect.iscoroutine(result):
                await result
            for client in [v for v in namespace.values() if isinstance(v, BaseClient)]:
                stack.push_async_callback(client.close)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
