# Everything is installed into $(VENV). PYTHON picks the interpreter; ARGS goes to the command.
VENV ?= .venv
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
JOBS ?= 2
ARGS ?=
export ECGMON_DATA ?= $(CURDIR)/data

BIN := $(VENV)/bin
TRAIN := $(BIN)/ecgmon-train
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --quiet --no-compile --editable
# pip compiles on one core, and that is most of its time.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib monitor replay || true

.PHONY: help demo install test lint pytest format bench data models signal-network beat-network figures clean

help:
	@echo "make demo     install the monitor and show a simulated patient"
	@echo "make install  only install the monitor, as $(BIN)/ecgmon"
	@echo "make test     install the development tools and run every check (lint, then pytest)"
	@echo "make format   format the code and apply ruff's safe fixes"
	@echo "make bench    measure speed and memory, in half an hour; needs MIT-BIH and Chromium"
	@echo "make data     download the public databases into $(ECGMON_DATA)"
	@echo "make models   train the shipped models again, which takes hours"
	@echo "make figures  measure again, and rewrite the tables and pictures of the docs"
	@echo "make clean    remove $(VENV) and the tools' caches"

demo: install
	@$(BIN)/ecgmon demo $(ARGS)

install: $(VENV)/.monitor

test: lint pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -rfEs -n $(JOBS) --dist worksteal $(ARGS)

format: $(VENV)/.dev
	$(BIN)/ruff check --fix --exit-zero .
	$(BIN)/ruff format .

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks.speed $(ARGS)

data: install
	$(TRAIN) data $(ARGS)

# Neither network needs the other, so `make -j2 models` trains both at once.
models: signal-network beat-network

signal-network: $(VENV)/.dev data
	$(TRAIN) signal --folds benchmarks/folds

beat-network: $(VENV)/.dev data
	$(TRAIN) beats --folds benchmarks/folds

# The last three commands need Chromium.
figures: $(VENV)/.dev data
	$(BIN)/python -m benchmarks.accuracy
	$(TRAIN) papers --score
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.files
	$(BIN)/python -m benchmarks.study
	$(BIN)/python -m benchmarks.shift
	$(BIN)/python -m benchmarks.faults
	$(BIN)/python -m benchmarks.dashboard
	$(BIN)/python -m benchmarks.dashboard.pictures
	$(BIN)/python -m benchmarks.how_it_works_picture
	$(BIN)/python -m benchmarks.web
	$(BIN)/python -m benchmarks.web.pictures
	$(BIN)/python -m benchmarks.report_picture

clean:
	rm -rf $(VENV) build dist .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "ecgmon needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.monitor: pyproject.toml | $(BIN)/pip
	@echo "Installing ecgmon into $(VENV); this happens once, and takes about a minute." >&2
	@$(INSTALL) . >&2
	@$(COMPILE)
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	@echo "Installing the development tools and TensorFlow into $(VENV); this takes a few minutes."
	$(INSTALL) '.[dev]'
	@$(COMPILE)
	@touch $@ $(VENV)/.monitor
