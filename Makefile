PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Each core has a worker, so more threads would only wait for one another.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist loadfile

.PHONY: demo test browser bench windows soak

demo: .venv/.product
	$(BIN)/ecl-ledger demo

# Tests start the command many times, and without bytecode each start compiles it again.
test soak: export PYTHONDONTWRITEBYTECODE :=
test: .venv/.development .venv/xbridge/bin/xbridge browser
	@$(BIN)/python -c 'import sys; from reports.render.typesetting import why_no_pdf; sys.exit(why_no_pdf())'
	@command -v hledger >/dev/null || echo "hledger is missing, so no journal is checked by it." \
		"On Debian or Ubuntu: apt-get install hledger" >&2
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(PYTEST) -m "not soak"

# The system's Chromium if there is one, or else Playwright's own build of it.
browser: .venv/.development
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null \
		|| $(BIN)/playwright install --no-shell chromium \
		|| echo "Chromium is missing and could not be fetched, so no page is tested in a browser." \
			"On Debian: apt-get install chromium" >&2

bench: .venv/.development
	$(BIN)/python -m benchmarks

# Not in CI: the commands on Windows' Python, under Wine. The script says what it needs.
windows: .venv/.development
	tests/windows/under_wine.sh

# Too slow for CI: the long tests, 1,000 kills of the writing commands, and fuzzing of the parsers.
soak: .venv/.development .venv/xbridge/bin/xbridge browser
	$(PYTEST) -m soak
	$(BIN)/python -m tests.store.soak
	ECL_LEDGER_EXAMPLES=3000 $(BIN)/pytest tests/readers/test_fuzz.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "Python 3.11 or later is needed. Name yours, as in: make demo PYTHON=python3.12" >&2; \
		exit 1; }
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[explorer]'
	touch $@

.venv/.development: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	touch $@

# The checker of xBRL-CSV filings needs an older NumPy than ours, so it has its own environment.
.venv/xbridge/bin/xbridge: | $(BIN)/pip
	$(PYTHON) -m venv .venv/xbridge
	.venv/xbridge/bin/pip install --quiet --disable-pip-version-check eba-xbridge==2.2.1
