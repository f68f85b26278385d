import re
from pathlib import Path

TESTS = Path(__file__).parents[1]
PAGE = (TESTS.parent / "docs" / "conformance.md").read_text("utf-8")


def test_every_test_that_the_page_names_exists():
    sources = "".join(path.read_text("utf-8") for path in TESTS.rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", PAGE))
    assert named
    assert named - set(re.findall(r"def (test_\w+)\(", sources)) == set()


def test_the_page_covers_every_scenario():
    scenarios = PAGE.partition("## Beyond")[0]
    cases = re.findall(r"^\| (\d[^|]*)\|.*`test_", scenarios, re.MULTILINE)
    assert set(map(int, re.findall(r"\d+", " ".join(cases)))) == set(range(1, 21))
