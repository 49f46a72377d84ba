PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-slow lint notebooks benchmarks table install-check

# The first fit gives lda.PW92_REFIT.
run: $(VENV)/.base
	mkdir -p build
	$(BIN)/jaxgas fit lda.pw92 spink ruggeri kukkonen-chen zong azadi-drummond --penalty spin_stability=1e-3 --held-out holzmann-moroni --out build/pw92-refit.json --force
	$(BIN)/jaxgas fit gsb spink azadi-drummond --held-out ceperley-alder --out build/gsb-refit.json --force

test: $(VENV)/.test
	$(PYTEST) -m "not slow" $(TESTS)

test-slow: $(VENV)/.test
	$(PYTEST) -m slow $(TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Runs copies. To refresh the committed figures: make notebooks IN_PLACE=--inplace
notebooks: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter execute $(IN_PLACE) notebooks/*.ipynb

benchmarks: $(VENV)/.test
	$(BIN)/python -m benchmarks

# After a change to the variational functional, its solver or DEFAULT.
table: $(VENV)/.base
	$(BIN)/python -c "from jaxgas.variational._table import ship; ship()"

install-check:
	PYTHON=$(PYTHON) bash .ci/install-check

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
