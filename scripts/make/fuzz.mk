# The libFuzzer target, which drives the API against a shadow. See docs/testing.md.

FUZZ_SECONDS ?= 300
FUZZ_SEED ?= 0
FUZZ_QUICK_RUNS := 600

FUZZ := -O1 -fno-omit-frame-pointer -fsanitize=fuzzer-no-link,undefined \
	-fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp
FUZZ_SOURCES := $(wildcard tests/fuzz/*.c) tests/heap/model.c
FUZZ_LENGTH := 2048
FUZZ_START := build/fuzz-start

$(FUZZ_START): tests/fuzz/first_inputs.py
	rm -rf $@ && mkdir -p $@
	python3 -B tests/fuzz/first_inputs.py $@ $(FUZZ_LENGTH)

# $(call run_fuzzer,program,corpus,options)
run_fuzzer = mkdir -p $2 && $(WITHOUT_ASLR) $1 -max_len=$(FUZZ_LENGTH) \
	-timeout=60 -close_fd_mask=2 -artifact_prefix=$1- $3 $2 $(FUZZ_START)

# $(call fuzz_rules,release or debug,more flags)
define fuzz_rules
$(call add_variant,fuzz-$1,$($1_FLAGS) $(FUZZ) $2,clang)

build/fuzz-$1/fuzz: $(FUZZ_SOURCES) $(wildcard tests/fuzz/*.h) tests/soak/stamp.h \
		$(call libs,fuzz-$1,allocator)
	$$(call say,CCLD)
	$$(call compile,fuzz-$1) -fsanitize=fuzzer $$(call includes,,allocator) \
		-Itests/heap -Itests/soak -Itests/support $$(CHECK_CFLAGS) \
		$$(LDFLAGS) -no-pie -o $$@ $$(filter %.c %.a,$$^) $$(CHECK_LIBS)

.PHONY: fuzz-$1 check-fuzz-$1
fuzz: fuzz-$1
fuzz-$1: build/fuzz-$1/fuzz $(FUZZ_START)
	$$(call run_fuzzer,$$<,$$<.corpus,-seed=$$(FUZZ_SEED) \
		-max_total_time=$$(FUZZ_SECONDS))

check-all: check-fuzz-$1
check-fuzz-$1: build/fuzz-$1/fuzz $(FUZZ_START)
	$$(call say,FUZZ,$$<$$(comma) seed 1)
	rm -rf $$<.quick
	$$(call run_fuzzer,$$<,$$<.quick,-seed=1 -runs=$$(FUZZ_QUICK_RUNS)) \
		2>$$<.log || { tail -n 40 $$<.log; exit 1; }
endef

# Under ASan the allocator takes other paths, as for zeroing, so one goes without.
$(eval $(call fuzz_rules,release))
$(eval $(call fuzz_rules,debug,-fsanitize=address))

.PHONY: fuzz
fuzz: ## part: fuzz the release and debug builds (FUZZ_SECONDS=300 each)
