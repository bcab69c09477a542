PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraints constraints.txt
PYTEST := $(BIN)/pytest -q -n $(WORKERS) --dist loadgroup
LOWEST := .venv/lowest
LOWEST_INSTALL := $(BIN)/uv pip install --quiet --python $(LOWEST) --compile-bytecode
STUDIES := weak_spots inflation scorecard misreporting bias feedback credit_cycle cycle stress
LINKS := $(addprefix src/ratinglens/,deployments expectations flows tasks)

define NO_LINKS
This clone has no symbolic links, and make needs them. To use ratinglens without them, run `pip install .`
To restore them (on Windows, turn on Developer Mode first):
  git config core.symlinks true
  git checkout -- $(LINKS)
Then run make again
endef

ifneq ($(shell for link in $(LINKS); do test -d $$link || echo $$link; done),)
$(error $(NO_LINKS))
endif

.PHONY: run test test-slow test-all lowest lint bench study docs site

run: .venv/product
	$(BIN)/ratinglens run

test: .venv/test
	$(PYTEST) -m "not slow"

test-slow: .venv/test
	$(PYTEST) -m slow

test-all: .venv/test
	$(PYTEST)

# Each direct dependency at the lowest version that pyproject.toml allows. The test tools come second, at versions that fit.
# One test is left out, because it reads the flags through internals that only a recent Typer has.
lowest: | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(LOWEST_INSTALL) --resolution lowest-direct --all-extras --requirements pyproject.toml --editable .
	$(BIN)/uv pip freeze --quiet --python $(LOWEST) --exclude-editable > $(LOWEST)/versions.txt
	$(LOWEST_INSTALL) --constraints $(LOWEST)/versions.txt --group test
	$(LOWEST)/bin/pytest -q -n $(WORKERS) -m "not slow" -k "not test_commands_keep_their_arguments"
	$(LOWEST)/bin/pytest -q tests/flows/test_validation.py -k database

lint: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@# No function may have over 20 branches, which is radon's rank D.
	! $(BIN)/radon cc --min D --show-complexity src/ratinglens $(notdir $(LINKS)) | grep .

bench: .venv/peers
	$(BIN)/python -m benchmarks

# Each study takes one core, and the longest start first.
study: .venv/product
	$(MAKE) --jobs $(WORKERS) --keep-going --output-sync --no-print-directory $(STUDIES:%=study-%)

study-%: .venv/product
	$(BIN)/python -m benchmarks.$*_study

docs: .venv/product
	$(BIN)/python docs/generate.py

site: .venv/site
	$(BIN)/zensical build --clean --strict

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt uv

.venv/product: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

.venv/test .venv/peers .venv/site: .venv/product
	$(INSTALL) --group $(@F)
	touch $@
