# Check the versions of the tools before anything uses them.

# Every object waits for its variant's flags file, so this check comes first.
# It runs again when CC changes.
$(eval $(call remember,build/compiler.name,CC))
$(foreach v,$(VARIANTS),$(call flags_file,$v)): | build/compiler.checked

build/compiler.checked: build/compiler.name scripts/check-versions.sh
	CC=$(call quote,$(CC)) scripts/check-versions.sh compiler
	touch $@

.PHONY: needs-python
$(COURSE_COMMANDS) bench bench-techniques bench-check bug-table model mutants: \
	| needs-python
needs-python:
	scripts/check-versions.sh python
