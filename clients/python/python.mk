# The Python driver's targets, which the root Makefile includes. Paths are from the root.

PYTHON_VENV = build/python-driver
PYTHON_CODE = clients/python tests/drivers/python
PYTHON_PACKAGE = clients/python/pyproject.toml clients/python/generate_wire.py \
  protocol/pastdb.proto $(filter-out %/_wire.py,$(wildcard clients/python/src/pastdb/*.py))

.PHONY: test-python lint-python format-python

# PYTEST_FLAGS='-k tls' picks tests.
test-python: $(PYTHON_VENV)/has-driver
	PASTDB_PROGRAM="$${PASTDB_PROGRAM:-build/pastdb}" $(PYTHON_VENV)/bin/pytest \
	  --quiet -p no:cacheprovider tests/drivers/python $(PYTEST_FLAGS)

lint-python: $(PYTHON_VENV)/has-driver $(PYTHON_VENV)/has-linters
	$(PYTHON_VENV)/bin/ruff check $(PYTHON_CODE)
	$(PYTHON_VENV)/bin/ruff format --check $(PYTHON_CODE)
	$(PYTHON_VENV)/bin/mypy $(PYTHON_CODE)

format-python: $(PYTHON_VENV)/has-linters
	$(PYTHON_VENV)/bin/ruff format $(PYTHON_CODE)

$(PYTHON_VENV)/has-packages: clients/python/test-requirements.txt
	rm -rf $(PYTHON_VENV)
	python3 -m venv $(PYTHON_VENV)
	$(PYTHON_VENV)/bin/pip install --quiet --requirement $<
	@touch $@

# Installed as a user would, so that the tests cover the packaging too.
$(PYTHON_VENV)/has-driver: $(PYTHON_VENV)/has-packages $(PYTHON_PACKAGE)
	$(PYTHON_VENV)/bin/pip install --quiet './clients/python[arrow,pandas]'
	@touch $@

# The project's pins choose the versions of the linters.
$(PYTHON_VENV)/has-linters: clients/python/lint-requirements.txt tools/lint-requirements.txt \
  $(PYTHON_VENV)/has-packages
	$(PYTHON_VENV)/bin/pip install --quiet --requirement $< \
	  $$(grep -E '^(mypy|ruff)==' tools/lint-requirements.txt)
	@touch $@
