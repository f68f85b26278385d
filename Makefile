PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?=
C_SOURCES := $(wildcard fixclient/csrc/*)

.PHONY: demo test test-pure test-postgres test-notebooks test-benchmarks test-install lint \
	interop fuzz soak benchmark clean
.PRECIOUS: $(VENV)/.extra-%

demo: $(VENV)/.package
	$(BIN)/fixclient demo $(ARGS)

test: $(VENV)/.extra-dev
	$(BIN)/pytest -n auto $(ARGS)

test-pure: $(VENV)/.extra-dev
	FIXCLIENT_PURE_PYTHON=1 $(BIN)/pytest -n auto $(ARGS)

test-postgres: $(VENV)/.extra-dev
	FIXCLIENT_REQUIRE_POSTGRES=1 $(BIN)/pytest -m postgres $(ARGS)

test-notebooks: $(VENV)/.extra-dev $(VENV)/.extra-notebooks
	$(BIN)/pytest -m notebook tests/notebook $(ARGS)

test-benchmarks: $(VENV)/.extra-dev
	$(BIN)/pytest -m benchmark $(ARGS)

test-install:
	tests/install/run $(PYTHON)

lint: $(VENV)/.extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# QuickFIX listens on every interface, so it gets a network that has loopback alone.
interop: $(VENV)/.extra-dev $(VENV)/.extra-interop
	unshare -rn sh -c 'ip link set lo up && $(BIN)/pytest -m interop $(or $(ARGS),tests/interop)'

fuzz: $(VENV)/.extra-dev $(VENV)/.extra-fuzz
	tests/fuzz/run $(BIN)/python $(or $(ARGS),60)

soak: $(VENV)/.extra-dev
	$(BIN)/python -m tests.reliability.simulate --steps 1000000
	$(BIN)/python -m tests.reliability.crash --rounds 1000
	$(BIN)/python benchmarks/memory.py

benchmark: $(VENV)/.extra-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info fixclient/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: pyproject.toml $(C_SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.extra-%: pyproject.toml $(C_SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.package
