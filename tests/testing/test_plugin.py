"""The plugin as a user's project meets it. Each run holds many cases, because runs are slow."""

import re
import shutil
from importlib import import_module
from pathlib import Path

import pytest
import pytest_asyncio.plugin

import pytest_fixclient
from fixclient.testing.simulation import Venue

pytest_plugins = ["pytester"]

ROOT = Path(__file__).parents[2]
PLUGINS = [pytest_fixclient, pytest_asyncio.plugin]
VENUES = ["aseanlink", "asx24md", "iress", "odx", "standard", "trade24"]


@pytest.fixture(scope="module", autouse=True)
def _import_once():
    """pytester unloads whatever a run imports, and the next run would pay for it again."""
    import_module("fixclient.testing.plugin")
    for name in VENUES:
        Venue(name)


@pytest.fixture(autouse=True)
def _project(pytester, monkeypatch):
    # The fixtures must follow each test to its loop, whatever this default says.
    pytester.makeini("[pytest]\nasyncio_default_fixture_loop_scope = session")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")


@pytest.fixture
def run(pytester):
    """Runs tests in this process, and gives each one's outcome with what was said of it."""

    def run(source, *options, plugins=PLUGINS):
        pytester.makepyfile(f"import asyncio, pytest\n{source}")
        outcomes = {}
        reports = pytester.inline_run("--strict-markers", *options, plugins=plugins)
        for report in reports.getreports("pytest_runtest_logreport"):
            if report.when == "call" or not report.passed:
                said = f"{report.when} {report.outcome} {report.longreprtext}".strip()
                outcomes[report.head_line] = outcomes.get(report.head_line, "") + said
        return outcomes

    return run


UNRELATED = """
import sys

def test_unrelated(pytestconfig):
    assert pytestconfig.pluginmanager.get_plugin("fixclient").__name__ == "pytest_fixclient"
    assert not {"fixclient", "pydantic"} & set(sys.modules)
    assert ("pytest_asyncio" in sys.modules) == pytestconfig.pluginmanager.has_plugin("asyncio")
"""


@pytest.mark.parametrize("others", [[], ["-p", "asyncio"]], ids=["alone", "with-asyncio"])
def test_an_unrelated_run_imports_nothing_of_ours(pytester, others):
    pytester.makepyfile(UNRELATED)
    if not others:
        pytester.makeini("[pytest]")
    result = pytester.runpytest_subprocess("-p", "fixclient", *others, "-W", "error")
    result.assert_outcomes(passed=1, warnings=0)


def test_a_fixture_says_that_it_needs_pytest_asyncio(run):
    source = "@pytest.mark.fixclient('odx')\ndef test_it(fixclient_sim): pass"
    [said] = run(source, plugins=[pytest_fixclient]).values()
    assert "need pytest-asyncio 1.0 or later, from the `testing` extra" in said


def test_every_fixture_has_our_prefix(pytester, capsys):
    pytester.inline_run("--fixtures", "-v", plugins=PLUGINS)
    names = re.findall(r"^(\w+) -- \S*pytest_fixclient.py", capsys.readouterr().out, re.M)
    assert {"fixclient_client", "_fixclient_session_loop"} <= set(names)
    assert [name for name in names if not name.lstrip("_").startswith("fixclient_")] == []


@pytest.mark.parametrize(("mode", "mark"), [("strict", "@pytest.mark.asyncio"), ("auto", "")])
def test_every_venue_connects(run, mode, mark):
    outcomes = run(
        f"""
{mark}
@pytest.mark.parametrize("fixclient_venue", {VENUES})
async def test_it(fixclient_venue, fixclient_sim, fixclient_client):
    assert fixclient_client.config.venue == fixclient_venue
    assert fixclient_sim.logged_on and fixclient_sim.host == "127.0.0.1"
    assert await asyncio.wait_for(fixclient_client.ping(), 5) > 0
""",
        f"--asyncio-mode={mode}",
        "-Werror",
    )
    assert outcomes == {f"test_it[{venue}]": "call passed" for venue in VENUES}


