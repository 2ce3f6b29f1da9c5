PYTHON ?= python3
VENV ?= .venv

.PHONY: run test lint

run: $(VENV)/.core
	$(VENV)/bin/optkit solve data/cover-sample.txt -k 2

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n 2 --dist loadfile

lint: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.core
	$(VENV)/bin/pip install --quiet --editable ".[dev]"
	touch $@
