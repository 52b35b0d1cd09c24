# Run the goals of the command line one after another, each in a make of its
# own. So "make -j setup check" installs before it tests, "make -j clean all"
# cleans first, and a plain "make run" or "make check" uses every core.

.NOTPARALLEL:
.PHONY: $(GOALS) $(CHECK_GOALS:%=needs-%)

# The user's own -j wins. Each target's output is kept in one piece.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
BEHIND = --no-print-directory BEHIND_FRONT=1

$(BUILD_GOALS):
	$(MAKE) $(BEHIND) $(JOBS) $@

$(CHECK_GOALS): %: needs-%
	$(MAKE) $(BEHIND) $(JOBS) --output-sync=target $@
	echo "make $@: passed"

$(filter-out $(BUILD_GOALS) $(CHECK_GOALS) setup setup-all,$(GOALS)):
	$(MAKE) $(BEHIND) $@

$(CHECK_GOALS:%=needs-%): needs-%:
	CC="$(CC)" scripts/setup.sh verify $*

setup: ## install what "make check" is missing (Debian and Ubuntu)
	CC="$(CC)" scripts/setup.sh install check

setup-all: ## the same for "make check-all" and "make bench"
	CC="$(CC)" scripts/setup.sh install check-all
	$(MAKE) $(BEHIND) $@
