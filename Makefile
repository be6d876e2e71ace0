PYTHON ?= python3
BIN := .venv/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
# Wheels only, since building numba or SciPy from source ends in a compiler's error on most machines.
install = $(BIN)/pip install --quiet --only-binary :all: $(1)

.PHONY: serve check test lint figures bench pictures

serve: .venv/installed
	$(BIN)/fleagas-dashboard $(if $(PORT),--port $(PORT)) $(if $(wildcard .env),--env-file .env)

check: lint
	$(PYTEST) -m "not browser and not cluster"

test: .venv/installed-dev
	$(PYTEST)

lint: .venv/installed-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx eslint .
	$(BIN)/hadolint Dockerfile

figures: .venv/installed
	$(BIN)/python -m validation.figures

pictures: .venv/installed-dev
	$(BIN)/python -m scripts.pictures

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("fleagas needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@$(call install,-r requirements.txt -e .) 2>.venv/pins.log || { \
	  echo "The pinned versions cannot be installed here (.venv/pins.log). Trying the ranges of pyproject.toml."; \
	  $(call install,-e .); \
	} || { \
	  echo "fleagas needs the network, and wheels of numba, NumPy and SciPy for this machine and this Python."; \
	  echo "Try an older Python (rm -r .venv; make PYTHON=python3.12), or Docker (docs/server.md)."; \
	  exit 1; \
	}
	touch $@

.venv/installed-dev: .venv/installed requirements-dask.txt requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund
	touch $@
