# The benchmark: its programs, "make bench", and a quick test of its runner.

BENCH_DIR := build/release/bench
BENCH_PROGRAMS := $(addprefix $(BENCH_DIR)/,workloads containers family \
	$(basename $(notdir $(wildcard tests/bench/probes/*.c))))
BENCH_NEEDS := $(BENCH_PROGRAMS) build/release/libmyalloc.so
BENCH_PYTHON := PYTHONPATH=tests/programs python3 -B

# A compiler that knows what malloc() and free() mean may drop the calls.
BENCH_CFLAGS := $(addprefix -fno-builtin-,malloc calloc realloc free)
define link_bench
$(call say,CCLD)
@mkdir -p $(@D)
$(call compile,release) $(BENCH_CFLAGS) $(call includes,release,allocator) \
	$(LDFLAGS) -o $@ $(filter %.c %.a,$^)
endef

$(BENCH_PROGRAMS): tests/bench/bench.h $(call flags_file,release)

$(BENCH_DIR)/workloads: $(wildcard tests/bench/workloads/*)
	$(link_bench)

$(BENCH_DIR)/family: tests/bench/family/patterns.c
	$(link_bench) -lm

$(BENCH_DIR)/containers: tests/bench/containers.cpp
	$(call say,CXX)
	@mkdir -p $(@D)
	$(CXX) -std=gnu++17 $(WARNINGS) $(CFLAGS) $(LDFLAGS) -o $@ $<

$(BENCH_DIR)/%: tests/bench/probes/%.c
	$(link_bench)

$(BENCH_DIR)/warm_pairs: $(call libs,release,allocator)
$(BENCH_DIR)/heap_costs: $(call libs,release,heap)

.PHONY: bench bench-techniques check-bench
bench: $(BENCH_NEEDS) ## measure: compare myalloc with other allocators (BENCH=--help lists the options)
	$(BENCH_PYTHON) tests/bench/run.py $(BENCH)

bench-techniques: $(BENCH_NEEDS) ## measure: measure what each optimisation gains, by turning it off
	$(BENCH_PYTHON) tests/bench/techniques.py $(BENCH)

check-all: check-bench
check-bench: $(BENCH_NEEDS)
	$(call say,TEST,tests/bench/test_runner.py)
	$(BENCH_PYTHON) tests/bench/test_runner.py
	$(BENCH_PYTHON) tests/bench/techniques.py --check
