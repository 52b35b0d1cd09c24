# What the debug libraries offer a test harness: tests/harness/ runs programs
# that make mistakes, alone and under each tool, and reads the reports.

# At -O0 each mistake keeps its own frame and line.
HARNESS_FLAGS = -O0 $(DEBUG_INFO) -Ibuild/include $(LDFLAGS)

define harness_rules
build/$1/harness/mistakes: tests/harness/mistakes.c $(call libs,$1,allocator) \
		$(STAGED_HEADERS)
	$$(call say,CCLD)
	@mkdir -p $$(@D)
	$$(call compile,$1) $$(HARNESS_FLAGS) -o $$@ $$(filter %.c %.a,$$^)

build/$1/harness/example: docs/examples/harness.c $(call libs,$1,allocator) \
		$(STAGED_HEADERS)
	$$(call say,CCLD)
	@mkdir -p $$(@D)
	$$(call compile,$1) $$(HARNESS_FLAGS) $$(CHECK_CFLAGS) -o $$@ \
		$$(filter %.c %.a,$$^) $$(CHECK_LIBS)
endef
$(foreach v,release debug asan asan-release,$(eval $(call harness_rules,$v)))

# sanitizers.mk makes these two variants, and says why they are not to move.
build/asan/harness/mistakes build/asan-release/harness/mistakes: \
	HARNESS_FLAGS += -no-pie

build/debug/harness/unaware: tests/harness/mistakes.c $(call flags_file,debug)
	$(call say,CCLD)
	@mkdir -p $(@D)
	$(call compile,debug) $(HARNESS_FLAGS) -DONLY_LIBC -o $@ $< -ldl

HARNESS_QUICK := $(addprefix check-harness-,reports preload memcheck)
HARNESS_SLOW := $(addprefix check-harness-,memcheck-rest asan cxx)
.PHONY: check-harness $(HARNESS_QUICK) $(HARNESS_SLOW)

check: check-harness
check-all: $(HARNESS_SLOW)
check-harness: $(HARNESS_QUICK) ## test the reports of memory bugs, and the example

check-harness-reports: build/debug/harness/mistakes \
		$(foreach v,debug release,build/$v/harness/example build/$v/libmyalloc.so)
	$(call python_test,tests/harness/test_reports.py)

check-harness-preload: build/debug/harness/unaware build/debug/libmyalloc.so \
		build/release/libmyalloc.so
	$(call python_test,tests/harness/test_preload.py)

check-harness-memcheck: build/debug/harness/mistakes
	$(call python_test,tests/harness/test_memcheck.py Small)

check-harness-memcheck-rest: build/debug/harness/mistakes
	$(call python_test,tests/harness/test_memcheck.py Heap Pool Others)

check-harness-asan: build/asan/harness/mistakes build/asan-release/harness/mistakes
	$(call python_test,tests/harness/test_asan.py)

# The allocator's suite runs these tests as C++17.
check-harness-cxx:
	$(call say,TEST,myalloc.hpp as C++11 and C++20)
	for standard in 11 20; do \
		$(CXX) -std=gnu++$$standard $(WARNINGS) -fsyntax-only $(CHECK_CFLAGS) \
			-Itests/support $(call includes,release,allocator) \
			tests/allocator/containers.cpp || exit; \
	done
	$(CXX) -std=c++11 -fno-exceptions $(WARNINGS) -fsyntax-only \
		$(call includes,release,allocator) -xc++ allocator/myalloc.hpp
