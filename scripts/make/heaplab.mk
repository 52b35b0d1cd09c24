# heaplab, its tests, and "make run".

HEAPLAB := scripts/heaplab
HEAPLAB_PAGE := build/heaplab/page.html

$(HEAPLAB_PAGE): $(wildcard $(addprefix $(HEAPLAB)/page/*.,awk html css js))
	$(call say,GEN)
	@mkdir -p $(@D)
	awk -f $(HEAPLAB)/page/inline.awk $(HEAPLAB)/page/page.html >$@

# The page and the recorder are built into the executable, which so stands alone.
define heaplab_rules
build/$1/obj/$(HEAPLAB)/recorder.so: $(wildcard $(HEAPLAB)/recorder/*) \
		$(call flags_file,$1)
	$$(call say,CCLD)
	@mkdir -p $$(@D)
	$$(call compile,$1) -fPIC -fno-builtin $$(LDFLAGS) -shared -Wl,-z,now \
		-o $$@ $$(filter %.c,$$^) -ldl

build/$1/obj/$(HEAPLAB)/record.o: build/$1/obj/$(HEAPLAB)/recorder.so
build/$1/obj/$(HEAPLAB)/view.o: $(HEAPLAB_PAGE)
build/$1/obj/$(HEAPLAB)/%.o: $(HEAPLAB)/%.c $(call flags_file,$1)
	$$(call say,CC)
	@mkdir -p $$(@D)
	$$(call compile,$1) $(call includes,$1,allocator) -MMD -MP \
		-DHEAPLAB_RECORDER='"$$(@D)/recorder.so"' \
		-DHEAPLAB_PAGE='"$(HEAPLAB_PAGE)"' -c $$< -o $$@

build/$1/heaplab: $(call objects,$1,$(HEAPLAB)) $(call libs,$1,allocator)
	$$(call say,LD)
	$$(call compile,$1) $$(LDFLAGS) -o $$@ $$^ -ldl

$1-products: build/$1/heaplab
endef
$(foreach v,release debug,$(eval $(call heaplab_rules,$v)))

build/heaplab/threads: docs/examples/threads.c $(call libs,release,allocator) \
		$(STAGED_HEADERS)
	$(call say,CCLD)
	@mkdir -p $(@D)
	$(call compile,release) -Ibuild/include $(LDFLAGS) -o $@ $(filter %.c %.a,$^)

.PHONY: run
run: release-products build/heaplab/threads ## build, and see the allocator at work
	printf '\n== One heap of 1024 bytes, under first, best and worst fit ==\n'
	build/release/heaplab step tests/traces/split-and-merge.trace \
		--heap-size 1024
	printf '\n== Threads on myalloc ==\n'
	build/heaplab/threads
	build/release/heaplab view tests/traces/best-wins.trace -o build/heaplab.html
	printf '\nTo step through the strategies yourself, open this page in a browser:\n'
	printf '  %s/build/heaplab.html\n' "$$(pwd)"

# Debian keeps ESLint's modules where only its own build of node looks.
.PHONY: lint-js
lint-js:
	$(call say,LINT,eslint and tsc)
	NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs eslint --format unix $(HEAPLAB)/page
	tsc --project $(HEAPLAB)/page
