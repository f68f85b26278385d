PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?=

.PHONY: demo test lint interop fuzz clean

demo: $(VENV)/.package
	$(BIN)/fixclient demo $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# QuickFIX listens on every interface, so it gets a network that has loopback alone.
interop: $(VENV)/.interop
	unshare -rn sh -c 'ip link set lo up && $(BIN)/pytest -m interop $(or $(ARGS),tests/interop)'

fuzz: $(VENV)/.dev
	$(BIN)/pip install --quiet --editable '.[fuzz]'
	tests/fuzz/run $(BIN)/python $(or $(ARGS),60)

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.package

# QuickFIX compiles for about five minutes the first time.
$(VENV)/.interop: $(VENV)/.dev
	$(BIN)/pip install --quiet --editable '.[interop]'
	touch $@
