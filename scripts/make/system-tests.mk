# Tests of the whole: real programs on libmyalloc.so, the build, and installing.

# $(call python_test,file)
define python_test
$(call say,TEST,$1)
python3 -B $1
endef

build/release/programs/containers: tests/programs/inputs/containers.cpp \
		$(call flags_file,release)
	$(call say,CXX)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -pthread $(WARNINGS) $< -o $@

MAKE_TESTS := $(patsubst tests/make/test_%.py,check-%,$(wildcard tests/make/test_*.py))
.PHONY: check-programs $(MAKE_TESTS)

check: check-programs check-interface
check-all: $(filter-out check-interface,$(MAKE_TESTS))

check-programs: build/release/libmyalloc.so build/release/programs/containers
	$(call python_test,tests/programs/test_preload.py)

check-interface: $(STAGED_HEADERS) $(MAN_PAGES) \
	build/release/libmyalloc.so build/debug/libmyalloc.so
check-install: dist
check-completion: build/release/heaplab
$(MAKE_TESTS): check-%:
	$(call python_test,tests/make/test_$*.py)
