PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
SEEDS ?=
NBVAL_KERNEL ?= --nbval-current-env

# Work runs in several processes; more threads in each would only compete.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test lint browser-test notebooks lab course pdf bench data clean

book: $(READY)
	$(BIN)/python -m booktools book

test: notebooks
	$(BIN)/python -m pytest -q -n auto --maxprocesses 8
	$(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist loadfile --nbval $(NBVAL_KERNEL) _build/notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

browser-test: book
	$(BIN)/python -m pytest -q -n 2 tests/browser

notebooks pdf: $(READY)
	$(BIN)/python -m booktools $@

# JupyterLab gets copies, so that a rebuild never overwrites a reader's changes.
lab: notebooks
	mkdir -p my-notebooks
	for file in _build/notebooks/*.ipynb; do [ -e my-notebooks/$${file##*/} ] || cp $$file my-notebooks; done
	$(BIN)/jupyter lab my-notebooks

course: $(READY)
	$(BIN)/python -m booktools course $(if $(SEEDS),--seeds $(SEEDS))

bench: $(READY)
	for file in benchmarks/[a-z]*.py; do $(BIN)/python -m benchmarks.$$(basename $$file .py) || exit; done

data: $(READY)
	$(BIN)/python data/rebuild.py

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "riskedu needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
