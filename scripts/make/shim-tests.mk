# libmyalloc.so under a plain C program, built once to be preloaded ("plain")
# and once linked with it ("linked"). tests/shim/test_shim.py runs both.

SHIM_SOURCES := $(filter-out %/neighbour.c,$(wildcard tests/shim/*.c))
SHIM_HEADERS := $(wildcard tests/shim/*.h)

# Without -fno-builtin, the compiler may drop a malloc() that is only freed.
shim_compile = $(call compile,$1) -fno-builtin -fPIC $(LDFLAGS)

define shim_test_rules
build/$1/tests/shim/libneighbour.so: tests/shim/neighbour.c $(SHIM_HEADERS) \
		$(call flags_file,$1)
	$$(call say,LD)
	@mkdir -p $$(@D)
	$$(call shim_compile,$1) -shared -o $$@ $$<

build/$1/tests/shim/linked: build/$1/libmyalloc.so
build/$1/tests/shim/linked: private SHIM_LIBS := -Lbuild/$1 -lmyalloc
build/$1/tests/shim/plain build/$1/tests/shim/linked: $(SHIM_SOURCES) \
		build/$1/tests/shim/libneighbour.so
	$$(call say,LD)
	$$(call shim_compile,$1) -o $$@ $(SHIM_SOURCES) $$(SHIM_LIBS) \
		-L$$(@D) -lneighbour -Wl,-rpath,'$$$$ORIGIN:$$$$ORIGIN/../..'

.PHONY: test-shim-$1
test-shim: test-shim-$1
test-shim-$1: build/$1/tests/shim/plain build/$1/tests/shim/linked
	$$(call say,TEST,build/$1/libmyalloc.so)
	python3 tests/shim/test_shim.py $1
endef

.PHONY: test-shim
check: test-shim
test-shim: ## part: run a plain C program on libmyalloc.so
$(foreach v,release debug,$(eval $(call shim_test_rules,$v)))
