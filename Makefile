PYTHON ?= python3
BIN := .venv/bin
FOLDERS := islands deploy tracking problems compiler operators conf

.PHONY: setup run test test-slow lint bench

setup: .venv/.installed .links

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# mypy, import-linter and editors look for a real skerry/ folder.
.links: $(FOLDERS:%=.links/skerry/%)

.links/skerry/%:
	mkdir -p $(@D)
	ln -sfn ../../$* $@

run: setup
	$(BIN)/skerry run $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses=2 --dist=loadfile -m "not slow" $(ARGS)

test-slow: setup
	$(BIN)/pytest --numprocesses=2 --dist=loadfile -m slow $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=.links $(BIN)/lint-imports

bench: setup
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[bench]'
	$(BIN)/python benchmarks/run.py $(ARGS)
