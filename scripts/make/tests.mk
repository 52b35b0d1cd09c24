# The Check suites: tests/<layer>/*.c and *.cpp become one program,
# build/<variant>/tests/test_<layer>, linked with that layer and those below it.
#
#   make test-debug-heap    one suite      make test-debug    a variant's suites
#   make valgrind-heap      one suite under Memcheck
#
# Every variant in VARIANTS gets these rules. A variant may set:
#
#   <variant>_CXX           its C++ compiler
#   <variant>_CHECK_LIBS    how to link Check
#   <variant>_RUN           what goes before the program: settings, an emulator
#   <variant>_EXCLUDE_TAGS  tests to leave out, besides those tagged no-<variant>

CHECK_CFLAGS = $(shell pkg-config --cflags check)
CHECK_LIBS = $(shell pkg-config --libs check)

# Memcheck follows Check's fork, so an error fails the test that made it.
MEMCHECK := valgrind --quiet --error-exitcode=99 --fair-sched=try \
	--leak-check=full --show-leak-kinds=definite,indirect \
	--errors-for-leak-kinds=definite,indirect
MEMCHECK_ENV := CK_EXCLUDE_TAGS='heavy native no-valgrind no-debug' \
	CK_TIMEOUT_MULTIPLIER=4 TEST_SLOWDOWN=20

test_sources = $(sort $(wildcard tests/$1/*.c tests/$1/*.cpp))
TESTED_LAYERS := $(foreach l,$(LAYERS),$(if $(call test_sources,$l),$l))

# $(call NAME,variant,layer)
test_objects = $(patsubst %,build/$1/obj/%.o,$(call test_sources,$2))
test_flags = $(CHECK_CFLAGS) -Itests/support $(call includes,$1,$2) -MMD -MP
compile_cxx = $(or $($1_CXX),$(CXX)) -std=gnu++17 -pthread $(WARNINGS) \
	$(CPPFLAGS) $(CFLAGS) $(CXXFLAGS) $($1_FLAGS)
test_linker = $(call compile$(if $(wildcard tests/$2/*.cpp),_cxx),$1)

define test_object_rules
build/$1/obj/tests/$2/%.c.o: tests/$2/%.c $(call flags_file,$1)
	$$(call say,CC)
	@mkdir -p $$(@D)
	$$(call compile,$1) $$(call test_flags,$1,$2) -c $$< -o $$@

build/$1/obj/tests/$2/%.cpp.o: tests/$2/%.cpp $(call flags_file,$1)
	$$(call say,CXX)
	@mkdir -p $$(@D)
	$$(call compile_cxx,$1) $$(call test_flags,$1,$2) -c $$< -o $$@
endef

define suite_rules
$(call test_object_rules,$1,$2)

$1_$2_TEST_OBJECTS := $(call test_objects,$1,$2) $(call test_objects,$1,support)
$(call remember,build/$1/obj/tests/$2.members,$1_$2_TEST_OBJECTS)

build/$1/tests/test_$2: $$($1_$2_TEST_OBJECTS) $(call libs,$1,$2) \
		build/$1/obj/tests/$2.members
	$$(call say,LD)
	@mkdir -p $$(@D)
	$$(call test_linker,$1,$2) $$(LDFLAGS) -o $$@ $$(filter %.o %.a,$$^) \
		$$(or $$($1_CHECK_LIBS),$$(CHECK_LIBS)) $(LIBDL)

.PHONY: test-$1 test-$1-$2
test-$1: test-$1-$2
test-$1-$2: build/$1/tests/test_$2
	$$(call say,TEST,$$<)
	CK_EXCLUDE_TAGS='$$(strip no-$1 $$($1_EXCLUDE_TAGS))' $$($1_RUN) $$<
endef

define test_rules
$(call test_object_rules,$1,support)
$(foreach l,$(TESTED_LAYERS),$(eval $(call suite_rules,$1,$l)))
endef

$(foreach v,$(VARIANTS),$(eval $(call test_rules,$v)))

VALGRIND_TARGETS := $(addprefix valgrind-,$(TESTED_LAYERS))

# The upper layers' suites take minutes under Memcheck. "make check" runs the
# allocator's contract there, and leaves the rest to "make check-all".
VALGRIND_SLOW := $(filter %-heap %-allocator,$(VALGRIND_TARGETS))
VALGRIND_CONTRACTS := $(patsubst tests/allocator/%.c,valgrind-%, \
	$(wildcard tests/allocator/contract_[0-9]*.c))

.PHONY: check check-unit check-valgrind $(VALGRIND_TARGETS) $(VALGRIND_CONTRACTS)
check: check-unit $(filter-out $(VALGRIND_SLOW),$(VALGRIND_TARGETS)) $(VALGRIND_CONTRACTS)
check-all: $(VALGRIND_SLOW)
check-unit: test-debug test-release ## part: run each layer's unit tests, in the debug and release builds
check-valgrind: $(VALGRIND_TARGETS) ## part: run the unit tests under Valgrind

$(VALGRIND_TARGETS): valgrind-%: build/debug/tests/test_%
	$(call say,MEMCHECK,$<)
	$(MEMCHECK_ENV) $(MEMCHECK) $<

$(VALGRIND_CONTRACTS): valgrind-%: build/debug/tests/test_allocator
	$(call say,MEMCHECK,$< $*)
	CK_RUN_SUITE=$* $(MEMCHECK_ENV) $(MEMCHECK) $<
