# Every entry point. "make help" lists them; the rules are in scripts/make/.
#
# Settings: CC, CPPFLAGS, CFLAGS and LDFLAGS as usual; V=1 shows each command;
# WERROR=1 makes warnings fatal; STATS=1 counts calls in the release build.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
ifneq ($(V),1)
.SILENT:
endif

# Goals that must not overlap with others, or that want every core, go through
# front.mk. It runs this Makefile again for each, with BEHIND_FRONT set.
FRONT_GOALS := setup setup-all check check-all lint clean

ifneq ($(if $(BEHIND_FRONT),,$(filter $(FRONT_GOALS),$(MAKECMDGOALS))),)
include scripts/make/front.mk
else

# tests.mk is last, so that it sees the variants that other fragments add.
FIRST := scripts/make/common.mk scripts/make/libraries.mk
LAST := $(wildcard scripts/make/tests.mk)
include $(FIRST) $(filter-out $(FIRST) $(LAST) %/front.mk, \
	$(sort $(wildcard scripts/make/*.mk))) $(LAST)
$(foreach v,$(VARIANTS),$(eval $(call variant_rules,$v)))

.PHONY: all debug help $(FRONT_GOALS)
all: release-products ## build the libraries and heaplab in build/release/
debug: debug-products ## the same in build/debug/, verifying after every operation

# The fragments add their parts to these.
check: ## run the tests, Valgrind and Cppcheck; installs nothing
check-all: $(if $(SKIP_CHECK),,check) ## run all that CI runs (after make setup-all)

clean: ## remove build/
	rm -rf build

help: ## list these targets
	grep -hE '^[a-z-]+:.* ## ' Makefile scripts/make/*.mk | \
		sed -E 's/:.* ## /\t/' | sort | \
		awk -F'\t' '{ printf "  make %-16s %s\n", $$1, $$2 }'
endif
