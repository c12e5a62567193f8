PYTHON ?= python3
PORT ?= 8000
TESTS ?= -n auto
# Skipping the byte-compilation halves the install; Python compiles what it imports, and must keep it.
unexport PYTHONDONTWRITEBYTECODE
INSTALL = .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
CATALOGUES = $(patsubst %.po,%.mo,$(wildcard locale/*/LC_MESSAGES/*.po))

.PHONY: demo benchmark test lint format messages constraints packages-run packages-test

demo: packages-run .venv/.run $(CATALOGUES)
	.venv/bin/labcal demo --port $(PORT)

test: packages-test .venv/.dev $(CATALOGUES)
	.venv/bin/python -m pytest $(TESTS)

# One section: make benchmark SECTIONS=pages
benchmark: packages-test .venv/.dev $(CATALOGUES)
	.venv/bin/python -m benchmarks $(SECTIONS)

lint: .venv/.dev node_modules/.package-lock.json
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/python -m tools.templates --check
	node_modules/.bin/tsc
	.venv/bin/lint-imports --no-logo
	.venv/bin/python -m tools.layers
	.venv/bin/python manage.py makemigrations --check --dry-run --settings tests.settings
	.venv/bin/mypy

format: .venv/.dev
	.venv/bin/ruff format
	.venv/bin/python -m tools.templates

# Adds new strings to the Spanish catalogue, to be translated there.
messages: .venv/.dev
	.venv/bin/python -m tools.messages

# Pins what .venv holds now. Run it after installing or upgrading a dependency.
constraints:
	.venv/bin/python -m tools.dependencies

packages-run packages-test:
	@PYTHON=$(PYTHON) sh tools/system-packages $(@:packages-%=%)

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | .venv/bin/pip
	$(INSTALL) -e . polib
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | .venv/bin/pip
	$(INSTALL) -e '.[dev]'
	@touch $@ .venv/.run

node_modules/.package-lock.json: package.json package-lock.json | packages-test
	npm ci --silent --no-audit --no-fund --ignore-scripts

%.mo: %.po | .venv/.run
	.venv/bin/python -c 'import polib; polib.pofile("$<").save_as_mofile("$@")'
