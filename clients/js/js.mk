# The JavaScript driver. The root Makefile includes this, and provides node, npm, protoc and openssl.

PASTDB_PROGRAM ?= build/pastdb
JS_PACKAGES = clients/js/node_modules/.package-lock.json

.PHONY: test-js lint-js

test-js: $(JS_PACKAGES)
	cd clients/js && npm run --silent build
	cd clients/js && PASTDB_PROGRAM="$(abspath $(PASTDB_PROGRAM))" npm test --silent

lint-js: $(JS_PACKAGES)
	cd clients/js && npm run --silent lint

$(JS_PACKAGES): clients/js/package.json clients/js/package-lock.json
	cd clients/js && npm ci --include=dev --ignore-scripts
	@touch $@
