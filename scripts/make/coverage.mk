# How much of the four libraries the suites run, debug and release together.

MIN_LINE_COVERAGE := 95
MIN_BRANCH_COVERAGE := 85

# Unoptimised, so that each line and branch of the source has a counter.
COVER := -O0 --coverage -fprofile-update=atomic -fprofile-exclude-files=^tests/
COVERAGE_VARIANTS := gcov-release gcov-debug
COVERAGE_REPORT := build/coverage
COUNT_SAVER := $(COVERAGE_REPORT)/save_counts.o

# $(call add_coverage,release or debug)
define add_coverage
$(call add_variant,gcov-$1,$($1_FLAGS) $(COVER),gcc)
gcov-$1_CXX := g++
gcov-$1_CHECK_LIBS = $$(CHECK_LIBS) -Wl,--wrap=_exit
gcov-$1_EXCLUDE_TAGS := no-$1 no-gcov
gcov-$1_RUN := CK_TIMEOUT_MULTIPLIER=4 TEST_SLOWDOWN=10
$(LAYERS:%=build/gcov-$1/tests/test_%): $(COUNT_SAVER)
$(LAYERS:%=test-gcov-$1-%): forget-counts
endef

$(foreach v,release debug,$(eval $(call add_coverage,$v)))

$(COUNT_SAVER): tests/coverage/save_counts.c
	$(call say,CC)
	@mkdir -p $(@D)
	gcc $(BASE_CFLAGS) -c $< -o $@

.PHONY: coverage forget-counts
forget-counts:
	find $(COVERAGE_VARIANTS:%=build/%) -name '*.gcda' -delete 2>/dev/null || :

# A process that ends while a thread spins can save a branch's count as negative.
# gcovr cannot read that line, so it warns and leaves the branch out.
check-all: coverage
coverage: $(COVERAGE_VARIANTS:%=test-%) ## part: measure how many lines and branches the unit tests run
	$(call say,GCOVR,$(COVERAGE_REPORT)/index.html)
	gcovr --root . $(LAYERS:%=--filter %/) --print-summary \
		--gcov-ignore-parse-errors \
		--txt $(COVERAGE_REPORT)/lines.txt \
		--html-details $(COVERAGE_REPORT)/index.html \
		--fail-under-line $(MIN_LINE_COVERAGE) \
		--fail-under-branch $(MIN_BRANCH_COVERAGE) \
		$(foreach v,$(COVERAGE_VARIANTS),$(LAYERS:%=build/$v/obj/%))
