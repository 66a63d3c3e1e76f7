# Each target for FUZZ_SECONDS, on all cores. The corpus stays in build-fuzz for the next run.
FUZZ_TARGETS = files times queries native web pages
FUZZ_SECONDS = 600

.PHONY: fuzz
fuzz:
	@tools/install-packages build fuzz
	@cmake --preset fuzz --log-level=WARNING
	@cmake --build build-fuzz --target pastdb_fuzz
	@$(MAKE) --no-print-directory --keep-going --jobs=$(shell nproc) $(FUZZ_TARGETS:%=fuzz-%)

fuzz-%:
	@mkdir -p build-fuzz/corpus/$* build-fuzz/found/$*
	@PASTDB_FUZZ=$* build-fuzz/pastdb_fuzz -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 \
	  -rss_limit_mb=3072 -malloc_limit_mb=1024 -close_fd_mask=2 -artifact_prefix=build-fuzz/found/$*/ \
	  build-fuzz/corpus/$* > build-fuzz/$*.log 2>&1 || { tail -n 60 build-fuzz/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 build-fuzz/$*.log)"
