# The lab's commands. "make help" lists them; README.md is the handout.

SYSTEM := $(if $(filter Windows_NT,$(OS)),Windows,$(shell uname -s))
ifneq ($(SYSTEM),Linux)
$(error This lab needs Linux, and this is $(SYSTEM). Open the folder in its dev \
	container, or on Windows in WSL: see "On macOS or Windows" in README.md)
endif

include kit/lab.mk

.DEFAULT_GOAL := check
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: check valgrind grade run measure view debug harness python clean help FORCE
ifneq ($(V),1)
.SILENT:
endif

PROCESSOR := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine)))
LIB := lib/$(PROCESSOR)
ifeq ($(PROCESSOR),)
$(error There is no C compiler named $(CC): install gcc)
else ifeq ($(wildcard $(LIB)/libgiven.a),)
$(error lib/ has libraries for $(notdir $(wildcard lib/*)), but not for \
	$(PROCESSOR): ask your instructor for them)
endif

# EMULATOR runs the programs if CC is for another processor.
SEED ?= 1
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)
KIT_HEADERS := $(wildcard include/*.h kit/*.h tests/*.h)
HEADERS := $(KIT_HEADERS) $(wildcard *.h) build/flags
COMPILE = $(CC) -std=gnu11 -D_GNU_SOURCE -pthread -Wall -Wextra -Iinclude -Ikit

# A sanitizer is for the tests alone: it has a malloc() of its own.
SANITIZERS := $(filter -fsanitize%,$(CFLAGS))
PLAIN_CFLAGS := $(filter-out -fsanitize%,$(CFLAGS))

# These files change when the commands do, so that no stale object is used.
quote = '$(subst ','\'',$1)'
build/flags: TEXT = $(CC) $(CFLAGS)
build/harness/compiler: TEXT = $(CC)
build/flags build/harness/compiler: FORCE
	mkdir -p $(@D)
	echo $(call quote,$(TEXT)) | cmp -s - $@ || echo $(call quote,$(TEXT)) >$@

# Valgrind 3.19 cannot read the DWARF 5 that clang writes for a plain -g.
# Without -fno-builtin-*, the compiler could hide a call to malloc().
STUDENT_FLAGS := -gdwarf-4 -fPIC -ftls-model=initial-exec \
	-Werror=implicit-function-declaration \
	$(addprefix -fno-builtin-,malloc calloc realloc free)

# kit/meter.c counts the steps of your code, and kit/scheduler.c can switch
# threads at each access to memory. A real sanitizer takes the scheduler's place.
COUNTED := -fsanitize-coverage=trace-pc
QUIET_TSAN := $(shell $(CC) -Werror -Wtsan -E -x c /dev/null >/dev/null 2>&1 && echo -Wno-tsan)
INTERRUPTIBLE := -fsanitize=thread -U__SANITIZE_THREAD__ $(QUIET_TSAN)
HOOKS := build/harness/kit/access_hooks.o
INTERRUPT := $(if $(SANITIZERS),,$(SCHEDULED))

# Tests run on unoptimised code, which a debugger can follow. CFLAGS=-O2 changes that.
build/debug/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	$(COMPILE) $(STUDENT_FLAGS) $(COUNTED) $(if $(INTERRUPT),$(INTERRUPTIBLE)) \
		-O0 $(CFLAGS) -c $< -o $@

build/fast/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	$(COMPILE) $(STUDENT_FLAGS) -O2 $(PLAIN_CFLAGS) -c $< -o $@

build/raced/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	$(COMPILE) $(STUDENT_FLAGS) $(COUNTED) $(INTERRUPTIBLE) -O0 $(PLAIN_CFLAGS) -w -c $< -o $@

# Your files as one object: helpers become private, and forbidden.c gets the calls
# that you may not make.
build/debug.o: $(FILES:%.c=build/debug/%.o) $(if $(INTERRUPT),$(HOOKS))
build/fast.o: $(FILES:%.c=build/fast/%.o)
build/raced.o: $(FILES:%.c=build/raced/%.o) $(HOOKS)
build/debug.o build/fast.o: PREFIX :=
build/raced.o: PREFIX := raced_
build/debug.o build/fast.o build/raced.o:
	$(CC) -r -nostdlib $^ -o $@
	$(OBJCOPY) $(foreach f,$(FORBIDDEN),--redefine-sym $f=lab_forbidden_$f) \
		$(foreach f,$(EXPORTS),--redefine-sym $f=$(PREFIX)$f -G $(PREFIX)$f) $@

build/harness/%.o: %.c $(KIT_HEADERS) build/harness/compiler
	mkdir -p $(@D)
	$(COMPILE) -Wno-unused -fPIC -O1 $(if $(filter tests/%,$<),-gdwarf-4) \
		-Itests -c $< -o $@

harness_objects = $(patsubst %.c,build/harness/%.o,$1)
RUNNER := $(call harness_objects,$(RUNNER_SOURCES))
TEST_OBJECTS := $(call harness_objects,$(TEST_SOURCES))
MEASURE := $(call harness_objects,$(MEASURE_SOURCES))
LINK = $(CC) -no-pie -pthread

harness: $(RUNNER) $(TEST_OBJECTS) $(MEASURE) $(if $(RACED)$(SCHEDULED),$(HOOKS))

build/tests: build/debug.o $(RACED) $(RUNNER) $(TEST_OBJECTS) $(LIB)/libgiven.a
	$(LINK) $(TEST_WRAPPED:%=-Wl,--wrap=%) $(SANITIZERS) $^ -o $@

# build/replay checks a trace, within the limit on steps. build/measure counts
# instructions, so nothing may be added to your code there.
build/replay: build/debug.o $(RUNNER) $(MEASURE) $(LIB)/libgiven.a
build/measure: build/fast.o $(RUNNER) $(MEASURE) $(LIB)/libgiven.a
build/replay build/measure:
	$(LINK) $(MEASURE_WRAPPED:%=-Wl,--wrap=%) $^ -o $@

SHARED = $(CC) -shared -pthread -Wl,-Bsymbolic,-z,now,-z,defs
build/libmalloc.so: build/fast.o $(LIB)/shim.o build/harness/kit/forbidden.o $(LIB)/libgiven.a
	$(SHARED) $^ -o $@

export LAB_SECONDS LAB_MEGABYTES LAB_ROUNDS TEST_SLOWDOWN
export LAB_SANITIZED = $(if $(SANITIZERS),1)
export ASAN_OPTIONS ?= detect_leaks=0:exitcode=98
export UBSAN_OPTIONS ?= halt_on_error=1:exitcode=98
export TSAN_OPTIONS ?= halt_on_error=1:exitcode=98
export TEST_SEED = $(SEED)
export LAB_KEEP_GOING = $(ALL)

ifneq ($(STEP),$(filter $(STEPS),$(STEP)))
$(error There are no tests of step $(STEP) here: the steps with tests are $(STEPS))
endif
chosen = $(or $(TEST),$(foreach s,$(or $(STEP),$(STEPS)),$($1_$s)))

check: build/tests ## run the tests in order, up to the first failure
	$(EMULATOR) build/tests $(call chosen,STEP)
	echo 'All of these tests pass.'

valgrind: build/tests ## run some of the tests under Valgrind
	$(if $(SANITIZERS),$(error Valgrind cannot run code built with $(SANITIZERS)))
	$(VALGRIND) build/tests \
		$(or $(if $(TEST)$(STEP),,$(VALGRIND_TESTS)),$(call chosen,PLAIN))
	echo 'Valgrind found no errors.'

debug: build/tests ## run TEST=<name> in gdb
	$(if $(TEST),,$(error Name a test: make debug TEST=<name>))
	gdb -q -ex run --args build/tests --direct $(TEST)

python:
	sh kit/need_python.sh

grade: python harness ## grade your work on the visible tests (needs Python 3.9)
	CC='$(CC)' python3 -B -X utf8 kit/self_grade.py

ifdef TRACES
include kit/traces.mk
else
measure: $(if $(WORKLOADS),build/measure) ## measure your code, if the lab has workloads
	$(if $(WORKLOADS),$(foreach w,$(WORKLOADS),$($w) &&) :,echo 'This lab has nothing to measure.')
endif

# The loader splits LD_PRELOAD at spaces, so the folder is given separately.
ON_YOUR_CODE = env LD_PRELOAD=libmalloc.so $(RUN_SETTINGS) \
	LD_LIBRARY_PATH="$$PWD/build$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}"

run: build/libmalloc.so ## run awk and sort on your code, or PROGRAM='<command>'
ifdef PROGRAM
	$(ON_YOUR_CODE) $(value PROGRAM)
else
	echo 'awk and sort count the words of the handout. Their malloc() runs on your code.'
	$(ON_YOUR_CODE) awk -f kit/words.awk README.md >build/words
	$(ON_YOUR_CODE) sort -k1,1nr -k2 build/words >build/sorted
	head -n 5 build/sorted
	awk -f kit/words.awk README.md | sort -k1,1nr -k2 | cmp - build/sorted
	echo "The result is the same as with libc's malloc()."
endif

clean: ## remove build/
	rm -rf build

help: ## list these targets
	sed -n 's/^\([a-z]*\):.* ## \(.*\)/  make \1\t\2/p' $(MAKEFILE_LIST) | \
		awk '!seen[$$2]++' | expand -t 18
	echo '  check and valgrind take STEP=<number>, TEST=<name>, SEED=<number> and ALL=1'
