# Every target sets up what it needs, in .venv. Python 3.11 or later is the only prerequisite.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Tests start hundreds of processes, and without bytecode each would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long test-browser bench lint pins

run: $(VENV)/.runtime  ## Serve the demo. Example: make run ARGS="--port 9000"
	$(BIN)/dragoman serve --demo $(ARGS)

test: $(VENV)/.dev  ## On SQLite, or on the PostgreSQL server that DATABASE_URL names.
	$(BIN)/pytest --ignore=tests/browser --numprocesses=auto --dist=worksteal $(ARGS)

test-long: $(VENV)/.dev  ## Long random histories. Example: make test-long HISTORIES=20
	$(BIN)/pytest tests/dialects/across --hypothesis-profile=long $(ARGS)

test-browser: $(VENV)/.dev
	command -v chromium >/dev/null || $(BIN)/playwright install chromium
	$(BIN)/pytest tests/browser $(ARGS)

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

pins: $(VENV)/.dev  ## After a change of dependencies. ARGS=--upgrade moves to newer versions.
	$(COMPILE) --extra s3 --extra mysql --output-file requirements.txt
	$(COMPILE) --all-extras --constraint requirements.txt --output-file requirements-dev.txt

COMPILE = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--no-header --no-annotate $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11+ is needed.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: requirements.txt pyproject.toml | $(BIN)/python
	$(PIP) --requirement requirements.txt --editable .
	touch $@

$(VENV)/.dev: requirements-dev.txt $(VENV)/.runtime
	$(PIP) --requirement requirements-dev.txt
	touch $@
