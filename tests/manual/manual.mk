# The tests of README.md and docs/, which the root Makefile includes. Paths are from the root.

.PHONY: test-manual lint-manual format-manual

# PYTEST_FLAGS='-k plates' picks pages.
test-manual: $(PYTHON_VENV)/has-driver
	@tools/install-packages test cluster
	PYTHONPATH=packaging PASTDB_PROGRAM="$(PASTDB_PROGRAM)" $(PYTHON_VENV)/bin/pytest \
	  --quiet -p no:cacheprovider tests/manual $(PYTEST_FLAGS)

lint-manual: $(PYTHON_VENV)/has-driver $(PYTHON_VENV)/has-linters
	$(PYTHON_VENV)/bin/ruff check tests/manual
	$(PYTHON_VENV)/bin/ruff format --check tests/manual
	MYPYPATH=packaging:tools $(PYTHON_VENV)/bin/mypy tests/manual

format-manual: $(PYTHON_VENV)/has-linters
	$(PYTHON_VENV)/bin/ruff format tests/manual
