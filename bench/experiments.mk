# The paper's experiments, the planner's choices, growth, and plain Gremlin. Paths are from the root.
# BENCH_FLAGS=--help lists their options, and BENCH_FLAGS=--size=0.01 makes a quick run.

.PHONY: bench-paper bench-side-by-side bench-plans bench-growth bench-gremlin bench-maintenance
.PHONY: bench-awkward bench-skew

bench-paper: pastdb build/bench-tools
	@tools/install-packages test
	@cmake --preset release --log-level=WARNING -DPASTDB_TESTS=ON
	@cmake --build build --target pastdb_variants
	build/bench-tools/bin/python -m bench.paper build/pastdb $(BENCH_FLAGS)

bench-gremlin: pastdb build/bench-tools
	@tools/install-packages java
	build/bench-tools/bin/python -m bench.gremlin build/pastdb $(BENCH_FLAGS)

bench-plans bench-growth bench-maintenance: bench-%: pastdb build/bench-tools
	build/bench-tools/bin/python -m bench.$* build/pastdb $(BENCH_FLAGS)

# Against another build's program: BENCH_FLAGS=--against=PATH.
bench-side-by-side: pastdb build/bench-tools
	@tools/install-packages cluster
	build/bench-tools/bin/python -m bench.side_by_side build/pastdb $(BENCH_FLAGS)

# Awkward inputs against their targets, and the growth of every cost on skewed data.
bench-awkward bench-skew: bench-%: pastdb build/bench-tools
	@tools/install-packages cluster
	build/bench-tools/bin/python -m bench.$* build/pastdb $(BENCH_FLAGS)
