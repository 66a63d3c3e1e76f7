# Each target installs the Debian packages that it lacks.

SOURCES = $(shell find base model parser storage planner executor engine io protocol cluster server clients cli tests bench -name node_modules -prune -false -o -name '*.cpp' -o -name '*.cc' -o -name '*.h')
SCRIPTS = bench packaging tools tests/compatibility tests/faults tests/packages tests/tinkergraph
FAULTS = $(PYTHON_VENV)/bin/python -B -m tests.faults build/pastdb
CTEST = ctest --output-on-failure --no-tests=error --parallel $(shell nproc)

.PHONY: pastdb demo cluster test lint format docs bench faults tinkergraph simulate sanitize soak clean

pastdb:
	@tools/install-packages build
	@test -f build/build.ninja -a -z "$(PASTDB_CONSOLE)" || cmake --preset release --log-level=WARNING \
	  $(if $(PASTDB_CONSOLE),-DPASTDB_CONSOLE=$(PASTDB_CONSOLE))
	@cmake --build build --target pastdb

demo: pastdb
	@rm -rf build/demo
	@build/pastdb demo build/demo

cluster: pastdb
	@tools/install-packages cluster
	@python3 tools/local_cluster.py build/pastdb

test: test-cpp
	@tools/install-packages drivers
	@$(MAKE) --no-print-directory --jobs=2 --output-sync test-python test-js test-gremlin test-manual \
	  test-compatibility
	@$(MAKE) --no-print-directory test-web
	$(FAULTS) --short

test-cpp:
	@tools/install-packages build test cluster
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON $(CMAKE_FLAGS)
	@cmake --build build
	@$(CTEST) --test-dir build

lint: build/lint-tools
	@tools/install-packages drivers
	@$(MAKE) --no-print-directory lint-python lint-js lint-gremlin lint-web lint-manual
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON
	@cmake --build build --target pastdb_protocol # For its generated header.
	clang-format-19 --dry-run --Werror $(SOURCES)
	build/lint-tools/bin/ruff check $(SCRIPTS)
	build/lint-tools/bin/ruff format --check $(SCRIPTS)
	build/lint-tools/bin/mypy --explicit-package-bases bench packaging tools
	@mkdir -p build/tidy # For the compile commands without the flags that are meant for GCC.
	@sed -E 's/ -(fvect-cost-model=[a-z]+|Wno-restrict|Wno-maybe-uninitialized|Werror)//g' \
	  build/compile_commands.json > build/tidy/compile_commands.json
	@cp tests/.clang-tidy build/tests/ # For the files that join the tests' sources.
	run-clang-tidy-19 -p build/tidy -quiet '\.(cpp|cxx)$$'

format: build/lint-tools format-python format-gremlin format-web format-manual
	clang-format-19 -i $(SOURCES)
	build/lint-tools/bin/ruff format $(SCRIPTS)

# Rewrites the tables of docs/queries.md from the descriptions in planner/.
docs:
	@tools/install-packages build test
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON $(CMAKE_FLAGS)
	@cmake --build build --target pastdb_tests
	PASTDB_REWRITE_DOCS=1 build/pastdb_tests '[reference]'

# BENCH_FLAGS=--help lists their options.
.PHONY: faults-disk faults-import faults-etcd faults-cluster endurance test-cpp bench-peers bench-questions bench-server bench-cluster \
  bench-movement bench-meetings
bench: bench-peers bench-questions bench-growth bench-paper bench-plans bench-gremlin bench-maintenance bench-server bench-cluster \
  bench-movement bench-meetings bench-awkward bench-skew

bench-peers: pastdb build/peers-tools
	build/peers-tools/bin/python -m bench.peers build/pastdb $(BENCH_FLAGS)

bench-questions: pastdb build/bench-tools
	@tools/install-packages peers
	build/bench-tools/bin/python -m bench.questions build/pastdb $(BENCH_FLAGS)

bench-movement: pastdb build/movement-tools
	build/movement-tools/bin/python -m bench.movement build/pastdb $(BENCH_FLAGS)

