PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs lowest conda bench

demo: $(VENV)/base.installed
	$(BIN)/tradelot solve retail

test: $(VENV)/dev.installed
	$(BIN)/python -m pytest -q -n auto

# mypy sees the mapped folders only as one tree, which is what a build makes of them.
lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/python -m pip install -q --no-deps --no-compile --target build/tree .
	$(BIN)/mypy build/tree/tradelot
	PYTHONPATH=build/tree $(BIN)/lint-imports --no-cache
	cd build/tree && $(abspath $(BIN))/python -m tradelot solve freight-discount | grep 8,821.13

docs: $(VENV)/dev.installed
	$(BIN)/mkdocs build --strict

lowest:
	$(PYTHON) .ci/lowest.py

# TOOL=mamba picks the tool, and KEEP=folder leaves the environment there.
conda:
	$(PYTHON) .ci/conda_route.py $(if $(TOOL),--tool $(TOOL)) $(if $(KEEP),--keep $(KEEP))

# One benchmark compares with a function of stockpyl, which needs none of its many dependencies.
bench: $(VENV)/dev.installed
	$(BIN)/python -m pip install -q --no-deps stockpyl
	code=0; for script in benchmarks/bench_*.py; do $(BIN)/python $$script || code=1; done; exit $$code

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/base.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/dev.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/base.installed
