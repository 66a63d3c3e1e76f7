# The packages and their tests, which the root Makefile includes. Paths are from the root.

SUITE = bookworm
FRESH_ROOT = /var/tmp/pastdb-$(SUITE)
PACKAGE_TESTS = PASTDB_PROGRAM="$(PASTDB_PROGRAM)" $(PYTHON_VENV)/bin/pytest --quiet -p no:cacheprovider

.PHONY: package package-deb package-wheel package-npm test-packages test-packaging test-fresh fresh-root

package: package-deb package-wheel package-npm
	@ls build/pastdb*.deb build/pastdb*.whl build/pastdb*.tgz

package-deb: pastdb
	@tools/install-packages package
	@cmake --build build --target pastdb_debian_files
	@rm -f build/pastdb*.deb
	cpack --config build/CPackConfig.cmake

package-wheel:
	@tools/install-packages package
	@rm -f build/pastdb*.whl
	@test -x build/wheel-builder/bin/pip || python3 -m venv build/wheel-builder
	build/wheel-builder/bin/pip wheel --quiet --no-deps --wheel-dir build ./clients/python

package-npm:
	@tools/install-packages client package
	@$(MAKE) --no-print-directory --silent $(JS_PACKAGES)
	@mkdir -p build && rm -f build/pastdb*.tgz
	cd clients/js && npm pack --loglevel=warn --pack-destination ../../build

# Every way to install, each outside the checkout. It needs root or sudo. PYTEST_FLAGS='-k deb' picks tests.
test-packages: package
	@tools/install-packages roots containers
	@cmake --build build --target pastdb_client
	@$(MAKE) --no-print-directory --silent $(PYTHON_VENV)/has-packages
	$(PACKAGE_TESTS) tests/packages $(PYTEST_FLAGS)

# The checks that need only the program. `make test` reaches them once that is built.
test-python: test-packaging
test-packaging: $(PYTHON_VENV)/has-packages
	$(PACKAGE_TESTS) tests/packages/test_versions.py tests/packages/test_manual.py

# The last commit, on a Debian that has only git and make. The root is kept until the next run.
test-fresh: fresh-root
	git bundle create --quiet - HEAD | tests/packages/in-root $(FRESH_ROOT) sh -ec \
	  'cat > pastdb.bundle; git -c advice.detachedHead=false -c init.defaultBranch=main clone --quiet pastdb.bundle pastdb'
	tests/packages/in-root $(FRESH_ROOT) sh -ec 'cd pastdb; make demo; make test'

fresh-root:
	@tools/install-packages roots
	tests/packages/make-root $(SUITE) $(FRESH_ROOT) git make