def test_marks_loops_and_restarts(run):
    outcomes = run(
        """
from fixclient.venues import standard

pytestmark = pytest.mark.fixclient("standard", sim={"target_comp_id": "X"}, config={"account": "A"})

@pytest.mark.fixclient(sim={"begin_string": "FIX.4.2"}, config={"account": "B"})
async def test_marks_add_up(fixclient_config):
    config = fixclient_config
    assert (config.target_comp_id, config.begin_string, config.account) == ("X", "FIX.4.2", "B")

@pytest.mark.parametrize("turn", [1, 2])
@pytest.mark.asyncio(loop_scope="module")
async def test_a_wider_loop(fixclient_client, turn):
    await asyncio.wait_for(fixclient_client.buy("ACME", 100, 99), 5)
    assert len(fixclient_client.orders) == 1

@pytest.fixture
async def own_fixture(fixclient_client):
    return fixclient_client.ready

async def test_under_an_async_fixture(own_fixture):
    assert own_fixture

async def test_a_restart(fixclient_sim, fixclient_config):
    async with standard.Client(fixclient_config) as client:
        order = await client.buy("ACME", 100, 99)
    fixclient_sim.fill(order.order_id)
    async with standard.Client(fixclient_config) as client:
        assert client.positions["ACME"] == 100
""",
        "--asyncio-mode=auto",
    )
    assert list(outcomes.values()) == ["call passed"] * 5, outcomes


def test_a_broken_rule_fails_the_test(run):
    outcomes = run(
        """
from fixclient.testing import until

pytestmark = pytest.mark.fixclient("odx")

async def break_a_rule(sim):
    _, writer = await asyncio.open_connection(sim.host, sim.port)
    writer.write(b"8=FIX.4.2\\x019=5\\x0135=0\\x0110=161\\x01")
    await until(lambda: sim.violations)
    writer.close()

async def test_broken(fixclient_sim):
    await break_a_rule(fixclient_sim)

async def test_broken_and_failing(fixclient_sim):
    await break_a_rule(fixclient_sim)
    raise KeyError("its own fault")

@pytest.mark.fixclient(allow_violations=True)
async def test_allowed(fixclient_sim):
    await break_a_rule(fixclient_sim)

async def test_expected(fixclient_sim):
    await break_a_rule(fixclient_sim)
    fixclient_sim.violations.clear()

@pytest.fixture
def late(fixclient_sim):
    yield
    fixclient_sim.violations.append("Too late.")

async def test_in_teardown(late):
    pass
""",
        "--asyncio-mode=auto",
    )
    broke = "The client broke the venue's rules:"
    assert outcomes["test_broken"].startswith(f"call failed {broke}")
    assert "Logon" in outcomes["test_broken"]
    assert "teardown" not in outcomes["test_broken"]
    assert "KeyError: 'its own fault'" in outcomes["test_broken_and_failing"]
    assert broke in outcomes["test_broken_and_failing"]
    assert outcomes["test_allowed"] == outcomes["test_expected"] == "call passed"
    assert outcomes["test_in_teardown"].endswith(f"teardown failed {broke}\n  Too late.")


MISTAKES = {
    "": "Name a venue",
    "'nyse'": "no venue 'nyse'. Choose one of aseanlink, asx24md, iress, odx, standard, trade24.",
    "'odx', 'iress'": "parametrize `fixclient_venue`",
    "'odx', settings={}": "has no `settings`. It takes venue, sim, config, allow_violations.",
    "'odx', sim=7": "`sim` is a dict",
    "'odx', config={'acount': 'A'}": "acount",
}


def test_mistakes_are_explained(run):
    tests = [
        f"@pytest.mark.asyncio\n@pytest.mark.fixclient({arguments})\n"
        f"async def test_{number}(fixclient_client): pass"
        for number, arguments in enumerate(MISTAKES)
    ]
    tests.append("@pytest.mark.fixclient('odx')\ndef test_sync(fixclient_client): pass")
    outcomes = run("\n".join(tests), "--tb=line")
    for said, cure in zip(outcomes.values(), [*MISTAKES.values(), "`async def` test"], strict=True):
        assert said.startswith("setup failed")
        assert cure in said


def test_the_example_and_the_docs_pass(pytester, run):
    for name in ("quoting_bot.py", "test_quoting_bot.py"):
        shutil.copy(ROOT / "examples" / name, pytester.path)
    page = (ROOT / "docs" / "testing.md").read_text()
    outcomes = run("\n".join(re.findall(r"^```python\n(.*?)^```$", page, re.M | re.S)))
    assert "test_the_bot_quotes_through_a_disconnect" in outcomes
    assert len(outcomes) > 4
    assert set(outcomes.values()) == {"call passed"}, outcomes
