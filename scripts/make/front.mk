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

setup: ## test: install the Debian packages that make check needs
	CC="$(CC)" scripts/setup.sh install check

setup-all: ## test: install the packages for check-all and bench too
	CC="$(CC)" scripts/setup.sh install check-all
	$(MAKE) $(BEHIND) $@
