PYTHON ?= python3
VENV ?= .venv

.PHONY: run test test-interpreted lint

run: $(VENV)/.core
	$(VENV)/bin/optkit solve data/cover-sample.txt -k 2

# The whole suite compiles every kernel, so interpreting each of them first would only add time.
test: $(VENV)/.dev
	OPTKIT_KERNELS=compiled $(VENV)/bin/pytest -n 2 --dist loadfile

# All comparisons with brute force as plain Python; `test` has a sample of them.
test-interpreted: $(VENV)/.dev
	OPTKIT_KERNELS=interpreted $(VENV)/bin/pytest -n 2 -W error::RuntimeWarning \
		-k "(prove or sound or reduction) and not edit" \
		tests/*/test_against_brute_force.py tests/engine/test_arborescence.py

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
