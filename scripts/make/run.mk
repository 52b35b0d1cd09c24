# "make run", which is a newcomer's first command. It builds only what it shows.

# Nothing that it shows is timed, and optimising would double the build's time.
# Without it, gcc cannot judge the sizes in formats; the other builds check them.
# But clang needs -O1 to drop the calls of debug checks that this build lacks.
DEMO_LEVEL := $(if $(findstring clang,$(shell $(CC) --version 2>&1)),-O1,-O0)
$(call add_variant,demo,$(DEMO_LEVEL) -g0 -U_FORTIFY_SOURCE -Wno-format)
$(eval $(call heaplab_rules,demo))

DEMO := build/demo
DEMO_LEAVES_OUT := check/% recorder/% write_log/compiler_hooks.c \
	$(addprefix commands/,main.c check% gen% quiz% record% run%)
DEMO_OBJECTS := $(patsubst %.c,$(DEMO)/obj/%.o, \
	$(filter-out $(DEMO_LEAVES_OUT:%=$(HEAPLAB)/%),$(HEAPLAB_SOURCES)))

# From an archive, the linker takes only the objects that the two commands use.
$(DEMO)/show: scripts/demo/demo.c $(DEMO_OBJECTS) $(call libs,demo,allocator)
	$(call say,CCLD)
	@mkdir -p $(@D) && rm -f $@.a
	$(AR) qcs $@.a $(DEMO_OBJECTS)
	$(call compile,demo) -I$(HEAPLAB) $(LDFLAGS) -o $@ $< $@.a \
		$(filter %.a,$^) $(LIBDL)

$(DEMO)/threads: docs/examples/threads.c $(call libs,demo,allocator) $(STAGED_HEADERS)
	$(call say,CCLD)
	$(call compile,demo) -Ibuild/include $(LDFLAGS) -o $@ $(filter %.c %.a,$^)

.PHONY: run check-run
run: $(DEMO)/show $(DEMO)/threads ## build: build a short demonstration, and run it
	printf '\n== One heap of 1024 bytes, under first, best and worst fit ==\n'
	$(DEMO)/show step tests/traces/split-and-merge.trace --heap-size 1024
	printf '\n== Threads on myalloc ==\n'
	$(DEMO)/threads
	$(DEMO)/show view tests/traces/best-wins.trace -o build/heaplab.html
	printf '\nNext, run "make" to build heaplab and the libraries.\n'
	printf 'To step through the strategies yourself, open this page in a browser:\n'
	printf '  %s/build/heaplab.html\n' "$$(pwd)"

check-all: check-run
check-run: $(DEMO)/show $(DEMO)/threads
	$(call say,TEST,make run)
	$(MAKE) --no-print-directory run >$(DEMO)/run.log
	grep -q '^Heap verified' $(DEMO)/run.log
	test -s "$$(tail -n 1 $(DEMO)/run.log | sed 's/^ *//')"
	$(MAKE) --dry-run --always-make run >$(DEMO)/commands.log
	! grep -E 'build/(debug|release)|libmyalloc\.so' $(DEMO)/commands.log
