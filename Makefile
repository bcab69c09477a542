PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraints constraints.txt

.PHONY: run test lint bench study docs

run: .venv/product
	$(BIN)/ratinglens run

test: .venv/test
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/peers
	$(BIN)/python -m benchmarks

study: .venv/product
	$(BIN)/python -m benchmarks.misreporting_study
	$(BIN)/python -m benchmarks.cycle_study

docs: .venv/product
	$(BIN)/python docs/generate.py

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt uv

.venv/product: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

.venv/test .venv/peers: .venv/product
	$(INSTALL) --group $(@F)
	touch $@
