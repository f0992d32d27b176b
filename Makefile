PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock

.PHONY: run test lint test-cluster bench docs lock

run: .venv/.run
	$(BIN)/snakemake --cores $(CORES)

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

test-cluster: .venv/.dev
	scripts/with-slurm $(BIN)/pytest -m cluster tests/workflow/test_cluster.py

bench: .venv/.bench
	$(BIN)/python -m benchmarks

# The generated pages: the study file's reference and schema, and the published values beside ours.
docs: .venv/.dev
	$(BIN)/python -m scripts.reference
	$(BIN)/snakemake --cores $(CORES) --configfile config/all.yaml
	$(BIN)/python -m scripts.published
	$(BIN)/python -m scripts.screenshot

lock: .venv/.dev
	$(BIN)/python -m scripts.lock

# Debian's Python makes no pip of its own for an environment unless python3-venv is installed.
$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "episens needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $@ install --quiet pip; }

.venv/.run: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable '.[cluster,dev]'
	touch $@ .venv/.run

.venv/.bench: benchmarks/requirements.txt .venv/.dev
	$(INSTALL) --requirement benchmarks/requirements.txt
	touch $@
