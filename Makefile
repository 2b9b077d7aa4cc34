PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: study test lint bench slurm docs setup

study: setup
	$(BIN)/snakemake --cores 4

test: setup
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(SECTIONS)

slurm: .venv/slurm.installed
	bash tools/try_slurm.sh

docs: setup
	$(BIN)/python -m tools.write_reference

setup: .venv/lock.installed

.venv/lock.installed: requirements/lock.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "fmsg needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(PIP) --require-hashes -r requirements/lock.txt
	$(PIP) --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q fmsg
	touch $@

.venv/%.installed: requirements/%.txt .venv/lock.installed
	$(PIP) --no-deps --require-hashes -r $<
	touch $@
