# What the debug libraries offer a test harness: tests/harness/ runs programs
# that make mistakes, alone and under each tool, and reads the reports.

# A sweep has to notice an exception, and new has to let one pass.
%/sweep_run.o: LIB_CFLAGS += -fexceptions
%/shim/new.o %/shim/cxx_runtime.o: LIB_CFLAGS += -fasynchronous-unwind-tables

# An interceptor tells our own calls from the program's by its return address, and
# must not be turned into a call of the function that it replaces.
$(addprefix %/,$(subst .c,.o,$(wildcard allocator/check/libc/*.c))): LIB_CFLAGS += \
	-fno-builtin -fno-optimize-sibling-calls -U_FORTIFY_SOURCE -fexceptions

# At -O0 each mistake keeps its own frame and line.
HARNESS_FLAGS = -O0 $(DEBUG_INFO) -Ibuild/include $(LDFLAGS)

define harness_rules
build/$1/harness/mistakes: tests/harness/mistakes.c $(call libs,$1,allocator) \
		$(STAGED_HEADERS)
	$$(call say,CCLD)
	@mkdir -p $$(@D)
	$$(call compile,$1) $$(HARNESS_FLAGS) -o $$@ $$(filter %.c %.a,$$^) $(LIBDL)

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

build/debug/harness/plugin.so: $(call libs,debug,allocator)
	$(call say,LD)
	@mkdir -p $(@D)
	$(call compile,debug) $(LDFLAGS) -shared -Wl,-u,myalloc -o $@ $^

# Programs on malloc() and new, built as their authors would, whatever CFLAGS is.
# $(call subject,name,source,compiler and flags[,what follows the source])
define subject
build/harness/$1: $2 $(STAGED_HEADERS) $(filter build/%,$4)
	$$(call say,CCLD)
	@mkdir -p $$(@D)
	$3 $(DEBUG_INFO) -pthread $(WARNINGS) -Ibuild/include -o $$@ $2 $4 $(LIBDL)
endef
SUBJECT_CC = $(CC) -D_GNU_SOURCE
SUBJECT_CXX = $(CXX) -std=gnu++17 -fsized-deallocation
LIBCXX := clang++ -std=gnu++17 -fsized-deallocation -stdlib=libc++
ON_STATIC := $(call libs,debug,allocator)
ON_SHARED := build/debug/libmyalloc.so -Wl,-rpath,'$$$$ORIGIN/../debug'
ON_HOOKS := $(foreach f,malloc realloc free strdup,-D$f=myalloc_$f)
HABITS := tests/harness/habits.c tests/harness/bad_habits.c
$(addprefix build/harness/habits,.so -own-malloc -on-hooks) build/harness/habits: \
	tests/harness/habits.h
OPERATORS := tests/harness/operators.cpp
PLUGIN := -DAS_PLUGIN -shared -fPIC
subjects = $(eval $(call subject,$1,$(strip $2),$3,$4))

CASES := $(addprefix tests/harness/,cases.c libc_cases.c cause_cases.c process_cases.c)
build/harness/cases build/harness/cases-fortified: tests/harness/cases.h

$(call subjects,cases,$(CASES),$(SUBJECT_CC) -fno-builtin,-lrt)
$(call subjects,cases-fortified,$(CASES), \
	$(SUBJECT_CC) -O2 -D_FORTIFY_SOURCE=2 -fno-optimize-sibling-calls,-lrt)
$(call subjects,cxx-cases,tests/harness/cxx_cases.cpp,$(SUBJECT_CXX))
$(call subjects,cxx-cases-static,tests/harness/cxx_cases.cpp, \
	$(SUBJECT_CXX) -static-libstdc++)
$(call subjects,bugs,tests/harness/bugs.cpp,$(SUBJECT_CXX) -fno-builtin)
$(call subjects,bugs-asan,tests/harness/bugs.cpp, \
	g++ -fno-builtin -fsanitize=address -no-pie)
$(call subjects,habits,$(HABITS),$(SUBJECT_CC) -O2)
$(call subjects,habits.so,$(HABITS),$(SUBJECT_CC) $(PLUGIN))
$(call subjects,static,tests/make/consumer/leak.c,$(SUBJECT_CC) -static)
$(call subjects,habits-own-malloc,$(HABITS),$(SUBJECT_CC) -DOWN_MALLOC)
$(call subjects,habits-on-hooks,$(HABITS),$(SUBJECT_CC) $(ON_HOOKS), \
	$(ON_STATIC))
$(call subjects,suite,tests/harness/suite.c,$(SUBJECT_CC) $$(CHECK_CFLAGS), \
	$$(CHECK_LIBS) $(ON_SHARED))
$(call subjects,blind,tests/harness/blind.c,$(SUBJECT_CC),$(ON_SHARED))
$(call subjects,blind-static,tests/harness/blind.c,$(SUBJECT_CC),$(ON_STATIC))
$(call subjects,blind-asan,tests/harness/blind.c,gcc -fsanitize=address -no-pie, \
	$(ON_SHARED))
$(call subjects,example_cmocka,docs/examples/harness_cmocka.c,$(SUBJECT_CC), \
	$(ON_SHARED) -lcjson -lcmocka)
$(call subjects,example_gtest,docs/examples/harness_gtest.cpp,$(SUBJECT_CXX), \
	$(ON_SHARED) -lgtest)
$(call subjects,operators,$(OPERATORS),$(SUBJECT_CXX))
$(call subjects,operators-replaces,$(OPERATORS), \
	g++ -std=gnu++17 -DREPLACES,-Wno-sized-deallocation)
$(call subjects,operators-libc++,$(OPERATORS),$(LIBCXX))
$(call subjects,operators-static,$(OPERATORS),$(SUBJECT_CXX) -static-libstdc++, \
	build/release/libmyalloc.so)
$(call subjects,operators.so,$(OPERATORS),$(SUBJECT_CXX) $(PLUGIN))
$(call subjects,operators-static.so,$(OPERATORS), \
	$(SUBJECT_CXX) $(PLUGIN) -static-libstdc++)
$(call subjects,operators-libc++.so,$(OPERATORS),$(LIBCXX) $(PLUGIN))

HARNESS_QUICK := $(addprefix check-harness-,reports preload memcheck command linked new)
HARNESS_SLOW := $(addprefix check-harness-,memcheck-rest asan cxx programs \
	frameworks new-rest table causes delivery)
.PHONY: check-harness $(HARNESS_QUICK) $(HARNESS_SLOW)

.PHONY: check-includes
check: check-includes
check-includes:
	$(call python_test,tests/harness/test_includes.py)

HARNESS_LATER := check-harness-command check-harness-new
check: $(filter-out $(HARNESS_LATER),$(HARNESS_QUICK))
check-all: $(HARNESS_LATER) $(HARNESS_SLOW)
check-harness: $(HARNESS_QUICK) ## part: test the reports of memory bugs

check-harness-reports: build/debug/harness/mistakes build/debug/harness/plugin.so \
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

check-harness-command: build/release/heaplab \
		$(addprefix build/harness/,bugs habits habits.so habits-own-malloc static)
	$(call python_test,tests/harness/test_check.py Bugs CorrectPrograms NoVerdict \
		Budget Suppressions Sweep)

check-harness-causes: build/release/heaplab \
		$(addprefix build/harness/,cases cases-fortified)
	$(call python_test,tests/harness/test_causes.py)

check-harness-delivery: build/release/heaplab build/release/heaplab-memcheck \
		$(addprefix build/harness/,cases cxx-cases cxx-cases-static)
	$(call python_test,tests/harness/test_delivery.py)

check-harness-programs: build/release/heaplab
	$(call python_test,tests/harness/test_check.py RealPrograms)

check-harness-linked: $(addprefix build/harness/,suite blind blind-static)
	$(call python_test,tests/harness/test_frameworks.py Check Linking)

check-harness-frameworks: build/release/heaplab $(addprefix build/harness/,blind \
		blind-static blind-asan example_cmocka example_gtest habits-on-hooks)
	$(call python_test,tests/harness/test_frameworks.py Tools Examples)

BOTH_SHARED := build/release/libmyalloc.so build/debug/libmyalloc.so
check-harness-new: $(BOTH_SHARED) $(addprefix build/harness/,operators operators-replaces)
	$(call python_test,tests/harness/test_operators.py Usual)

check-harness-new-rest: $(BOTH_SHARED) $(addprefix build/harness/operators,-replaces \
		-libc++ -static .so -static.so -libc++.so)
	$(call python_test,tests/harness/test_operators.py Unusual)

.PHONY: bug-table bench-check
bug-table check-harness-table: build/release/heaplab build/harness/bugs \
	build/harness/bugs-asan
bug-table: ## measure: show which bugs heaplab check, Valgrind and ASan catch
	python3 -B tests/harness/bug_table.py
check-harness-table:
	$(call python_test,tests/harness/bug_table.py docs/check.md) >/dev/null

bench-check: build/release/heaplab ## measure: compare the speed of heaplab check and Valgrind
	python3 -B tests/harness/check_cost.py $(SCALE)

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

# "heaplab check" has the debug libmyalloc.so built in, whichever build it is.
PRELOAD := $(foreach v,release debug,build/$v/obj/scripts/heaplab/check/check_library.o)
$(PRELOAD): build/debug/libmyalloc.so
$(PRELOAD): private BASE_CFLAGS += -DHEAPLAB_CHECKS='"build/debug/libmyalloc.so"'

# It names frames, and reads suppressions, with the debug libraries' own code.
build/release/heaplab build/debug/heaplab: $(addprefix build/debug/obj/, \
	$(addprefix vmalloc/,debug/stack/vm_addr2line.o debug/stack/vm_elf.o \
		debug/vm_line_reader.o) \
	allocator/check/leaks/suppression_file.o)

release-products: build/release/heaplab-memcheck
debug-products: build/debug/heaplab-memcheck
build/%/heaplab-memcheck: scripts/heaplab/check/heaplab-memcheck.sh
	$(call say,GEN)
	install -D $< $@
