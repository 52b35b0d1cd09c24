# Run the goals of the command line one after another, each in a make of its
# own. So "make -j setup check" installs before it tests, "make -j clean all"
# cleans first, and a plain "make check" uses every core.

.NOTPARALLEL:
.PHONY: $(MAKECMDGOALS) needs-check needs-check-all needs-lint

# The user's own -j wins. Each target's output is kept in one piece.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
BEHIND = --no-print-directory BEHIND_FRONT=1
PARALLEL_GOALS := check check-all lint

$(PARALLEL_GOALS): %: needs-%
	$(MAKE) $(BEHIND) $(JOBS) --output-sync=target $@
	echo "make $@: passed"

$(filter-out $(PARALLEL_GOALS) setup setup-all,$(MAKECMDGOALS)):
	$(MAKE) $(BEHIND) $@

needs-check needs-check-all needs-lint: needs-%:
	CC="$(CC)" scripts/setup.sh verify $*

setup: ## install what "make check" is missing (Debian and Ubuntu)
	CC="$(CC)" scripts/setup.sh install check

setup-all: ## the same for "make check-all" and "make bench"
	CC="$(CC)" scripts/setup.sh install check-all
	$(MAKE) $(BEHIND) $@
