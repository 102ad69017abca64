PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
WORKERS ?= 2
BENCHMARKS ?= speed scale workshop coverage trends surveys groups maps

.PHONY: run test test-lowest lint bench docs

run: $(VENV)/app-installed
	$(BIN)/cubeci

test: $(VENV)/dev-installed
	$(BIN)/python -m pytest --numprocesses=$(WORKERS) --dist=worksteal

# Reading and grids lean on their libraries' details, so they also run on the oldest ones allowed.
test-lowest: $(VENV)/lowest/installed
	$(VENV)/lowest/bin/python -m pytest tests/reading tests/cube

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/dev-installed
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit 1; done

docs: $(VENV)/app-installed
	$(BIN)/python -m docs.tables

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("CubeCI needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/app-installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev-installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/app-installed

$(VENV)/lowest/installed: requirements.txt | $(BIN)/python
	$(PYTHON) -m venv --clear $(VENV)/lowest
	$(VENV)/lowest/bin/python -m pip install --quiet pytest openpyxl statsmodels $$(sed 's/,.*//; s/>=/==/' requirements.txt)
	touch $@
