# Every target does its own set-up, from only Python 3.11 or later and make.
# Only lint-scripts needs Node as well.

HOST = 127.0.0.1
PORT = 8000

NEW_ENOUGH = import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$p -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$p && break; done)
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --disable-pip-version-check --quiet -c constraints.txt

.PHONY: serve test test-lowest install lint lint-scripts openapi

serve: install
	@exec $(BIN)/sparewise serve --host "$(HOST)" --port "$(PORT)"

# On all cores: see tests/kernels.py. Each process starts servers of its own, hence the cap.
test: .venv/.dev-installed
	$(BIN)/python -m pytest --numprocesses logical --maxprocesses 8 --dist worksteal

# The oldest versions that pyproject.toml allows, with the usual test tools. TESTS picks a part.
LOWEST = build/lowest
test-lowest: | $(BIN)/pip
	$(BIN)/python -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --disable-pip-version-check --quiet uv
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --quiet -c constraints.txt --editable '.[dev]'
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --quiet --upgrade --resolution lowest-direct \
		--editable '.[postgres,celery]'
	$(LOWEST)/bin/python -m pytest $(TESTS)

install: .venv/.installed

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-scripts: node_modules/.installed
	node_modules/.bin/eslint --max-warnings 0

# Renew the snapshot after an addition. It refuses to record a breaking change.
openapi: .venv/.dev-installed
	$(BIN)/python -m tests.contract.snapshot

# Keyed on pip, which comes last, so that a half-made environment is made again.
$(BIN)/pip:
	@"$(or $(PYTHON),python3)" -c '$(NEW_ENOUGH)' 2>/dev/null || { \
		echo "Sparewise needs Python 3.11 or later. Install it, or name it:" >&2; \
		echo "  make PYTHON=/path/to/python3.11 $(MAKECMDGOALS)" >&2; exit 1; }
	"$(PYTHON)" -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Sparewise into .venv. The first time takes a minute or two."
	$(INSTALL) --editable '.[postgres,celery]'
	@touch $@

.venv/.dev-installed: .venv/.installed
	$(INSTALL) --editable '.[dev]'
	@touch $@

node_modules/.installed: package.json package-lock.json
	npm ci --no-audit --no-fund
	@touch $@