bench-meetings: pastdb build/peers-tools
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON
	@cmake --build build --target pastdb_sweep
	build/peers-tools/bin/python -m bench.meetings build/pastdb $(BENCH_FLAGS)

bench-server bench-cluster: bench-%: pastdb build/bench-tools
	@tools/install-packages cluster
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON
	@cmake --build build --target pastdb_stream
	build/bench-tools/bin/python -m bench.$* build/pastdb $(BENCH_FLAGS)

faults: faults-disk faults-import faults-etcd faults-cluster

# Every place of every fault of a disk, where `make test` tries a few. SEEDS=n takes other stories too.
faults-disk:
	@tools/install-packages build test
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON
	@cmake --build build --target pastdb_tests
	build/pastdb_tests '[disk]' --list-test-names-only | sed 's/,/\\,/g' | PASTDB_EVERY=1 \
	  $(if $(SEEDS),PASTDB_SEEDS=$(SEEDS)) xargs -d '\n' -n 1 -P 0 build/pastdb_tests

faults-import: pastdb
	@tools/install-packages cluster
	python3 -B -m tests.faults.killed_import build/pastdb

faults-etcd: pastdb
	@tools/install-packages cluster drivers
	@$(MAKE) --no-print-directory $(PYTHON_VENV)/has-driver
	$(PYTHON_VENV)/bin/python -B -m tests.faults.frozen_etcd build/pastdb

# Real processes through kills, pauses and partitions. FAULTS_FLAGS=--help lists its options.
faults-cluster: pastdb
	@tools/install-packages cluster drivers faults
	@$(MAKE) --no-print-directory $(PYTHON_VENV)/has-driver
	$(FAULTS) $(FAULTS_FLAGS)

# Half an hour of streaming, queries, erasures and backups.
endurance: pastdb
	@tools/install-packages drivers
	@$(MAKE) --no-print-directory $(PYTHON_VENV)/has-driver
	$(PYTHON_VENV)/bin/python -B -m tests.faults.endurance build/pastdb

# Random traversals on pastdb and on Apache TinkerGraph. TINKERGRAPH_FLAGS=--help lists its options.
tinkergraph: pastdb
	@tools/install-packages cluster drivers java
	@$(MAKE) --no-print-directory $(PYTHON_VENV)/has-driver
	$(PYTHON_VENV)/bin/python -B -m tests.tinkergraph build/pastdb $(TINKERGRAPH_FLAGS)

simulate:
	@tools/install-packages build test
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON
	@cmake --build build --target pastdb_tests
	PASTDB_SEEDS=$(or $(SEEDS),10000) build/pastdb_tests '[simulation]'

# Every test under the address and undefined-behaviour sanitizers, then the thread sanitizer.
sanitize:
	@tools/install-packages build test cluster
	for preset in asan tsan; do \
	  cmake --preset $$preset --log-level=WARNING && cmake --build build-$$preset && \
	  TSAN_OPTIONS=suppressions=$(CURDIR)/tests/tsan.supp $(CTEST) --test-dir build-$$preset || exit 1; \
	done

# The seeded tests with many more seeds.
soak: test-cpp
	PASTDB_SEEDS=$(or $(SEEDS),300) build/pastdb_tests '[seeded]~[cluster]'
	PASTDB_SEEDS=$(or $(CLUSTER_SEEDS),30) build/pastdb_tests '[seeded][cluster]'

clean:
	rm -rf build build-asan build-tsan build-fuzz

include clients/python/python.mk clients/js/js.mk clients/web/web.mk tests/gremlin/gremlin.mk
include bench/experiments.mk tests/fuzz/fuzz.mk tests/manual/manual.mk tests/compatibility/compatibility.mk
include packaging/package.mk

build/%-tools: tools/%-requirements.txt tools/bench-requirements.txt $(PYTHON_PACKAGE)
	@tools/install-packages build test $*
	rm -rf $@
	python3 -m venv $@
	$@/bin/pip install --quiet --requirement $< || { rm -rf $@; exit 1; }
