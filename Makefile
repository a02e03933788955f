PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
NOTEBOOKS ?= $(wildcard book/*/*.ipynb)

# Notebook kernels must find this environment's Python first.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test course pdf lab notebooks bench pins clean

book: $(READY)
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=$${OMP_NUM_THREADS:-1} $(BIN)/pytest -n 2 --dist loadfile

course: $(READY)
	$(BIN)/python -m publishing.course _build/course

pdf: $(READY)
	$(BIN)/python -m publishing.pdf _build/pdf

lab: $(READY)
	$(BIN)/jupyter lab book

notebooks: $(READY)
	TQDM_DISABLE=1 $(BIN)/jupyter nbconvert --to notebook --execute --inplace --coalesce-streams \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/pip install --quiet --constraint requirements.txt --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ONLY)

pins:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[book,lab,test]"
	{ echo "# Exact pins for the book and its tests, written by: make pins"; \
	  $(BIN)/pip freeze --exclude-editable; } > requirements.txt

clean:
	rm -rf _build .venv

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
