# The libFuzzer target, which drives the API against a shadow. See docs/testing.md.

FUZZ_SECONDS ?= 300
FUZZ_SEED ?= 0
FUZZ_QUICK_RUNS := 3000

FUZZ := -O1 -fno-omit-frame-pointer -fsanitize=fuzzer-no-link,address,undefined \
	-fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp
FUZZ_SOURCES := $(wildcard tests/fuzz/*.c) tests/heap/model.c

# $(call run_fuzzer,program,corpus,options). Inputs are long from the start.
run_fuzzer = mkdir -p $2 && $(WITHOUT_ASLR) $1 -max_len=2048 -len_control=0 \
	-timeout=60 -close_fd_mask=2 -artifact_prefix=$1- $3 $2

# $(call fuzz_rules,release or debug)
define fuzz_rules
$(call add_variant,fuzz-$1,$($1_FLAGS) $(FUZZ),clang)

build/fuzz-$1/fuzz: $(FUZZ_SOURCES) $(wildcard tests/fuzz/*.h) tests/soak/stamp.h \
		$(call libs,fuzz-$1,allocator)
	$$(call say,CCLD)
	$$(call compile,fuzz-$1) -fsanitize=fuzzer $$(call includes,,allocator) \
		-Itests/heap -Itests/soak -Itests/support $$(CHECK_CFLAGS) \
		$$(LDFLAGS) -no-pie -o $$@ $$(filter %.c %.a,$$^) $$(CHECK_LIBS)

.PHONY: fuzz-$1 check-fuzz-$1
fuzz: fuzz-$1
fuzz-$1: build/fuzz-$1/fuzz
	$$(call run_fuzzer,$$<,$$<.corpus,-seed=$$(FUZZ_SEED) \
		-max_total_time=$$(FUZZ_SECONDS))

check-all: check-fuzz-$1
check-fuzz-$1: build/fuzz-$1/fuzz
	$$(call say,FUZZ,$$<$$(comma) seed 1)
	rm -rf $$<.quick
	$$(call run_fuzzer,$$<,$$<.quick,-seed=1 -runs=$$(FUZZ_QUICK_RUNS)) \
		2>$$<.log || { tail -n 40 $$<.log; exit 1; }
endef

$(foreach v,release debug,$(eval $(call fuzz_rules,$v)))

.PHONY: fuzz
fuzz: ## fuzz the API, release and debug (FUZZ_SECONDS=300 each)
