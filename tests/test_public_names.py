"""A public name is kept for ever. `python -m tests.test_public_names` prints today's."""

import dataclasses
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import fixclient.venues

PACKAGES = [
    "fixclient",
    *(f"fixclient.{name}" for name in ("extend", "logs", "metrics", "notebook", "sim", "testing")),
    *(
        f"fixclient.venues.{found.name}"
        for found in pkgutil.iter_modules(fixclient.venues.__path__)
    ),
]
LISTED = Path(__file__).with_name("public_names.txt")


def described(name, value):
    if not inspect.isfunction(value):
        return name
    return f"{name}({','.join(p for p in inspect.signature(value).parameters if p != 'self')})"


def members(owner):
    ours = [base for base in owner.__mro__ if base.__module__.startswith("fixclient")]
    found = {name: value for base in reversed(ours) for name, value in vars(base).items()}
    found |= dict.fromkeys(getattr(owner, "model_fields", ()))
    if dataclasses.is_dataclass(owner):
        found |= dict.fromkeys(field.name for field in dataclasses.fields(owner))
    public = (name for name in found if not name.startswith(("_", "model_")))
    return sorted(described(name, found[name]) for name in public)


def public_names():
    """A line for each export, with a class's members on the first line that has the class."""
    seen = set()
    for package in PACKAGES:
        module = import_module(package)
        for name in sorted(module.__all__):
            value = getattr(module, name)
            is_new_class = inspect.isclass(value) and value not in seen
            yield " ".join(
                [described(f"{package}.{name}", value), *(members(value) if is_new_class else ())]
            )
            seen.add(value if is_new_class else None)


def test_the_public_names_are_those_listed():
    assert list(public_names()) == LISTED.read_text().splitlines()


if __name__ == "__main__":
    print(*public_names(), sep="\n")
