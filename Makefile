PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test quick lint benchmark calibration reference

run: $(VENV)/.product
	$(BIN)/basket app

# Two workers fill two cores, and further threads for linear algebra only slow them down.
# Sorted by their number of tests, the slow browser files would run last, on one worker.
test: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

# A sample of every folder's tests, to run while working.
quick: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile @tests/quick.txt

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# These need JAGS and Chromium: apt-get install jags chromium.
benchmark: $(VENV)/.tools
	$(BIN)/python -m benchmarks.analysis
	$(BIN)/python -m benchmarks.simulation
	$(BIN)/python -m benchmarks.step_one
	$(BIN)/python -m benchmarks.accrual
	$(BIN)/python -m benchmarks.own_clocks
	$(BIN)/python -m benchmarks.exact
	$(BIN)/python -m benchmarks.monitoring
	$(BIN)/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.efficacy
	$(BIN)/python -m benchmarks.waiting

calibration: $(VENV)/.product
	$(BIN)/python -m validation.calibration

reference: $(VENV)/.product
	$(BIN)/python docs/python_reference.py > docs/python.md

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Basket needs Python 3.11 or later." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e .
	touch $@

$(VENV)/.tools: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e '.[dev]'
	touch $@ $(VENV)/.product
