# Each target sets up what it needs in .venv.
PYTHON ?= python3
SUITE ?= suites/bch.toml
BIN := .venv/bin

.PHONY: run ui test lint docs benchmark papers

run: .venv/installed
	$(BIN)/eccbench run $(SUITE)

ui: .venv/installed
	$(BIN)/eccbench ui

# The tests start hundreds of processes, each of which would compile the source where Python keeps no bytecode.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q eccbench plugins
	$(BIN)/pytest --numprocesses auto --dist worksteal -ra

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# A warning, such as that of a broken link, fails the build. The site starts at docs/_build/index.html.
docs: .venv/installed-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs docs/_build

benchmark: .venv/installed
	$(BIN)/python benchmarks/speed.py

papers: .venv/installed
	$(BIN)/python benchmarks/reproduction/make.py

.venv/installed: pyproject.toml eccbench/__init__.py
	$(PYTHON) -c 'import sys; sys.exit("eccbench needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[dev]'
	touch $@

.venv/installed-docs: .venv/installed
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[docs]'
	touch $@
