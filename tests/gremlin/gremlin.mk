# The tests with TinkerPop's own drivers, which the root Makefile includes. Paths are from the root.

GREMLIN_VERSIONS = 3.7 3.8
GREMLIN_PYTHON_TESTS = $(GREMLIN_VERSIONS:%=test-gremlin-python-%)
GREMLIN_JS_TESTS = $(GREMLIN_VERSIONS:%=test-gremlin-js-%)
GREMLIN_PYTHON_CODE = tests/gremlin/with_servers.py tests/gremlin/python
GREMLIN_JS_PACKAGES = build/gremlin-js/node_modules/.package-lock.json
WITH_SERVERS = python3 -B tests/gremlin/with_servers.py $(PASTDB_PROGRAM)

.PHONY: test-gremlin test-gremlin-java lint-gremlin format-gremlin
.PHONY: $(GREMLIN_PYTHON_TESTS) $(GREMLIN_JS_TESTS)

test-gremlin: $(GREMLIN_PYTHON_TESTS) $(GREMLIN_JS_TESTS)

$(GREMLIN_PYTHON_TESTS): test-gremlin-python-%: build/gremlin-python-%/has-packages
	$(WITH_SERVERS) $(<D)/bin/pytest --quiet -p no:cacheprovider tests/gremlin/python $(PYTEST_FLAGS)

$(GREMLIN_JS_TESTS): test-gremlin-js-%: $(GREMLIN_JS_PACKAGES)
	GREMLIN_DRIVER="$(abspath $(<D))/gremlin-$*" \
	  $(WITH_SERVERS) node --test --test-reporter=spec tests/gremlin/js/driver.test.mjs

test-gremlin-java: pastdb
	@tools/install-packages test java
	$(WITH_SERVERS) mvn --batch-mode --no-transfer-progress --file tests/gremlin/java/pom.xml test

# `make lint-js` has the JavaScript.
lint-gremlin: $(PYTHON_VENV)/has-linters
	$(PYTHON_VENV)/bin/ruff check $(GREMLIN_PYTHON_CODE)
	$(PYTHON_VENV)/bin/ruff format --check $(GREMLIN_PYTHON_CODE)
	$(PYTHON_VENV)/bin/mypy $(GREMLIN_PYTHON_CODE)

format-gremlin: $(PYTHON_VENV)/has-linters
	$(PYTHON_VENV)/bin/ruff format $(GREMLIN_PYTHON_CODE)

build/gremlin-python-%/has-packages: tests/gremlin/python/requirements-%.txt
	rm -rf $(@D)
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	@touch $@

$(GREMLIN_JS_PACKAGES): tests/gremlin/js/package.json tests/gremlin/js/package-lock.json
	mkdir -p build/gremlin-js
	cp $^ clients/js/.npmrc build/gremlin-js
	cd build/gremlin-js && npm ci --ignore-scripts
	@touch $@
