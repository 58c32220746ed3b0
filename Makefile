# Every target installs what it needs first. docs/development.md has the details.
PYTHON := .venv/bin/python
SOURCE := __init__.py algorithms plugin transectstats ui
# The plugin's modules import each other relatively, so mypy must see them inside one package.
PACKAGE_VIEW := .mypy_cache/view

.PHONY: demo test lint pytest test-matrix zip bench interface reference strings setup

demo: zip
	@scripts/setup.sh qgis
	@/usr/bin/python3 scripts/demo.py dist/transecta.zip output

test: lint pytest

lint: setup
	$(PYTHON) -m ruff check .
	@mkdir -p $(PACKAGE_VIEW)/transecta
	@for path in $(SOURCE); do ln -sfn ../../../$$path $(PACKAGE_VIEW)/transecta/$$path; done
	cd $(PACKAGE_VIEW) && ../../$(PYTHON) -m mypy --config-file ../../pyproject.toml -p transecta
	$(PYTHON) -m ruff format --check .

pytest: setup
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

test-matrix:
	@scripts/matrix.sh $(LEGS)

zip:
	@command -v python3 > /dev/null || scripts/setup.sh qgis
	@python3 scripts/package.py dist/transecta.zip

bench:
	@scripts/setup.sh bench
	$(PYTHON) -m benchmarks.speed

interface: setup
	PYTHONPATH=.:tests $(PYTHON) -m support.interface

reference: setup
	PYTHONPATH=.:tests $(PYTHON) -m scripts.make_reference

strings:
	@python3 scripts/extract_strings.py translations/transecta_$(or $(LOCALE),$(error Give LOCALE=es or the like)).ts

setup:
	@scripts/setup.sh
