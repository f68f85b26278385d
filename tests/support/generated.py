"""Generate a package, and import it."""

import importlib.util
import sys
from itertools import count

from fixclient.cli.generate import generate

_numbers = count()


def generated(dictionary, folder, **options):
    name = f"generated_{next(_numbers)}"
    generate(dictionary, folder / name, **options)
    spec = importlib.util.spec_from_file_location(name, folder / name / "__init__.py")
    package = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package
