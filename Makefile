PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
NOTEBOOKS ?= $(wildcard book/*.ipynb book/*/*.ipynb)
OLDEST_PYTHON := $(shell sed -n 's/^requires-python = ">=\([0-9.]*\)".*/\1/p' pyproject.toml)
LOWEST ?= _build/lowest
PACKAGE_TESTS ?= queueing tests README.md book/reference \
	--ignore tests/book --ignore tests/publishing --ignore tests/homework --ignore tests/test_install.py

# Notebook kernels must find this environment's Python first.
export PATH := $(CURDIR)/$(BIN):$(PATH)
# These targets make environments, so $(PYTHON) must not mean the one in .venv, which may be another version.
newest lowest oldest-python: PATH := $(subst $(CURDIR)/$(BIN):,,$(PATH))

.PHONY: book test quick lint course homework pdf lab notebooks labels bench pins newest lowest oldest-python clean

book: $(READY)
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: lint
	OMP_NUM_THREADS=$${OMP_NUM_THREADS:-1} $(BIN)/pytest -n 2 --dist loadfile

quick: lint
	OMP_NUM_THREADS=$${OMP_NUM_THREADS:-1} $(BIN)/pytest -q -n 2 --dist worksteal -m "not slow" $(PACKAGE_TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

course: $(READY)
	$(BIN)/python -m publishing.course _build/course

# The seed and the folder reach Python through the environment, so neither make nor the shell reads anything into them.
unexport SEED FOLDER
homework: export HOMEWORK_SEED := $(value SEED)
homework: export HOMEWORK_FOLDER := $(or $(value FOLDER),_build/homework)
homework: $(READY)
	@$(BIN)/python -m homework --seed="$$HOMEWORK_SEED" -- "$$HOMEWORK_FOLDER"

pdf: $(READY)
	$(BIN)/python -m publishing.pdf _build/pdf

lab: $(READY)
	$(BIN)/jupyter lab book

labels: $(READY)
	$(BIN)/python -m publishing.labels

notebooks: labels
	TQDM_DISABLE=1 $(BIN)/jupyter nbconvert --to notebook --execute --inplace --coalesce-streams \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/pip install --quiet --no-deps --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ONLY)

# The newest releases that this Python can have. Make then takes .venv as ready, so `make test` runs on them.
newest:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[book,lab,test]"
	touch $(READY)

pins: oldest-python
	$(MAKE) newest
	{ echo "# Exact pins for the book and its tests, written by: make pins"; \
	  $(BIN)/pip freeze --exclude-editable; } > requirements.txt
	touch $(READY)

lowest: oldest-python
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) scripts/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/constraints.txt --editable ".[book,dask,lab,test]"
	OMP_NUM_THREADS=$${OMP_NUM_THREADS:-1} $(LOWEST)/bin/pytest -n 2 --dist loadfile $(PACKAGE_TESTS)

# A later Python would pin releases that the oldest cannot install, and may find no wheels for the lowest ones.
oldest-python:
	@test "$$($(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')" = "$(OLDEST_PYTHON)" || { \
	  echo "This needs the oldest supported Python: make $(MAKECMDGOALS) PYTHON=python$(OLDEST_PYTHON)" >&2; exit 1; }

# _build/homework stays, since it may hold submissions and marks.
clean:
	rm -rf .venv $(filter-out _build/homework,$(wildcard _build/*)) _build/.doctrees

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
