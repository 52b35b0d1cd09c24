# Planted bugs, which show that the tests can fail. See docs/testing.md.

.PHONY: mutants check-mutants
mutants: ## part: plant bugs, and check that the tests catch them (ONLY=<bugs or layers>)
	python3 -B tests/mutants/run.py $(ONLY)

check-all: check-mutants
check-mutants:
	$(call say,TEST,tests/mutants)
	python3 -B tests/mutants/run.py --compile \
		$(call quote,$(call compile,debug) $(call includes,,allocator))

# What tests.mk puts in front of a variant's suites. run.py starts them itself,
# so that it can stop one at its first failure.
test-prefix-%:
	@echo $(call quote,CK_EXCLUDE_TAGS='no-$* $($*_EXCLUDE_TAGS)' $($*_RUN))
