# "make run", which is a newcomer's first command. It builds only what it shows.

DEMO := build/demo
DEMO_LEAVES_OUT := check/% recorder/% $(addprefix commands/,main.c check% gen% \
	quiz% record% run%)
DEMO_OBJECTS := $(patsubst %.c,build/release/obj/%.o, \
	$(filter-out $(DEMO_LEAVES_OUT:%=$(HEAPLAB)/%),$(HEAPLAB_SOURCES)))

# From an archive, the linker takes only the objects that the two commands use.
$(DEMO)/heaplab: scripts/demo/demo.c $(DEMO_OBJECTS) $(call libs,release,allocator)
	$(call say,CCLD)
	@mkdir -p $(@D) && rm -f $@.a
	$(AR) qcs $@.a $(DEMO_OBJECTS)
	$(call compile,release) -I$(HEAPLAB) $(LDFLAGS) -o $@ $< $@.a \
		$(filter %.a,$^) $(LIBDL)

.PHONY: run check-run
run: $(DEMO)/heaplab build/examples/threads ## build a little, and see the allocator at work
	printf '\n== One heap of 1024 bytes, under first, best and worst fit ==\n'
	$(DEMO)/heaplab step tests/traces/split-and-merge.trace --heap-size 1024
	printf '\n== Threads on myalloc ==\n'
	build/examples/threads
	$(DEMO)/heaplab view tests/traces/best-wins.trace -o build/heaplab.html
	printf '\nNext, run "make" to build heaplab and the shared library.\n'
	printf 'To step through the strategies yourself, open this page in a browser:\n'
	printf '  %s/build/heaplab.html\n' "$$(pwd)"

check-all: check-run
check-run: $(DEMO)/heaplab build/examples/threads
	$(call say,TEST,make run)
	$(MAKE) --no-print-directory run >$(DEMO)/run.log
	grep -q '^Heap verified' $(DEMO)/run.log
	test -s "$$(tail -n 1 $(DEMO)/run.log | sed 's/^ *//')"
	$(MAKE) --dry-run --always-make run >$(DEMO)/commands.log
	! grep -E 'build/debug|libmyalloc\.so' $(DEMO)/commands.log
