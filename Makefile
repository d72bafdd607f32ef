# Each target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench system-libraries clean
.DELETE_ON_ERROR:

demo: $(VENV)/.has-cluster system-libraries
	$(BIN)/neuromorph demo -o demo

test: $(VENV)/.has-test system-libraries
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# `make bench ONLY="soma_speed startup_speed"` runs just those.
bench: $(VENV)/.has-bench system-libraries
	$(BIN)/python -m benchmarks $(ONLY)

system-libraries: | $(VENV)/.has-pip
	@sh scripts/system_libraries.sh $(BIN)/python

clean:
	rm -rf demo build dist

$(VENV)/.has-pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "neuromorph needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	touch $@

$(VENV)/.has-%: pyproject.toml | $(VENV)/.has-pip
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	$(BIN)/python -m compileall -q neuromorph
	touch $@
