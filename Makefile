# Each target builds the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
# For `make newest`. If it is empty, the newest on the path or in pyenv is taken.
NEWEST_PYTHON ?=
BIN := $(VENV)/bin

.PHONY: demo kernels test lint wheel git lowest newest paper bench

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@

demo: $(VENV)/.core
	mkdir -p build
	$(BIN)/python examples/turbine_table.py build/turbine.csv
	$(BIN)/tropfit fit build/turbine.csv --target fuel_MW --max-error 0.5 --between -o build/turbine.json

kernels: $(VENV)/.with-dev
	$(BIN)/tropfit compile

test: $(VENV)/.with-dev
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel git lowest: $(VENV)/.with-dev
	bash .ci/install-check $(BIN)/python $@

newest:
	bash .ci/install-check "$(NEWEST_PYTHON)" $@

paper: $(VENV)/.with-plot
	$(BIN)/python -m benchmarks.paper

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks $(ONLY)
