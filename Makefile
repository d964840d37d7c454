# Every target does its own set-up, from only Python 3.11 to 3.14 and make.
# Only lint-scripts needs Node as well.

HOST = 127.0.0.1
PORT = 8000

# There is no ortools for Python 3.15, and on an Intel Mac no Numba for 3.14.
SUPPORTED = import platform, sys; \
	last = 13 if (sys.platform, platform.machine()) == ("darwin", "x86_64") else 14; \
	sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, last))
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$p -c '$(SUPPORTED)' 2>/dev/null && echo $$p && break; done)
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --disable-pip-version-check --quiet -c constraints.txt
# On all cores: see tests/kernels.py. Each process starts servers of its own, hence the cap.
PYTEST = $(BIN)/python -m pytest --numprocesses logical --maxprocesses 8 --dist worksteal

.PHONY: serve test test-slow test-lowest install lint lint-scripts openapi docs afresh

serve: install
	@exec $(BIN)/sparewise serve --host "$(HOST)" --port "$(PORT)"

test: .venv/.dev-installed
	$(PYTEST) -m "not slow"

test-slow: .venv/.dev-installed
	$(PYTEST) -m slow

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

# Renew the manual's tables of fields and limits.
docs: .venv/.dev-installed
	$(BIN)/python -m tests.docs.reference

# Keyed on pip, which comes last, so that a half-made environment is made again. So is one whose
# Python is gone or is not supported.
$(BIN)/pip: $(shell $(BIN)/python -c '$(SUPPORTED)' 2>/dev/null || echo afresh)
	@"$(or $(PYTHON),python3)" -c '$(SUPPORTED)' 2>/dev/null || { \
		echo "Sparewise needs Python 3.11 to 3.14, or to 3.13 on an Intel Mac." >&2; \
		echo "Install one, or name it: make PYTHON=/path/to/python3.13 $(MAKECMDGOALS)" >&2; exit 1; }
	"$(PYTHON)" -m venv --clear .venv

.venv/.installed: pyproject.toml constraints.txt $(BIN)/pip
	@echo "Installing Sparewise into .venv. The first time takes a minute or two."
	$(INSTALL) --editable '.[postgres,celery]'
	@touch $@

.venv/.dev-installed: .venv/.installed
	$(INSTALL) --editable '.[dev]'
	@touch $@

node_modules/.installed: package.json package-lock.json
	npm ci --no-audit --no-fund
	@touch $@
