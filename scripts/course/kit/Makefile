# The lab's commands. "make help" lists them; README.md is the handout.

include kit/lab.mk

.DEFAULT_GOAL := check
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: check valgrind grade run measure debug harness clean help
ifneq ($(V),1)
.SILENT:
endif

ifneq ($(shell uname -sm),$(PLATFORM))
$(error The libraries in lib/ are for $(PLATFORM), but this is $(shell uname -sm))
endif

SEED ?= 1
OBJCOPY ?= objcopy
HEADERS := $(wildcard include/*.h kit/*.h tests/*.h)
COMPILE = $(CC) -std=gnu11 -D_GNU_SOURCE -pthread -Wall -Wextra -Iinclude -Ikit

# Valgrind 3.19 cannot read the DWARF 5 that clang writes for a plain -g.
# Without -fno-builtin-*, the compiler could hide a call to malloc().
STUDENT_FLAGS := -gdwarf-4 -fPIC -ftls-model=initial-exec \
	-Werror=implicit-function-declaration \
	$(addprefix -fno-builtin-,malloc calloc realloc free)

# Tests run on unoptimised code, which a debugger can follow.
build/debug/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	$(COMPILE) $(STUDENT_FLAGS) -O0 $(CFLAGS) -c $< -o $@

build/fast/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	$(COMPILE) $(STUDENT_FLAGS) -O2 $(CFLAGS) -c $< -o $@

# Your files as one object: helpers become private, and rules.c gets the calls
# that you may not make.
build/debug.o: $(FILES:%.c=build/debug/%.o)
build/fast.o: $(FILES:%.c=build/fast/%.o)
build/debug.o build/fast.o:
	$(CC) -r -nostdlib $^ -o $@
	$(OBJCOPY) $(addprefix -G ,$(EXPORTS)) \
		$(foreach f,$(FORBIDDEN),--redefine-sym $f=lab_forbidden_$f) $@

build/harness/%.o: %.c $(HEADERS)
	mkdir -p $(@D)
	$(COMPILE) -Wno-unused -fPIC -O1 $(if $(filter tests/%,$<),-gdwarf-4) \
		-Itests -c $< -o $@

harness_objects = $(patsubst %.c,build/harness/%.o,$1)
RUNNER := $(call harness_objects,kit/runner.c kit/supervise.c kit/rules.c \
	kit/expect.c kit/process.c kit/random.c)
TEST_OBJECTS := $(call harness_objects,$(TEST_SOURCES))
MEASURE := $(if $(WORKLOADS),build/harness/kit/measure.o)

harness: $(RUNNER) $(TEST_OBJECTS) $(MEASURE)

build/tests: build/debug.o $(RUNNER) $(TEST_OBJECTS) lib/libgiven.a
	$(CC) -no-pie -pthread $(WRAPPED:%=-Wl,--wrap=%) $^ -o $@

build/measure: build/fast.o $(RUNNER) $(MEASURE) lib/libgiven.a
	$(CC) -no-pie -pthread $^ -o $@

build/libmalloc.so: build/fast.o lib/shim.o build/harness/kit/rules.o lib/libgiven.a
	$(CC) -shared -pthread -Wl,-Bsymbolic,-z,now,-z,defs $^ -o $@

export LAB_SECONDS LAB_MEGABYTES TEST_SLOWDOWN
export TEST_SEED = $(SEED)
export LAB_KEEP_GOING = $(ALL)

ifneq ($(STEP),$(filter $(STEPS),$(STEP)))
$(error There is no step $(STEP): the steps are $(STEPS))
endif
chosen = $(or $(TEST),$(foreach s,$(or $(STEP),$(STEPS)),$($1_$s)))

check: build/tests ## run the tests in order, up to the first failure
	build/tests $(call chosen,STEP)
	echo 'All of these tests pass.'

valgrind: build/tests ## run some of them under Valgrind
	$(VALGRIND) build/tests \
		$(if $(TEST)$(STEP),$(call chosen,PLAIN),$(VALGRIND_TESTS))
	echo 'Valgrind found nothing.'

debug: build/tests ## run TEST=<name> in gdb
	$(if $(TEST),,$(error Name a test: make debug TEST=<name>))
	gdb -q -ex run --args build/tests --direct $(TEST)

grade: harness ## mark your work on the visible tests (needs Python 3.9)
	CC='$(CC)' python3 -B kit/self_grade.py

measure: $(if $(WORKLOADS),build/measure) ## time your code, if the lab marks speed
	$(if $(WORKLOADS),$(foreach w,$(WORKLOADS),$($w) &&) :,echo 'This lab does not mark speed.')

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
	sed -n 's/^\([a-z]*\):.* ## \(.*\)/  make \1\t\2/p' Makefile | expand -t 18
	echo '  check and valgrind take STEP=<number>, TEST=<name>, SEED=<number> and ALL=1'
