# The tour's programs, and the check of every Markdown page. See CONTRIBUTING.md.

TOUR_PROGRAMS := $(addprefix build/examples/,regions blocks slabs bad_frees \
	large threads remote_frees slab_states giving_back)

$(TOUR_PROGRAMS): build/examples/%: docs/examples/%.c \
		$(call libs,release,allocator) $(STAGED_HEADERS)
	$(call say,CCLD)
	@mkdir -p $(@D)
	$(call compile,release) -Ibuild/include $(LDFLAGS) -o $@ $(filter %.c %.a,$^)

.PHONY: examples check-docs check-docs-checker
examples: $(TOUR_PROGRAMS) ## build: build the tour's programs in build/examples/

# What each page's copy of the tree starts with, so that its make is quick. Not
# all of build/, in which other checks are writing.
DOCS_BUILT = build/include build/exports.map build/examples $(HEAPLAB_PAGE) \
	$(foreach v,release debug,$(call libs,$v,allocator) $(call flags_file,$v) \
		$(addprefix build/$v/,heaplab heaplab-memcheck libmyalloc.so $(call soname,$v)) \
		$(addprefix build/$v/obj/,$(LAYERS) $(LAYERS:=.members) shared $(HEAPLAB)))

check-all: check-docs check-docs-checker

# Debian's markdown-it is for Debian's Python.
check-docs: release-products debug-products examples ## part: check the links, names and commands in the docs (or only in PAGES=<files>)
	$(call say,TEST,the Markdown pages)
	/usr/bin/python3 -B tests/docs/run.py $(addprefix --built=,$(DOCS_BUILT)) $(PAGES)

check-docs-checker:
	$(call say,TEST,tests/docs/test_checker.py)
	/usr/bin/python3 -B tests/docs/test_checker.py
