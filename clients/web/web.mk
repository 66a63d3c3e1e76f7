# The web console's checks; CMake builds it. It shares its linters with the JavaScript driver.

WEB_PACKAGES = clients/web/node_modules/.package-lock.json
WEB_TEST_PACKAGES = tests/web/node_modules/.package-lock.json
WEB_SOURCES = clients/web/src clients/web/bundle.js $(wildcard tests/web/*.mjs tests/web/support/*.mjs)
JS_TOOLS = clients/js/node_modules/.bin
PRETTIER = $(JS_TOOLS)/prettier --config clients/js/package.json --log-level warn

.PHONY: test-web lint-web format-web node

node:
	@tools/install-packages node

# WEB_FLAGS=--help lists Playwright's options.
test-web: pastdb $(WEB_TEST_PACKAGES)
	@tools/install-packages browser
	cd tests/web && PASTDB_PROGRAM="$(abspath $(PASTDB_PROGRAM))" node_modules/.bin/playwright test $(WEB_FLAGS)

lint-web: $(WEB_PACKAGES) $(JS_PACKAGES)
	$(JS_TOOLS)/tsc --project clients/web
	$(JS_TOOLS)/eslint --config clients/js/eslint.config.js --max-warnings 0 $(WEB_SOURCES)
	$(PRETTIER) --check $(WEB_SOURCES)

format-web: $(WEB_PACKAGES) $(JS_PACKAGES)
	$(PRETTIER) --write $(WEB_SOURCES)

$(WEB_PACKAGES) $(WEB_TEST_PACKAGES): %/node_modules/.package-lock.json: %/package.json %/package-lock.json | node
	cd $* && npm ci --include=dev --ignore-scripts
	@touch $@
