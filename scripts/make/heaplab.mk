# heaplab and its tests.

HEAPLAB := scripts/heaplab
HEAPLAB_PAGE := build/heaplab/page.html

# Every folder is linked in, except recorder/preload/ and replay/runner32/.
HEAPLAB_SOURCES := $(sort $(wildcard $(HEAPLAB)/*/*.c))
cppcheck-scripts cppcheck-tests: CPPCHECK += -I$(HEAPLAB)

$(HEAPLAB_PAGE): $(wildcard $(addprefix $(HEAPLAB)/page/*.,awk html css js))
	$(call say,GEN)
	@mkdir -p $(@D)
	awk -f $(HEAPLAB)/page/inline.awk $(HEAPLAB)/page/page.html >$@

# heaplab compiles these with -m32 when it meets a 32-bit allocator.
HEAPLAB_RUNNER32_SOURCES := build/heaplab/runner32-sources.txt
$(HEAPLAB_RUNNER32_SOURCES): $(sort $(wildcard $(addprefix $(HEAPLAB)/, \
		library/*.* library/headers/memlib.h write_log/* replay/runner32/* \
		replay/*.h replay/*_pass.c replay/fill_pattern.c replay/live_set.c \
		engines/engine.h engines/reallocate.c trace/trace.[ch] lib/*.h \
		lib/array.c lib/cli.c lib/progress.c lib/slot_map.c)))
	$(call say,GEN)
	@mkdir -p $(@D)
	awk 'FNR == 1 { print "\f" FILENAME } { print }' $^ >$@

# The page and the recorder are built into the executable, which so stands alone.
define heaplab_rules
build/$1/obj/$(HEAPLAB)/recorder.so: $(wildcard $(HEAPLAB)/recorder/preload/*) \
		$(HEAPLAB)/recorder/ring.h $(HEAPLAB)/trace/event.h $(call flags_file,$1)
	$$(call say,CCLD)
	@mkdir -p $$(@D)
	$$(call compile,$1) -fPIC -fno-builtin $$(LDFLAGS) -shared -Wl,-z,now \
		-I$(HEAPLAB) -o $$@ $$(filter %.c,$$^) -ldl

build/$1/obj/$(HEAPLAB)/recorder/launch.o: build/$1/obj/$(HEAPLAB)/recorder.so
build/$1/obj/$(HEAPLAB)/commands/view.o: $(HEAPLAB_PAGE)
build/$1/obj/$(HEAPLAB)/compiler/build_runner32.o: $(HEAPLAB_RUNNER32_SOURCES)
build/$1/obj/$(HEAPLAB)/compiler/build_folder.o: $(wildcard $(HEAPLAB)/library/headers/*) \
	$(foreach l,$(LAYERS),$l/$l.h)
build/$1/obj/$(HEAPLAB)/%.o: $(HEAPLAB)/%.c $(call flags_file,$1)
	$$(call say,CC)
	@mkdir -p $$(@D)
	$$(call compile,$1) -I$(HEAPLAB) $(call includes,$1,allocator) -MMD -MP \
		-DHEAPLAB_RECORDER='"build/$1/obj/$(HEAPLAB)/recorder.so"' \
		-DHEAPLAB_RUNNER32_SOURCES='"$(HEAPLAB_RUNNER32_SOURCES)"' \
		-DHEAPLAB_PAGE='"$(HEAPLAB_PAGE)"' -c $$< -o $$@

build/$1/heaplab: $(HEAPLAB_SOURCES:%.c=build/$1/obj/%.o) $(call libs,$1,allocator) \
		$(HEAPLAB)/library/exports.list
	$$(call say,LD)
	$$(call compile,$1) $$(LDFLAGS) -Wl,--dynamic-list=$$(filter %.list,$$^) \
		-o $$@ $$(filter %.o,$$^) $$(filter %.a,$$^) -ldl

$1-products: build/$1/heaplab
endef
$(foreach v,release debug,$(eval $(call heaplab_rules,$v)))

# Debian keeps ESLint's modules where only its own build of node looks.
.PHONY: lint-js
lint-js:
	$(call say,LINT,eslint and tsc)
	NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs eslint --format unix $(HEAPLAB)/page
	tsc --project $(HEAPLAB)/page

# Tests

HEAPLAB_FIXTURES := $(addprefix build/heaplab/,faulty.so no-realloc.so subject \
	subject-static subject-asan)
build/heaplab/faulty.so: FIXTURE_FLAGS := -shared -fPIC -DWITH_REALLOC
build/heaplab/no-realloc.so: FIXTURE_FLAGS := -shared -fPIC
build/heaplab/subject-asan: FIXTURE_FLAGS := -fsanitize=address
build/heaplab/subject-static: FIXTURE_FLAGS := -static
$(filter %.so,$(HEAPLAB_FIXTURES)): tests/heaplab/faulty.c
$(filter-out %.so,$(HEAPLAB_FIXTURES)): tests/heaplab/subject.c

# Not optimised: a compiler may drop a malloc() whose block is never used.
$(HEAPLAB_FIXTURES): $(call flags_file,release)
	$(call say,CCLD)
	@mkdir -p $(@D)
	$(CC) $(BASE_CFLAGS) -fno-builtin $(FIXTURE_FLAGS) -o $@ $(filter %.c,$^)

build/heaplab/fuzz_trace: tests/heaplab/fuzz_trace.c \
		$(filter-out %/array.c,$(wildcard $(HEAPLAB)/trace/* $(HEAPLAB)/lib/*))
	$(call say,CCLD)
	@mkdir -p $(@D)
	clang $(BASE_CFLAGS) -O1 -g -fsanitize=fuzzer,address,undefined \
		-fno-sanitize-recover=all -I$(HEAPLAB) -o $@ $(filter %.c,$^)

.PHONY: check-heaplab check-heaplab-page check-heaplab-scaling fuzz-heaplab
check-all: check-heaplab check-heaplab-page check-heaplab-scaling fuzz-heaplab

check-heaplab: build/release/heaplab build/debug/heaplab $(HEAPLAB_FIXTURES) \
		build/release/libmyalloc.so
	$(call say,TEST,tests/heaplab)
	python3 -B -m unittest discover -s tests/heaplab

# Debian's Selenium is for Debian's Python.
check-heaplab-page: build/release/heaplab build/heaplab/faulty.so
	$(call say,TEST,tests/heaplab/browser.py)
	/usr/bin/python3 -B tests/heaplab/browser.py

check-heaplab-scaling: build/release/heaplab
	$(call say,TEST,tests/heaplab/scaling.py)
	python3 -B tests/heaplab/scaling.py

FUZZ_TRACE_RUNS ?= 100000
fuzz-heaplab: build/heaplab/fuzz_trace build/release/heaplab
	$(call say,FUZZ,the trace reader$(comma) seed 1)
	rm -rf $<.corpus && mkdir $<.corpus
	cp tests/traces/*-*.trace $<.corpus
	build/release/heaplab gen --header --ops 200 --max-size 9 -o $<.corpus/header
	cp tests/traces/textbook.trace $<.corpus
	printf 'version 2\nheap 1 MiB\na job 2K\n' >$<.corpus/units
	printf '= Start\n@ p:[0x1] + 0x10 0x8\n< 0x10\n> 0x20 0x9\n- 0x20\n' >$<.corpus/mtrace
	printf -- '--1-- calloc(1,2) = 0x10\n--1-- realloc(0x10,0)free(0x10)\n' >$<.corpus/valgrind
	iconv -t UTF-16 tests/traces/best-wins.trace >$<.corpus/utf-16
	$< -seed=1 -runs=$(FUZZ_TRACE_RUNS) -max_len=2048 -artifact_prefix=$<- \
		$<.corpus 2>$<.log || { tail -n 40 $<.log; exit 1; }
