# Each target first makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
# More arguments for demo or test, as in: make demo ARGS=--headless
ARGS =
BIN := $(VENV)/bin
EEGWATCH_DATA ?= $(abspath ../shared)
export EEGWATCH_DATA

.PHONY: demo test lint wheel-check bench bench-long models docs reproduction screenshot

demo: $(VENV)/.product
	$(BIN)/eegwatch demo $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/.dev
	PYTHON=$(PYTHON) tools/check-install.sh wheel

bench: $(VENV)/.dev
	for name in resampler kernels pipeline archive start_up latency; do $(BIN)/python -m benchmarks.$$name || exit; done
	xvfb-run -a -s "-screen 0 1920x1080x24" $(BIN)/python -m benchmarks.display

bench-long: $(VENV)/.dev
	for name in long_files soak ward vigilance; do $(BIN)/python -m benchmarks.$$name || exit; done

models: $(VENV)/.dev
	$(BIN)/pip install --quiet --editable ".[train]"
	$(BIN)/eegwatch train $(EEGWATCH_DATA)/eeg --out build/models
	cp build/models/*.json build/models/fuzzy.toml src/eegwatch/classifiers/weights
	$(BIN)/python -m tools.generate_docs

docs: $(VENV)/.product
	$(BIN)/python -m tools.generate_docs

reproduction: $(VENV)/.dev
	$(BIN)/python -m eegwatch.papers.reproduction $(EEGWATCH_DATA) docs/reproduction.md

screenshot: $(VENV)/.product
	$(BIN)/python -m tools.seizure_tables
	$(BIN)/python tools/screenshot.py

$(BIN)/pip:
	tools/make-venv.sh $(PYTHON) $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.product
