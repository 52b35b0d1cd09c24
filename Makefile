# Every entry point. "make help" lists them; the rules are in scripts/make/.
#
# Settings: CC, CPPFLAGS, CFLAGS and LDFLAGS as usual; V=1 shows each command;
# WERROR=1 makes warnings fatal; STATS=1 counts calls in the release build.

ifneq ($(filter 3.% 4.0 4.0.% 4.1 4.1.%,$(MAKE_VERSION)),)
$(error myalloc needs GNU make 4.2 or later, but this system has $(MAKE_VERSION))
endif

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
ifneq ($(V),1)
.SILENT:
endif

# Goals that must not overlap with others, or that want every core, go through
# front.mk. It runs this Makefile again for each, with BEHIND_FRONT set.
GOALS := $(or $(MAKECMDGOALS),$(.DEFAULT_GOAL))
BUILD_GOALS := all debug run install deb
CHECK_GOALS := check check-all check-platforms lint
FRONT_GOALS := setup setup-all clean $(BUILD_GOALS) $(CHECK_GOALS)

ifneq ($(if $(BEHIND_FRONT),,$(filter $(FRONT_GOALS),$(GOALS))),)
include scripts/make/front.mk
else

# Make starts jobs in the order of a goal's prerequisites. These run for a long
# time on one core, so they go first, and no core waits for them at the end.
check-all: valgrind-allocator valgrind-heap

# tests.mk is last, so that it sees the variants that other fragments add.
FIRST := scripts/make/common.mk scripts/make/libraries.mk
LAST := $(wildcard scripts/make/tests.mk)
include $(FIRST) $(filter-out $(FIRST) $(LAST) %/front.mk, \
	$(sort $(wildcard scripts/make/*.mk))) $(LAST)
$(foreach v,$(VARIANTS),$(eval $(call variant_rules,$v)))

.PHONY: help $(FRONT_GOALS)
all: release-products ## build: build the libraries and heaplab in build/release/
debug: debug-products ## build: build the debug versions in build/debug/

# The fragments add their parts to these.
check: ## test: run the main tests, Valgrind and Cppcheck
check-all: $(if $(SKIP_CHECK),,check) ## test: run all that CI runs (needs make setup-all)

clean: ## build: remove build/
	rm -rf build

help: ## build: show this list
	LC_ALL=C sort -t: -k1,1 Makefile scripts/make/*.mk | awk -f scripts/make/help.awk
endif
