# Mixed threaded load for a given time. See docs/testing.md.

SOAK_SECONDS ?= 60
SOAK_THREADS ?= 64
SOAK_VARIANT ?= release
SOAK_SOURCES := $(wildcard tests/soak/*.c) tests/support/random.c

# $(call soak_rules,variant)
define soak_rules
build/$1/soak: $(SOAK_SOURCES) $(wildcard tests/soak/*.h) $(call libs,$1,allocator)
	$$(call say,CCLD)
	$$(call compile,$1) $$(call includes,$1,allocator) -Itests/support \
		$$(CHECK_CFLAGS) $$(LDFLAGS) -no-pie -o $$@ $$(filter %.c %.a,$$^)

.PHONY: check-soak-$1
check-soak-$1: build/$1/soak
	$$(call say,SOAK,$$<)
	MYALLOC_VERIFY_EVERY=1000 $$($1_RUN) $$< 2 $(if $(filter release,$1),32,4)
endef

$(foreach v,$(VARIANTS),$(eval $(call soak_rules,$v)))

.PHONY: soak
soak: build/$(SOAK_VARIANT)/soak ## part: run a long load on many threads (SOAK_SECONDS=60 SOAK_THREADS=64)
	$($(SOAK_VARIANT)_RUN) $< $(call quote,$(SOAK_SECONDS)) $(call quote,$(SOAK_THREADS))

check-all: check-soak-release check-soak-asan check-soak-tsan
