# What each release left in releases/ must work with this one. Paths are from the root.

COMPATIBILITY = PYTHONPATH=packaging:tools:tests/drivers/python PASTDB_PROGRAM="$(PASTDB_PROGRAM)"

.PHONY: test-compatibility freeze

test-compatibility: $(PYTHON_VENV)/has-driver
	@tools/install-packages cluster
	$(COMPATIBILITY) $(PYTHON_VENV)/bin/pytest --quiet -p no:cacheprovider tests/compatibility $(PYTEST_FLAGS)

# Records the release that is built, once.
freeze: test-cpp $(PYTHON_VENV)/has-driver
	$(COMPATIBILITY) $(PYTHON_VENV)/bin/python tests/compatibility/freeze.py
	$(COMPATIBILITY) $(PYTHON_VENV)/bin/python tests/compatibility/interrupt.py
