# Every entry point. "make help" lists them; the rules are in scripts/make/.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:

include scripts/make/libraries.mk
include $(filter-out %/libraries.mk,$(sort $(wildcard scripts/make/*.mk)))

.PHONY: all debug clean help
all: release-products ## build the libraries and heaplab in build/release/
debug: debug-products ## the same in build/debug/, verifying after every operation

clean: ## remove build/
	rm -rf build

help: ## list these targets
	@grep -hE '^[a-z-]+:.* ## ' Makefile scripts/make/*.mk | \
		sed -E 's/:.* ## /\t/' | sort | \
		awk -F'\t' '{ printf "  make %-12s %s\n", $$1, $$2 }'
